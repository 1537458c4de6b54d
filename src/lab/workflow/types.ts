import type { Observation, Patient, Reference } from '../../fhir/types.js';
import type { StoreTransaction } from '../../store/types.js';
import type { Step } from './step.js';
import type { WorkingCopy } from './working-copy.js';

export const ROLES = ['reader', 'instrument', 'technician', 'verifier', 'administrator'] as const;
export type Role = (typeof ROLES)[number];

export interface Actor {
  id: string;
  name: string;
  roles: Role[];
}

export const PRIORITIES = ['routine', 'urgent', 'asap', 'stat'] as const;
export type Priority = (typeof PRIORITIES)[number];

/** Pending, entered, verified, and verified again after a change. */
export const RESULT_STATES = ['PEN', 'PRE', 'FIN', 'AMD', 'cancelled', 'withdrawn'] as const;
export type ResultState = (typeof RESULT_STATES)[number];

export interface WorkflowRules {
  /** Whoever entered a result may not verify it. */
  secondPerson: boolean;
  /** Verifies at entry a result that is in range with no delta or instrument flag. */
  autoVerify: boolean;
  /** What order numbers start with. */
  orderPrefix: string;
}

export interface NewOrder {
  /** The id of a stored patient, or one who is found or registered by identifier. */
  patient: string | Omit<Patient, 'resourceType'>;
  /** Codes of tests and panels. */
  tests: string[];
  priority?: Priority;
  /** The name of whoever asked for it. */
  requester?: string;
  /** The requester's own number for it. */
  placerNumber?: string;
  note?: string;
}

export interface Order {
  number: string;
  patientId: string;
  /** The id that its report has once something is released. */
  reportId: string;
  /** Of all its tests, cancelled ones too. */
  resultIds: string[];
}

/** Names a result, and the version of it that the caller saw. Another version gets 412. */
export interface ResultTarget {
  id: string;
  version?: number;
}

export interface TypedEntry extends ResultTarget {
  value: string;
  unit?: string;
  comment?: string;
  /** Needed to change a verified result. */
  reason?: string;
}

/** A result as a sender gave it. Its value, flags, range, notes, method, device and time are taken. */
interface SentEntry extends ResultTarget {
  sent: Partial<Observation>;
  /** The instrument has a doubt of its own, so no rule verifies it. */
  hasInstrumentFlag?: boolean;
  reason?: string;
}

/** Replacing a value that is already there needs `version`. */
export type Entry = TypedEntry | SentEntry;

export interface ReasonedTarget extends ResultTarget {
  reason: string;
}

export interface CommentedTarget extends ResultTarget {
  comment?: string;
}

/** Each checks the actor's role itself. An order is named by its number. */
export interface Actions<Context> {
  placeOrder(context: Context, order: NewOrder): Promise<Order>;
  /** Makes tests of stored ServiceRequests of one patient, named by id, whose codes are in the catalogue. */
  adoptOrder(context: Context, serviceRequestIds: readonly string[]): Promise<Order>;
  addTests(context: Context, number: string, codes: readonly string[]): Promise<Order>;
  /** Cancels every test. Refused once a result is released. */
  cancelOrder(context: Context, number: string, reason: string): Promise<Order>;
  /** Withdraws the report and its results, and cancels the tests that are still open. */
  withdrawOrder(context: Context, number: string, reason: string): Promise<Order>;
  /** A partial release: publishes what is verified so far. */
  releaseOrder(context: Context, number: string): Promise<Order>;
  enter(context: Context, entries: readonly Entry[]): Promise<WorkingCopy[]>;
  /** The order's last verification releases its report. */
  verify(context: Context, targets: readonly CommentedTarget[]): Promise<WorkingCopy[]>;
  releasePreliminary(context: Context, targets: readonly ResultTarget[]): Promise<WorkingCopy[]>;
  /** Opens a verified result again. What was released stands until it is verified anew. */
  unverify(context: Context, target: ReasonedTarget): Promise<WorkingCopy>;
  /** Changes a verified result and verifies it, in one step. With `secondPerson` it waits for another verifier. */
  amend(context: Context, entry: TypedEntry & { reason: string }): Promise<WorkingCopy>;
  /** For tests with no released result. */
  cancel(context: Context, targets: readonly ReasonedTarget[]): Promise<WorkingCopy[]>;
  /** For released results. */
  withdraw(context: Context, targets: readonly ReasonedTarget[]): Promise<WorkingCopy[]>;
  /** Says that a critical result has been passed on. */
  acknowledge(context: Context, target: CommentedTarget): Promise<WorkingCopy>;
  /** Says which specimen the tests are done on, in place of any before. Refused for a verified or released result. */
  attachSpecimen(context: Context, resultIds: readonly string[], specimen: Reference): Promise<WorkingCopy[]>;
}

/** Each action is one commit with one Provenance. A refusal is a `FhirError` and changes nothing. */
export interface Workflow extends Actions<Actor> {
  readonly rules: WorkflowRules;
  /** The same actions, as parts of a step. */
  readonly within: Actions<Step>;
  /** Runs `work` as one step: in a commit of its own, or as part of `transaction`. */
  step<T>(actor: Actor, cause: Cause, work: (step: Step) => Promise<T>, transaction?: StoreTransaction): Promise<T>;
}

/** What a step's Provenance says. */
export interface Cause {
  /** Such as `enter` or `reject-specimen`. */
  activity: string;
  reason?: string;
}

export interface CriticalNotice {
  reportId: string;
  now: string;
  /** The result, its order and patient, the test, the value and the flag. */
  data: object;
}
