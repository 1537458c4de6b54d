import { errorAt, FhirError, isError, type Issue } from '../../fhir/outcome.js';
import type { Submission } from '../../formats/index.js';
import type { IntakeResult } from '../../lab/types.js';
import { TimeLimitPassed } from '../../store/engines/time-limit.js';
import type { MessageState, PartRow } from '../../store/inbox.js';
import type { StoreTransaction } from '../../store/types.js';
import type { Part } from './types.js';

/** Of each part. A replay gives them all again. */
const KEPT_ERRORS = 100;
const KEPT_WARNINGS = 10;

export type Place = Pick<Part, 'part' | 'of' | 'sender' | 'messageId'>;

const NOTHING = { reports: [], orders: [], controls: 0, leftOut: [], waitsFor: [], issues: [] };

export function placeOf({ sender, messageId }: Submission, index: number, of: number): Place {
  return { part: index + 1, of, sender, messageId };
}

export function takenPart({ part, of, sender, messageId }: Place, result: IntakeResult): Part {
  const { reports, orders, controls, leftOut, waiting, warnings, toVerify, held = [] } = result;
  // With no number, no order can ever claim it.
  const isStuck = waiting.some(({ numbers }) => !numbers.length);
  return {
    part,
    of,
    sender,
    messageId,
    state: isStuck || held.length ? 'held' : waiting.length ? 'waiting' : 'done',
    status: held.length ? 409 : isStuck ? 422 : undefined,
    reports,
    toVerify,
    orders,
    controls,
    leftOut,
    waitsFor: waiting.flatMap(({ numbers }) => numbers),
    issues: [...held, ...waiting.map(({ cause }) => errorAt('not-found', cause)), ...warnings],
  };
}

export function refusedPart(place: Place, state: 'held' | 'unreadable', { status, issues }: FhirError): Part {
  return { ...NOTHING, ...place, state, status, issues };
}

export function isOpen({ state }: Pick<Part, 'state'>): boolean {
  return state !== 'done' && state !== 'dismissed';
}

export function stateOf(parts: readonly Pick<Part, 'state'>[]): Exclude<MessageState, 'received'> {
  const states = new Set(parts.map(({ state }) => state));
  if (states.has('unreadable')) return states.size === 1 ? 'unreadable' : 'held';
  return (['held', 'waiting', 'dismissed'] as const).find((state) => states.has(state)) ?? 'done';
}

/** In a batch, each says which message it is about. */
export function issuesOf(parts: readonly Part[]): Issue[] {
  return parts.flatMap(({ part, of, issues }) =>
    of > 1 ? issues.map((issue) => ({ ...issue, message: `Part ${part} of ${of}: ${issue.message}` })) : issues,
  );
}

export function partFrom({ part, state, controls, outcome }: PartRow): Part {
  const kept: Part = { ...NOTHING, ...JSON.parse(outcome), part, state, controls };
  return { ...kept, reports: kept.reports.map((report) => ({ ...report, isNew: false })) };
}

export function savePart(transaction: StoreTransaction, message: number, saved: Part): Promise<void> {
  const { part, state, controls, ...rest } = saved;
  const issues = [
    ...rest.issues.filter(isError).slice(0, KEPT_ERRORS),
    ...rest.issues.filter((issue) => !isError(issue)).slice(0, KEPT_WARNINGS),
  ];
  const outcome = JSON.stringify({ ...rest, issues }, (_, value) =>
    Array.isArray(value) && !value.length ? undefined : value,
  );
  const row = { message, part, state, controls, sender: rest.sender ?? '', outcome };
  return transaction.inbox.setPart(row, state === 'waiting' ? rest.waitsFor : []);
}

/** Gives the message the state that follows from its parts. */
export async function settle(transaction: StoreTransaction, message: number): Promise<void> {
  const state = stateOf(await transaction.inbox.parts(message));
  await transaction.inbox.update(message, { state, attempts: 0, due: 0 });
}

/** A store that is busy, full or out of reach: nothing is wrong with the message. */
export function isPassing(error: unknown): boolean {
  return error instanceof TimeLimitPassed || (error instanceof FhirError && error.status > 500);
}
