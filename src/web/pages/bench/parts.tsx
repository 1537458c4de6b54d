import type { VNode } from 'preact';
import { Badge, BENCH, Field, Flag, href, Time, useQuery, useSession, type Tone } from '../../kit/index.js';
import type { Listing } from './calls.js';
import { ORDER_STATE_NAMES, PRIORITY_NAMES, STATE_NAMES } from './results.js';
import type { DeltaView, OrderView, PatientView, ResultView } from './results.js';
import './bench.css';

const TONES: Record<string, Tone> = {
  PRE: 'info',
  FIN: 'success',
  AMD: 'success',
  'in-progress': 'info',
  completed: 'success',
  withdrawn: 'danger',
};
const CRITICAL_CODES = ['LL', 'HH', 'AA'];

export const orderPath = (number: string): string => `/orders/${encodeURIComponent(number)}`;

export function OrderLink({ number }: { number: string }): VNode {
  return <a href={href(orderPath(number))}>{number}</a>;
}

export function NewOrderButton(): VNode | null {
  if (!useSession().can(...BENCH)) return null;
  return (
    <a class="button primary" href={href('/orders/new')}>
      New order
    </a>
  );
}

export function SpecimenLink({ number }: { number: string }): VNode {
  return <a href={href(`/specimens/${encodeURIComponent(number)}`)}>{number}</a>;
}

export function PatientLine({ patient }: { patient: PatientView }): VNode {
  const { PatientName, PatientID, Birthdate, Sex } = patient;
  return (
    <span>
      <strong>{PatientName ?? 'No name'}</strong>{' '}
      <span class="muted bench-whole">
        {[PatientID, Birthdate && `born ${Birthdate}`, Sex].filter(Boolean).join(' · ')}
      </span>
    </span>
  );
}

export function PriorityMark({ priority }: { priority: ResultView['Priority'] }): VNode {
  const tone = priority === 'routine' ? 'neutral' : priority === 'stat' ? 'danger' : 'warning';
  return <Badge tone={tone}>{PRIORITY_NAMES[priority]}</Badge>;
}

export function ResultState({ result: { ResultStatus } }: { result: ResultView }): VNode {
  return <Badge tone={TONES[ResultStatus]}>{STATE_NAMES[ResultStatus]}</Badge>;
}

export function OrderState({ order: { OrderStatus } }: { order: OrderView }): VNode {
  return <Badge tone={TONES[OrderStatus]}>{ORDER_STATE_NAMES[OrderStatus]}</Badge>;
}

export function ResultFlag({ result: { AbnormalFlag, Interpretation } }: { result: ResultView }): VNode {
  const critical = Interpretation.find((code) => CRITICAL_CODES.includes(code)) ?? 'AA';
  return <Flag code={AbnormalFlag === 'C' ? critical : (AbnormalFlag ?? Interpretation[0])} />;
}

export function Delta({ delta }: { delta: DeltaView }): VNode {
  const { previousValue, previousUnit, previousDate, deltaPercent } = delta;
  return (
    <p>
      Previous: {previousValue} {previousUnit} on <Time value={previousDate ?? undefined} />
      {deltaPercent !== null && ` (change ${deltaPercent > 0 ? '+' : ''}${deltaPercent.toFixed(1)} %)`}
    </p>
  );
}

/** A choice that is kept in the URL under `name`. */
export function Filter(props: { name: string; label: string; options: Record<string, string> }): VNode {
  const [query, setQuery] = useQuery();
  const change = (value: string): void => setQuery({ [props.name]: value, page: undefined });
  return (
    <Field label={props.label}>
      <select value={query[props.name] ?? ''} onChange={(event) => change(event.currentTarget.value)}>
        <option value="">All</option>
        {Object.entries(props.options).map(([value, text]) => (
          <option value={value}>{text}</option>
        ))}
      </select>
    </Field>
  );
}

export function Pager({ listing }: { listing?: Listing<unknown> }): VNode | null {
  const [, setQuery] = useQuery();
  const { page = 1, has_more: hasMore = false } = listing?.pagination ?? {};
  if (page === 1 && !hasMore) return null;
  return (
    <nav class="row" aria-label="Pages">
      <button disabled={page === 1} onClick={() => setQuery({ page: page - 1 })}>
        Previous
      </button>
      Page {page}
      <button disabled={!hasMore} onClick={() => setQuery({ page: page + 1 })}>
        Next
      </button>
    </nav>
  );
}

export const hasNoItems = ({ data }: Listing<unknown>): boolean => data.length === 0;
