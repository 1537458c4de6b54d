import { errorAt, warningAt, type Issue } from '../../fhir/outcome.js';
import { localKey, referenceTo } from '../../fhir/references.js';
import type { Observation, Specimen } from '../../fhir/types.js';
import { isVerified } from '../../report/status.js';
import { stageOf, VersionLog } from '../intake/versions.js';
import type { Bench } from './bench.js';
import { cancel, withdraw } from './cancellation.js';
import { attachSpecimen, enter } from './entry.js';
import { followReport } from './report.js';
import { ordersFor, testFor, withSendersCode, type SentOrder } from './sent-order.js';
import { digestOf, hasValue, isSameValue, nameResults, type NamedResult } from './sent-results.js';
import type { Actor } from './types.js';
import { releasePreliminary, verify } from './verification.js';
import { isDropped, isVerifiedCopy, type WorkingCopy } from './working-copy.js';

/** The status that a sender last gave a result. A working copy has the laboratory's own. */
const SENT_STATUS = 'sent-status';

/** Thrown before anything of the result has changed. Any other refusal holds the whole message. */
class ResultHeld extends Error {}

interface Reception extends Bench {
  sender: string;
  /** Otherwise the results are released as they were sent. */
  waits: boolean;
  /** What could not be taken in (errors), or changed nothing (warnings). */
  issues: Issue[];
}

export function senderActor(sender: string, waits: boolean): Actor {
  return { id: `urn:labseal:sender:${sender}`, name: sender || 'unnamed', roles: [waits ? 'instrument' : 'verifier'] };
}

/** Puts a report's results on the tests of their order. Gives the ids of those tests. */
export async function enterSent(reception: Reception, order: SentOrder): Promise<string[]> {
  if (order.results.length === 0) return [];
  const { step, catalogue, waits } = reception;
  const numbers = await ordersFor(reception, order);
  const ids: string[] = [];
  for (const result of nameResults(catalogue, order.results)) {
    const copy = await testFor(reception, numbers, order, result);
    ids.push(copy.id);
    if (!(await takeResult(reception, copy, result)) || waits) continue;
    const targets = [{ id: copy.id }];
    if (isVerified(result.sent.status)) await verify(reception, targets);
    else if (copy.released !== 'verified') await releasePreliminary(reception, targets);
    followReport(step, copy.order, true);
  }
  return ids;
}

/** Says whether the result now has a value or a status that is still to be released. */
async function takeResult(reception: Reception, copy: WorkingCopy, result: NamedResult): Promise<boolean> {
  const { step, sender, issues } = reception;
  const { sent, moment, code, path } = result;
  const { transaction } = step;
  const key = `Task/${copy.id}`;
  const log = await VersionLog.open(transaction, key, sender);
  const status = await transaction.notes.get(SENT_STATUS, copy.id);
  const earlier = status ? { stage: stageOf(status) } : undefined;
  const verdict = log.place(key, digestOf(sent), { ...moment, stage: stageOf(sent.status) }, earlier);
  if (verdict === 'older' && hasValue(sent) && !isSameValue(sent, copy.observation))
    issues.push(warningAt('duplicate', `${code} of order ${copy.order} has a later value, which stands.`, path));
  let isChanged = false;
  if (verdict === 'newer') {
    try {
      isChanged = await apply(reception, copy, result);
    } catch (error) {
      if (!(error instanceof ResultHeld)) throw error;
      // It is not noted as seen, so a replay tries it again.
      issues.push(errorAt('conflict', `${code} of order ${copy.order} is not taken in. ${error.message}`, path));
      return false;
    }
    await transaction.notes.set(SENT_STATUS, copy.id, sent.status);
  }
  await log.save(transaction, sender);
  return isChanged;
}

async function apply(reception: Reception, copy: WorkingCopy, { sent }: NamedResult): Promise<boolean> {
  const { step, sender, waits } = reception;
  if (sent.status === 'cancelled' || sent.status === 'entered-in-error') return drop(reception, copy, sent);
  if (!hasValue(sent)) {
    if (sent.status === 'registered') return false;
    if (sent.dataAbsentReason || copy.state === 'PEN')
      throw new ResultHeld('It has no value. Run the test again or cancel it, then dismiss this message.');
    return copy.state === 'PRE' && isVerified(sent.status);
  }
  if (isDropped(copy))
    throw new ResultHeld(`The test is ${copy.state}. Order it again and replay this message, or dismiss it.`);
  const isOwn = !waits && (copy.verified?.id === step.actor.id || stageOf(sent.status) > stageOf('final'));
  const isSame = isSameValue(sent, copy.observation);
  if (isVerifiedCopy(copy) && isSame && !(isOwn && stageOf(sent.status) > stageOf('final'))) return false;
  if (isVerifiedCopy(copy) && !isOwn)
    throw new ResultHeld('It is verified with another value. Unverify it and replay this message, or dismiss it.');
  const reason = copy.verified || copy.released === 'verified' ? `Sent again by ${sender}` : undefined;
  const { id, version } = await withSendersFacts(reception, copy, sent);
  await enter(reception, [{ id, version, sent, hasInstrumentFlag: isDoubted(sent), reason }]);
  return true;
}

/** A tube that the laboratory has accessioned gives way only to another such. */
async function withSendersFacts(bench: Bench, copy: WorkingCopy, sent: Observation): Promise<WorkingCopy> {
  const { step } = bench;
  const tube = copy.released ? undefined : await step.get<Specimen>(localKey(sent.specimen));
  const isBetter = tube && (!copy.observation.specimen || tube.accessionIdentifier);
  const [current = copy] = isBetter ? await attachSpecimen(bench, [copy.id], referenceTo(tube)) : [];
  const code = copy.released ? current.observation.code : withSendersCode(current.observation.code, sent.code);
  step.putCopy({ ...current, observation: { ...current.observation, code } });
  return current;
}

/** Only a sender that verifies may take a result back. */
async function drop(reception: Reception, copy: WorkingCopy, sent: Observation): Promise<false> {
  const { sender, waits } = reception;
  if (isDropped(copy)) return false;
  const what = sent.status === 'cancelled' ? 'cancelled' : 'withdrawn';
  if (waits)
    throw new ResultHeld(`The sender has ${what} it. Run the test again or cancel it, then dismiss this message.`);
  const targets = [{ id: copy.id, reason: `It was ${what} by ${sender}` }];
  await (copy.released ? withdraw(reception, targets) : cancel(reception, targets));
  return false;
}

/** A comment, or a flag that is no standard one, is how an analyser says that it has a doubt. */
function isDoubted({ note = [], interpretation = [] }: Observation): boolean {
  return note.length > 0 || interpretation.some(({ coding }) => !coding);
}
