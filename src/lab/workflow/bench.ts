import { FhirError } from '../../fhir/outcome.js';
import type { StoreReader, StoreTransaction } from '../../store/types.js';
import type { Test, TestCatalogue } from '../catalogue/index.js';
import type { Step } from './step.js';
import type { CriticalNotice, Order, ResultTarget, WorkflowRules } from './types.js';
import type { Stamp, WorkingCopy } from './working-copy.js';

export interface WorkflowParts {
  catalogue: TestCatalogue;
  rules: WorkflowRules;
  /** Called in the commit that stores a critical value. */
  onCritical?(transaction: StoreTransaction, notice: CriticalNotice): Promise<void>;
}

/** What every action works with. */
export interface Bench extends WorkflowParts {
  step: Step;
}

const ORDER_NOTE = 'order';
const MOST_TARGETS = 1000;

async function readOrder(store: StoreReader, number: string): Promise<Order | undefined> {
  const text = number.includes('\0') ? undefined : await store.notes.get(ORDER_NOTE, number);
  return text === undefined ? undefined : (JSON.parse(text) as Order);
}

export function saveOrder(step: Step, order: Order): Promise<void> {
  return step.transaction.notes.set(ORDER_NOTE, order.number, JSON.stringify(order));
}

export async function orderNamed(step: Step, number: string): Promise<Order> {
  const order = await readOrder(step.transaction, number);
  if (!order) throw new FhirError(404, 'not-found', `There is no order "${number}".`);
  return order;
}

export async function copiesOf(step: Step, number: string): Promise<WorkingCopy[]> {
  return currentCopies(step, (await orderNamed(step, number)).resultIds);
}

export async function currentCopies(step: Step, ids: readonly string[]): Promise<WorkingCopy[]> {
  const copies = [];
  for (const id of ids) {
    const copy = await step.findCopy(id);
    if (!copy) throw new FhirError(404, 'not-found', `There is no result "${id}".`);
    copies.push(copy);
  }
  return copies;
}

/** Checks all the versions before anything changes, since one result's change can raise another's version. */
export async function checkTargets(step: Step, targets: readonly ResultTarget[]): Promise<WorkingCopy[]> {
  if (targets.length === 0) throw new FhirError(422, 'required', 'Name at least one result.');
  if (targets.length > MOST_TARGETS)
    throw new FhirError(422, 'too-costly', `A batch may have at most ${MOST_TARGETS} results.`);
  const ids = targets.map(({ id }) => id);
  const copies = await currentCopies(step, ids);
  for (const [index, copy] of copies.entries()) {
    if (ids.indexOf(copy.id) < index) throw new FhirError(422, 'duplicate', `${nameOf(copy)} is named twice.`);
    const version = targets[index]?.version;
    if (version !== undefined && version !== copy.version) {
      const message = `${nameOf(copy)} is at version ${copy.version}, not ${version}. Read it again.`;
      throw new FhirError(412, 'conflict', message);
    }
  }
  return copies;
}

export function nameOf({ test, order }: WorkingCopy): string {
  return `${test} of order ${order}`;
}

export function refusal(copy: WorkingCopy, cause: string): FhirError {
  return new FhirError(409, 'business-rule', `${nameOf(copy)} ${cause}.`);
}

export function testOf({ catalogue }: Bench, copy: WorkingCopy): Test {
  const test = catalogue.test(copy.test);
  if (!test) throw refusal(copy, 'is no longer in the catalogue');
  return test;
}

export function stampOf({ actor, now }: Pick<Step, 'actor' | 'now'>, comment?: string): Stamp {
  return { id: actor.id, name: actor.name, at: now, comment: comment?.trim() || undefined };
}

/** Stores the change as the result's next version. */
export function revise(step: Step, copy: WorkingCopy, change: Partial<WorkingCopy>): WorkingCopy {
  const next = { ...copy, ...change, version: step.storedVersion(copy.id) + 1 };
  step.putCopy(next);
  return next;
}
