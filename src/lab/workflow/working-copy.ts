import { parseJson } from '../../fhir/json.js';
import type { Identified, Observation, Task } from '../../fhir/types.js';
import { WORKING_COPY, type StoredVersion, type StoreReader } from '../../store/types.js';
import type { Assessment } from '../catalogue/index.js';
import { matchesOf } from '../stored.js';
import { tasksOfOrder } from './tasks.js';
import type { Priority, ResultState } from './types.js';

/** Who did something, and when. */
export interface Stamp {
  id: string;
  name: string;
  at: string;
  comment?: string;
}

/** One test of an order, with its result so far. Its Task and its released Observation have the same id. */
export interface WorkingCopy {
  id: string;
  /** What editors name. It rises with each change but a release or an acknowledgement. */
  version: number;
  state: ResultState;
  /** The catalogue's code. */
  test: string;
  /** The order's number. */
  order: string;
  priority: Priority;
  workstation?: string;
  orderedAt: string;
  /** Has `subject`, `basedOn` and, once known, `specimen`. */
  observation: Identified<Observation>;
  /** It follows its inputs, and nobody enters or verifies it. */
  isCalculated?: boolean;
  /** The result as it was typed or sent, before it was assessed. */
  given?: Partial<Observation>;
  /** What the assessment could not check. */
  remarks?: string[];
  flag?: Assessment['flag'];
  delta?: Assessment['delta'];
  /** The id of the earlier result that the delta check used. */
  previousId?: string;
  /** The id of the result whose reflex rule added this test. */
  triggeredBy?: string;
  isCritical?: boolean;
  /** The id of the sender's own report that holds it. It is then no test of an order, and is kept only for its alert. */
  sentIn?: string;
  /** The last alert, which is open until it is acknowledged, even if the value has changed since. */
  alert?: { raisedAt: string; acknowledged?: Stamp };
  entered?: Stamp;
  verified?: Stamp;
  /** How the Observation that /fhir serves stands, if there is one. */
  released?: 'preliminary' | 'verified';
  /** Why it was last reopened, changed, cancelled or withdrawn. */
  reason?: string;
}

export function parseWorkingCopy({ text }: StoredVersion): WorkingCopy {
  return parseJson(text as string) as WorkingCopy;
}

/** Those of the ids that are tests of an order, in the order given. */
export async function readWorkingCopies(store: StoreReader, ids: readonly string[]): Promise<WorkingCopy[]> {
  const versions = await store.readMany(ids.map((id) => ({ type: WORKING_COPY, id })));
  const copies = new Map(versions.map((version) => [version.id, parseWorkingCopy(version)]));
  return ids.flatMap((id) => copies.get(id) ?? []);
}

/** In the order in which the tests were ordered. None for an unknown order. */
export async function readCopiesOfOrder(store: StoreReader, number: string): Promise<WorkingCopy[]> {
  const ids: string[] = [];
  for await (const { id } of matchesOf<Identified<Task>>(store, 'Task', tasksOfOrder(number))) ids.push(id);
  return readWorkingCopies(store, ids);
}

export function isOpen({ state }: WorkingCopy): boolean {
  return state === 'PEN' || state === 'PRE';
}

export function isVerifiedCopy({ state }: WorkingCopy): boolean {
  return state === 'FIN' || state === 'AMD';
}

export function isDropped({ state }: WorkingCopy): boolean {
  return state === 'cancelled' || state === 'withdrawn';
}
