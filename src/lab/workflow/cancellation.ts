import { FhirError } from '../../fhir/outcome.js';
import { DATA_ABSENT_REASON } from '../../fhir/systems.js';
import type { Identified, Observation } from '../../fhir/types.js';
import { requireRole } from './actors.js';
import { copiesOf, orderNamed, refusal, revise, type Bench } from './bench.js';
import { forEachResult } from './each-result.js';
import { followReport } from './report.js';
import { requireReason } from './step.js';
import type { Order, ReasonedTarget } from './types.js';
import { withNote } from './verification.js';
import { isDropped, type WorkingCopy } from './working-copy.js';

/** The report lists the test as not done, with the reason, and never with a value that was entered. */
export function cancel(bench: Bench, targets: readonly ReasonedTarget[]): Promise<WorkingCopy[]> {
  const { step } = bench;
  requireRole(step.actor, 'cancel a test', 'technician', 'verifier', 'instrument');
  const cancelOne = async (copy: WorkingCopy, target: ReasonedTarget): Promise<void> => {
    const reason = requireReason(target.reason, 'cancel a test');
    if (isDropped(copy)) throw refusal(copy, `is ${copy.state} already`);
    if (copy.released) throw refusal(copy, 'is released, so it cannot be cancelled: withdraw it');
    const { resourceType, id, basedOn, category, code, subject, specimen } = copy.observation;
    const dataAbsentReason = { coding: [{ system: DATA_ABSENT_REASON, code: 'not-performed' }] };
    const blank = { resourceType, id, basedOn, category, code, subject, specimen, dataAbsentReason };
    drop(bench, copy, 'cancelled', reason, withNote({ ...blank, status: 'cancelled' }, `Cancelled: ${reason}`));
  };
  return forEachResult(bench, targets, cancelOne, isDropped);
}

export function withdraw(bench: Bench, targets: readonly ReasonedTarget[]): Promise<WorkingCopy[]> {
  const { step } = bench;
  requireRole(step.actor, 'withdraw a result', 'verifier');
  const withdrawOne = async (copy: WorkingCopy, target: ReasonedTarget): Promise<void> => {
    const reason = requireReason(target.reason, 'withdraw a result');
    if (isDropped(copy)) throw refusal(copy, `is ${copy.state} already`);
    if (!copy.released) throw refusal(copy, 'was never released, so it cannot be withdrawn: cancel it');
    const served = (await step.get<Observation>(`Observation/${copy.id}`)) as Identified<Observation>;
    drop(bench, copy, 'withdrawn', reason, withNote({ ...served, status: 'entered-in-error' }, `Withdrawn: ${reason}`));
  };
  return forEachResult(bench, targets, withdrawOne, isDropped);
}

function drop(
  { step }: Bench,
  copy: WorkingCopy,
  state: 'cancelled' | 'withdrawn',
  reason: string,
  observation: Identified<Observation>,
): void {
  step.explain(reason);
  step.put({ ...observation, issued: step.now });
  revise(step, copy, { state, reason, observation, flag: undefined, delta: undefined, isCritical: undefined });
  followReport(step, copy.order);
}

export async function cancelOrder(bench: Bench, number: string, reason: string): Promise<Order> {
  const live = await liveTests(bench, number);
  await cancel(bench, targetsOf(live, reason));
  return orderNamed(bench.step, number);
}

export async function withdrawOrder(bench: Bench, number: string, reason: string): Promise<Order> {
  requireRole(bench.step.actor, 'withdraw an order', 'verifier');
  const live = await liveTests(bench, number);
  const [released, open] = [live.filter((copy) => copy.released), live.filter((copy) => !copy.released)];
  if (released.length === 0)
    throw new FhirError(409, 'business-rule', `Order ${number} has no released result to withdraw: cancel it.`);
  await withdraw(bench, targetsOf(released, reason));
  if (open.length > 0) await cancel(bench, targetsOf(open, reason));
  return orderNamed(bench.step, number);
}

async function liveTests({ step }: Bench, number: string): Promise<WorkingCopy[]> {
  const live = (await copiesOf(step, number)).filter((copy) => !copy.isCalculated && !isDropped(copy));
  if (live.length === 0)
    throw new FhirError(409, 'business-rule', `Every test of order ${number} is cancelled or withdrawn already.`);
  return live;
}

function targetsOf(copies: readonly WorkingCopy[], reason: string): ReasonedTarget[] {
  return copies.map(({ id }) => ({ id, reason }));
}
