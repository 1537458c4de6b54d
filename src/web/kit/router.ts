import { useLayoutEffect } from 'preact/hooks';
import { withQuery, type Query } from './api.js';
import { sharedValue } from './shared-value.js';

export type Params = Record<string, string>;

/** What a page gets: for `/reports/:id`, `params.id`. */
export interface PageProps {
  params: Params;
}

const address = sharedValue(location.hash);
let leaveQuestion: string | undefined;

addEventListener('hashchange', () => {
  // A link or the Back button cannot be stopped, only undone.
  if (location.hash !== address.get() && !mayLeave()) history.pushState(null, '', address.get());
  else address.set(location.hash);
});
addEventListener('beforeunload', (event) => leaveQuestion && event.preventDefault());

/** While there is a question, it is asked before the URL changes in any way. One component at a time may have one. */
export function useLeaveQuestion(question: string | undefined): void {
  useLayoutEffect(() => {
    leaveQuestion = question;
    return () => void (leaveQuestion = undefined);
  }, [question]);
}

export function mayLeave(): boolean {
  return !leaveQuestion || confirm(leaveQuestion);
}

/** `href('/reports', { name: 'Ng' })` is `#/reports?name=Ng`. */
export function href(path: string, query?: Query): string {
  return `#${withQuery(path, query)}`;
}

export function navigate(path: string, query?: Query, { replace = false } = {}): void {
  if (mayLeave()) history[replace ? 'replaceState' : 'pushState'](null, '', href(path, query));
  // Also after a refusal, so that a filter shows the URL's choice again.
  address.set(location.hash);
}

function split(hash: string): { path: string; query: Partial<Params> } {
  const [, path, search] = /^#?([^?]*)\??(.*)$/s.exec(hash) ?? [];
  return { path: path || '/', query: Object.fromEntries(new URLSearchParams(search)) };
}

export function usePath(): string {
  return split(address.use()).path;
}

/** The query of the URL, and a function that merges changes into it without a new step in the history. */
export function useQuery(): [Partial<Params>, (changes: Query) => void] {
  return [split(address.use()).query, changeQuery];
}

function changeQuery(changes: Query): void {
  const { path, query } = split(location.hash);
  navigate(path, { ...query, ...changes }, { replace: true });
}

export function matchPath(pattern: string, path: string): Params | undefined {
  try {
    const match = new RegExp(`^${pattern.replace(/:(\w+)/g, '(?<$1>[^/]+)')}/?$`).exec(path);
    if (!match) return undefined;
    return Object.fromEntries(
      Object.entries(match.groups ?? {}).map(([name, text]) => [name, decodeURIComponent(text)]),
    );
  } catch {
    return undefined;
  }
}
