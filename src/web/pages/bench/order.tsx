import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import {
  BENCH,
  get,
  href,
  Loaded,
  Page,
  serverUrl,
  Time,
  useLoad,
  useSession,
  type PageProps,
} from '../../kit/index.js';
import { readOrderAndCatalogue } from './calls.js';
import { EntryGrid } from './entry-grid.js';
import { OrderDialog, type OrderAction } from './order-dialogs.js';
import { OrderState, PatientLine, PriorityMark, SpecimenLink } from './parts.js';
import { awaitsVerifier, isDropped, isOpen, type Catalogue, type OrderView } from './results.js';
import { useBench } from './use-bench.js';

export function Order({ params: { number = '' } }: PageProps): VNode {
  const load = useLoad(() => readOrderAndCatalogue(number), [number]);
  return (
    <Page title={`Order ${number}`}>
      <Loaded load={load}>
        {({ order, catalogue }) => <OpenOrder key={number} loaded={order} catalogue={catalogue} />}
      </Loaded>
    </Page>
  );
}

function OpenOrder({ loaded, catalogue }: { loaded: OrderView; catalogue: Catalogue }): VNode {
  const { can } = useSession();
  const [order, setOrder] = useState(loaded);
  const [opened, setOpened] = useState<{ action: OrderAction; order: OrderView }>();
  const [changes, setChanges] = useState(0);
  const bench = useBench(order.Results, catalogue, setOrder);
  const { rows } = bench;
  const isLive = !rows.every(isDropped);
  const hasUnsaved = rows.some(({ ResultID }) => bench.drafts[ResultID] ?? bench.busy[ResultID]);
  const offers: [OrderAction, string, boolean][] = [
    ['verify', 'Verify all', can('verifier') && rows.some(awaitsVerifier)],
    ['accession', 'Accession a specimen', can(...BENCH)],
    ['tests', 'Add tests', can(...BENCH)],
    ['release', 'Release partial report', can('verifier') && rows.some(isOpen) && rows.some((it) => it.Verified)],
    ['cancel', 'Cancel order', can(...BENCH) && !rows.some((it) => it.Released)],
    ['withdraw', 'Withdraw report', can('verifier') && order.ReportID !== null],
  ];
  function refresh(): Promise<void> {
    setChanges(changes + 1);
    return bench.refresh(order.OrderID);
  }
  return (
    <>
      <Facts order={order} changes={changes} />
      <div class="row">
        {offers
          .filter(([, , isOffered]) => isLive && isOffered)
          .map(([action, text]) => (
            <button
              key={action}
              class={action === 'verify' ? 'primary' : undefined}
              disabled={hasUnsaved}
              onClick={() => setOpened({ action, order: { ...order, Results: rows } })}
            >
              {text}
            </button>
          ))}
      </div>
      <EntryGrid bench={bench} />
      {opened && (
        <OrderDialog {...opened} catalogue={catalogue} onChange={refresh} onClose={() => setOpened(undefined)} />
      )}
    </>
  );
}

function Facts({ order, changes }: { order: OrderView; changes: number }): VNode {
  const { Patient, ReportID } = order;
  const load = useLoad(
    () =>
      get<{ specimens: { id: string; type?: string; status: string }[] }>('/api/specimens', { order: order.OrderID }),
    [order.OrderID, changes],
  );
  const texts = { Requester: order.Requester, 'Their number': order.PlacerNumber, Comment: order.Comment };
  return (
    <div class="card grid">
      <dl class="facts bench-facts">
        <dt>Patient</dt>
        <dd>
          <PatientLine patient={Patient} />{' '}
          <a class="bench-whole" href={href(`/patients/${Patient.InternalPID}`)}>
            All results
          </a>
        </dd>
        <dt>Placed</dt>
        <dd>
          <Time value={order.OrderDate} /> <PriorityMark priority={order.Priority} /> <OrderState order={order} />
        </dd>
        {Object.entries(texts).map(([name, text]) => text && [<dt>{name}</dt>, <dd>{text}</dd>])}
      </dl>
      <dl class="facts bench-facts">
        <dt>Specimens</dt>
        <dd>
          <Loaded load={load}>
            {({ specimens }) =>
              specimens.length === 0
                ? 'None yet'
                : specimens.map(({ id, type, status }) => (
                    <p>
                      <SpecimenLink number={id} /> {type} {status === 'rejected' && <strong>rejected</strong>}
                    </p>
                  ))
            }
          </Loaded>
        </dd>
        <dt>Report</dt>
        <dd>
          {ReportID ? (
            <>
              {order.ReportStatus} · <a href={href(`/reports/${ReportID}`)}>Open the report</a> ·{' '}
              <a href={serverUrl(`/fhir/DiagnosticReport/${ReportID}/$document?_format=pdf`)}>PDF</a>
            </>
          ) : (
            'Not released'
          )}
        </dd>
      </dl>
    </div>
  );
}
