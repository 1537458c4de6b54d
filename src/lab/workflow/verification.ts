import { equalJson } from '../../fhir/json.js';
import { FhirError } from '../../fhir/outcome.js';
import type { Identified, Observation } from '../../fhir/types.js';
import { findingChanged } from '../../report/changes.js';
import { requireRole } from './actors.js';
import { requireSameJudgement } from './assessing.js';
import { checkTargets, copiesOf, nameOf, orderNamed, refusal, revise, stampOf, type Bench } from './bench.js';
import { forEachResult } from './each-result.js';
import { withLinks } from './links.js';
import { followReport } from './report.js';
import { requireReason, type Step } from './step.js';
import type { Actor, CommentedTarget, Order, ReasonedTarget, ResultTarget } from './types.js';
import { isDropped, isVerifiedCopy, type WorkingCopy } from './working-copy.js';

export function verify(bench: Bench, targets: readonly CommentedTarget[]): Promise<WorkingCopy[]> {
  const { step, rules } = bench;
  requireRole(step.actor, 'verify a result', 'verifier');
  const verifyOne = async (copy: WorkingCopy, { comment }: CommentedTarget): Promise<WorkingCopy> => {
    requireEntered(copy);
    if (rules.secondPerson && copy.entered?.id === step.actor.id) {
      const message = `${step.actor.name} entered ${nameOf(copy)}, so a second person must verify it.`;
      throw new FhirError(403, 'forbidden', message);
    }
    await requireSameJudgement(bench, copy);
    return markVerified(step, copy, step.actor, comment);
  };
  return forEachResult(bench, targets, verifyOne, isVerifiedCopy);
}

/** Writes the result as the Observation that /fhir serves. */
export async function markVerified(step: Step, copy: WorkingCopy, by: Actor, comment?: string): Promise<WorkingCopy> {
  const earlier = copy.released === 'verified' ? await step.get<Observation>(`Observation/${copy.id}`) : undefined;
  const isCorrected = earlier && (earlier.status === 'corrected' || findingChanged(earlier, copy.observation));
  const status = !earlier ? 'final' : isCorrected ? 'corrected' : 'amended';
  const observation = { ...copy.observation, status } as const;
  step.involve(by);
  if (earlier) step.explain(copy.reason);
  await serve(step, copy, earlier ? withNote(observation, `Reason for the change: ${copy.reason}`) : observation);
  followReport(step, copy.order);
  const verified = stampOf({ actor: by, now: step.now }, comment);
  return revise(step, copy, { state: earlier ? 'AMD' : 'FIN', observation, verified, released: 'verified' });
}

export function withNote(observation: Identified<Observation>, text: string): Identified<Observation> {
  return { ...observation, note: [...(observation.note ?? []), { text }] };
}

async function serve(step: Step, copy: WorkingCopy, observation: Identified<Observation>): Promise<void> {
  step.put({ ...(await withLinks(step, copy, observation)), issued: step.now });
}

function requireEntered(copy: WorkingCopy): void {
  if (copy.state === 'PEN') throw refusal(copy, 'has no value yet');
  if (isDropped(copy)) throw refusal(copy, `is ${copy.state}`);
  if (isVerifiedCopy(copy)) throw refusal(copy, 'is verified already');
}

export function releasePreliminary(bench: Bench, targets: readonly ResultTarget[]): Promise<WorkingCopy[]> {
  const { step } = bench;
  requireRole(step.actor, 'release a result', 'verifier');
  const release = async (copy: WorkingCopy): Promise<void> => {
    requireEntered(copy);
    if (copy.released === 'verified') throw refusal(copy, 'was verified before: verify the change, or withdraw it');
    await requireSameJudgement(bench, copy);
    const served = await step.get<Observation>(`Observation/${copy.id}`);
    const observation = await withLinks(step, copy, copy.observation);
    if (served && equalJson(served, { ...observation, issued: served.issued })) return;
    await serve(step, copy, observation);
    step.putCopy({ ...copy, released: 'preliminary' });
    followReport(step, copy.order, true);
  };
  return forEachResult(bench, targets, release, ({ state }) => state === 'PRE');
}

export async function releaseOrder({ step }: Bench, number: string): Promise<Order> {
  requireRole(step.actor, 'release a report', 'verifier');
  const order = await orderNamed(step, number);
  if (!(await copiesOf(step, number)).some((copy) => copy.released && !isDropped(copy)))
    throw new FhirError(409, 'business-rule', `Order ${number} has no verified result to release.`);
  // Once there is a report, each verification updates it.
  if (!(await step.get(`DiagnosticReport/${order.reportId}`))) followReport(step, number, true);
  return order;
}

export async function unverify(bench: Bench, target: ReasonedTarget): Promise<WorkingCopy> {
  const { step } = bench;
  requireRole(step.actor, 'reopen a result', 'verifier');
  const reason = requireReason(target.reason, 'reopen a verified result');
  step.explain(reason);
  const [reopened] = await forEachResult(bench, [target], async (copy) => {
    if (!isVerifiedCopy(copy)) throw refusal(copy, isDropped(copy) ? `is ${copy.state}` : 'is not verified');
    revise(step, copy, { state: 'PRE', reason, observation: { ...copy.observation, status: 'preliminary' } });
  });
  return reopened as WorkingCopy;
}

export async function acknowledge({ step }: Bench, target: CommentedTarget): Promise<WorkingCopy> {
  requireRole(step.actor, 'acknowledge a critical result', 'technician', 'verifier');
  const [copy] = (await checkTargets(step, [target])) as [WorkingCopy];
  if (!copy.alert) throw refusal(copy, 'has no critical value to acknowledge');
  if (copy.alert.acknowledged) throw refusal(copy, `is acknowledged already, by ${copy.alert.acknowledged.name}`);
  const acknowledged = { ...copy, alert: { ...copy.alert, acknowledged: stampOf(step, target.comment) } };
  step.putCopy(acknowledged);
  return acknowledged;
}
