import type { ComponentChildren, VNode } from 'preact';
import { Badge, href, usePath, useQuery, type Tone } from '../../kit/index.js';
import './operations.css';

export type StateNames<State extends string> = Record<State, [label: string, tone: Tone]>;

export function StateBadge<State extends string>({ names, state }: { names: StateNames<State>; state: State }): VNode {
  const [label, tone] = names[state];
  return <Badge tone={tone}>{label}</Badge>;
}

/** Leaves out the facts that have no value. */
export function Facts({ facts }: { facts: Record<string, ComponentChildren> }): VNode {
  return (
    <dl class="ops-facts">
      {Object.entries(facts)
        .filter(([, value]) => value)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

/** Links that set `state` in the URL and go back to the first page. The choice '' is the default. */
export function StateTabs({ choices }: { choices: [value: string, label: string][] }): VNode {
  const path = usePath();
  const [query] = useQuery();
  return (
    <nav class="ops-tabs" aria-label="State">
      {choices.map(([state, label]) => (
        <a
          href={href(path, { ...query, state, cursor: undefined })}
          aria-current={state === (query.state ?? '') ? 'true' : undefined}
        >
          {label}
        </a>
      ))}
    </nav>
  );
}

export function Pager({ next }: { next?: string }): VNode | null {
  const path = usePath();
  const [query] = useQuery();
  if (!query.cursor && !next) return null;
  return (
    <nav class="row" aria-label="Pages">
      {query.cursor && <a href={href(path, { ...query, cursor: undefined })}>Newest</a>}
      {next && <a href={href(path, { ...query, cursor: next })}>Older</a>}
    </nav>
  );
}

/** Says that the list is narrowed by a key of the URL, and offers to lift that. */
export function Narrowed({ by }: { by: string }): VNode | null {
  const path = usePath();
  const [query] = useQuery();
  if (!query[by]) return null;
  return (
    <p>
      Only the {by} <strong>{query[by]}</strong>.{' '}
      <a href={href(path, { ...query, [by]: undefined, cursor: undefined })}>Show every {by}</a>
    </p>
  );
}

export function Refresh({ onClick }: { onClick: () => void }): VNode {
  return (
    <button type="button" onClick={onClick}>
      Refresh
    </button>
  );
}

export function Links({ to, ids }: { to: string; ids: readonly string[] }): VNode {
  return (
    <span class="ops-links">
      {ids.map((id) => (
        <a href={href(`${to}/${encodeURIComponent(id)}`)}>{id}</a>
      ))}
    </span>
  );
}

export function reportHref(reference: string): string {
  return href(`/reports/${encodeURIComponent(reference.replace(/^DiagnosticReport\//, ''))}`);
}
