import { FhirError } from '../../fhir/outcome.js';
import type { Identified, Task } from '../../fhir/types.js';
import type { StoreReader } from '../../store/types.js';
import { referringTo } from '../stored.js';
import { requireReason } from '../workflow/step.js';
import { isDropped, isVerifiedCopy, readWorkingCopies, type WorkingCopy } from '../workflow/working-copy.js';
import type { Bench } from './bench.js';
import { isRejected, numberOf, type Sample } from './model.js';
import { leaveQueue, requireAction } from './queues.js';
import { descendantsOf, specimenNumbered } from './read.js';

interface Rejection {
  reason: string;
  /** What becomes of verified results. There is no default. */
  verified?: 'withdraw' | 'keep';
}

/** The numbers of specimens, and the ids of results. */
export interface Rejected {
  rejected: string[];
  cancelled: string[];
  withdrawn: string[];
  kept: string[];
}

/** The tests that are done on these specimens. */
export async function testsOn(store: StoreReader, specimens: readonly Sample[]): Promise<WorkingCopy[]> {
  const ids = (await referringTo<Identified<Task>>(store, 'Task', 'focus', specimens)).map(({ id }) => id);
  return readWorkingCopies(store, ids);
}

/** Rejects a specimen with all that was made from it, and ends their tests. What it was made from stands. */
export async function reject(bench: Bench, number: string, given: Rejection): Promise<Rejected> {
  const { step, tests } = bench;
  const reason = requireReason(given.reason, 'reject a specimen');
  const specimen = await specimenNumbered(step.transaction, number);
  await requireAction(bench, specimen, 'reject');
  const made = await descendantsOf(step.transaction, [specimen]);
  const specimens = [specimen, ...made.filter((it) => !isRejected(it))];
  const live = (await testsOn(step.transaction, specimens)).filter((copy) => !isDropped(copy) && !copy.isCalculated);
  const verified = live.filter((copy) => isVerifiedCopy(copy) || copy.released === 'verified');
  if (verified.length && !given.verified) {
    const message = `${numberOf(specimen)} has verified results: ${verified.map(({ test }) => test).join(', ')}. Say with "verified" whether to "withdraw" or "keep" them.`;
    throw new FhirError(409, 'business-rule', message);
  }
  for (const it of specimens) {
    const text = it === specimen ? reason : `Made from ${numberOf(specimen)}, which is rejected.`;
    step.put({ ...it, status: 'unsatisfactory', condition: [{ text }] });
    await leaveQueue(bench, it, 'cancelled');
  }
  const kept = given.verified === 'keep' ? verified : [];
  const ended = live.filter((copy) => !kept.includes(copy));
  const cancelled = ended.filter(({ released }) => !released).map(({ id }) => id);
  const withdrawn = ended.filter(({ released }) => released).map(({ id }) => id);
  const because = (id: string): { id: string; reason: string } => ({ id, reason });
  if (withdrawn.length) await tests.withdraw(step, withdrawn.map(because));
  if (cancelled.length) await tests.cancel(step, cancelled.map(because));
  return { rejected: specimens.map(numberOf), cancelled, withdrawn, kept: kept.map(({ id }) => id) };
}
