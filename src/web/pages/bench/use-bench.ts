import { useEffect, useRef, useState } from 'preact/hooks';
import { useLeaveQuestion } from '../../kit/index.js';
import { causeOf, isConflict, patch, post, readOrder } from './calls.js';
import { entryOf, merged, type Catalogue, type DeltaView, type Draft } from './results.js';
import type { OrderView, ResultDetail, ResultView } from './results.js';

type ById<T> = Record<string, T | undefined>;

interface Problem {
  message: string;
  isConflict: boolean;
}

export interface Bench {
  catalogue: Catalogue;
  rows: ResultView[];
  drafts: ById<Draft>;
  problems: ById<Problem>;
  busy: ById<true>;
  /** The delta checks of saved values, by `deltaKey`. */
  deltas: ById<DeltaView>;
  type: (row: ResultView, value: string) => void;
  revert: (row: ResultView) => void;
  /** Saves the row's draft. `isReplacing` is the user's answer to a conflict: they have now seen `row`. */
  save: (row: ResultView, isReplacing?: boolean) => void;
  verify: (row: ResultView) => void;
  /** Takes in an order as the server has it now. */
  refresh: (order: string) => Promise<void>;
}

const LEAVE_QUESTION = 'Some values are not saved. Leave this page and lose them?';

export const deltaKey = (row: ResultView): string => `${row.ResultID} ${row.Result} ${row.Unit}`;

function useById<T>(): [ById<T>, (id: string, value?: T) => void] {
  const [all, setAll] = useState<ById<T>>({});
  return [all, (id, value) => setAll((before) => ({ ...before, [id]: value }))];
}

/** The state of an entry grid. Writes go one after another, while the typist is already in the next field. */
export function useBench(initial: ResultView[], catalogue: Catalogue, onOrder?: (order: OrderView) => void): Bench {
  const [rows, setRows] = useState(initial);
  const [drafts, setDraft] = useById<Draft>();
  const [problems, setProblem] = useById<Problem>();
  const [busy, setBusy] = useById<true>();
  const [deltas, setDelta] = useById<DeltaView>();
  const queue = useRef(Promise.resolve());
  useEffect(() => setRows((before) => merged(initial, before.filter(isNewerThan(initial)))), [initial]);
  useLeaveQuestion(Object.values(drafts).some(Boolean) ? LEAVE_QUESTION : undefined);

  async function refresh(number: string): Promise<void> {
    const order = await readOrder(number);
    setRows((before) => merged(before, order.Results));
    onOrder?.(order);
  }

  function write(row: ResultView, request: () => Promise<ResultDetail>): void {
    const id = row.ResultID;
    setBusy(id, true);
    setProblem(id);
    queue.current = queue.current.then(async () => {
      try {
        const saved = await request();
        setRows((before) => merged(before, [saved, ...saved.Calculated, ...saved.Reflex]));
        setDelta(deltaKey(saved), saved.Delta);
        setDraft(id);
        setBusy(id);
        // The write succeeded and its answer is shown, whether or not the rest of the order can be read.
        await refresh(row.OrderID).catch(() => undefined);
      } catch (error) {
        const isShown =
          isConflict(error) &&
          (await refresh(row.OrderID).then(
            () => true,
            () => false,
          ));
        setProblem(id, { message: causeOf(error), isConflict: isShown });
        setBusy(id);
      }
    });
  }

  function revert({ ResultID }: ResultView): void {
    setDraft(ResultID);
    setProblem(ResultID);
  }

  function type(row: ResultView, value: string): void {
    if (value === (row.Result ?? '')) return revert(row);
    setDraft(row.ResultID, { value, seen: drafts[row.ResultID]?.seen ?? row });
    if (!problems[row.ResultID]?.isConflict) setProblem(row.ResultID);
  }

  function save(row: ResultView, isReplacing = false): void {
    const draft = drafts[row.ResultID];
    if (!draft || busy[row.ResultID]) return;
    const { ResultID, ...body } = entryOf(catalogue, draft);
    if (!body.Result) {
      const message = 'A value cannot be emptied. Press Escape to keep it, or cancel the test.';
      return setProblem(ResultID, { message, isConflict: false });
    }
    write(row, () => patch(`results/${ResultID}`, isReplacing ? { ...body, Version: row.Version } : body));
  }

  const verify = (row: ResultView): void =>
    write(row, () => post(`results/${row.ResultID}/verify`, { Version: row.Version }));

  return { catalogue, rows, drafts, problems, busy, deltas, type, revert, save, verify, refresh };
}

function isNewerThan(rows: ResultView[]): (row: ResultView) => boolean {
  return (row) => rows.some(({ ResultID, Version }) => ResultID === row.ResultID && Version < row.Version);
}
