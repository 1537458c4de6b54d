import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import { ErrorNotice } from './notice.js';

interface Load<T> {
  data?: T;
  error?: unknown;
  loading: boolean;
  /** Loads again, and keeps the data on show meanwhile. */
  reload: () => void;
}

/** Data loaded for other `deps` is never returned, so one patient's results cannot stand under another's name. */
export function useLoad<T>(loader: (signal: AbortSignal) => Promise<T>, deps: readonly unknown[]): Load<T> {
  const key = useMemo(() => ({}), deps);
  const [round, setRound] = useState(0);
  const [result, setResult] = useState<{ key: object; round: number; data?: T; error?: unknown }>();
  useEffect(() => {
    const controller = new AbortController();
    const settle = (outcome: { data?: T; error?: unknown }): void => {
      if (!controller.signal.aborted) setResult({ key, round, ...outcome });
    };
    loader(controller.signal).then(
      (data) => settle({ data }),
      (error: unknown) => settle({ error }),
    );
    return () => controller.abort();
  }, [key, round]);
  const current = result?.key === key ? result : undefined;
  const loading = current?.round !== round;
  return {
    data: current?.data,
    error: loading ? undefined : current?.error,
    loading,
    reload: () => setRound((n) => n + 1),
  };
}

interface LoadedProps<T> {
  load: Load<T>;
  /** Shown for an empty array, or where `isEmpty` says so. */
  empty?: ComponentChildren;
  isEmpty?: (data: T) => boolean;
  children: (data: T) => ComponentChildren;
}

export function Loaded<T>({ load, empty, isEmpty = isEmptyList, children }: LoadedProps<T>): VNode {
  if (load.error !== undefined) return <ErrorNotice error={load.error} retry={load.reload} />;
  if (load.data === undefined && load.loading) return <Loading />;
  const data = load.data as T;
  return empty && isEmpty(data) ? <div class="empty">{empty}</div> : <>{children(data)}</>;
}

export function Loading(): VNode {
  return (
    <p class="loading" role="status">
      Loading…
    </p>
  );
}

function isEmptyList(data: unknown): boolean {
  return Array.isArray(data) && data.length === 0;
}

interface Action {
  busy: boolean;
  error?: unknown;
  /** Never rejects: a failure becomes `error`. A call while another runs is dropped. */
  run: (work: () => Promise<unknown>) => void;
}

/** For a change that a button or a form starts. */
export function useAction(): Action {
  const [state, setState] = useState<Omit<Action, 'run'>>({ busy: false });
  const guard = useMemo(() => ({ isRunning: false }), []);
  async function run(work: () => Promise<unknown>): Promise<void> {
    if (guard.isRunning) return;
    guard.isRunning = true;
    setState({ busy: true });
    try {
      await work();
      setState({ busy: false });
    } catch (error) {
      setState({ busy: false, error });
    }
    guard.isRunning = false;
  }
  return { ...state, run: (work) => void run(work) };
}
