import { checkTargets, currentCopies, refusal, type Bench } from './bench.js';
import { followInputs } from './calculated.js';
import type { ResultTarget } from './types.js';
import type { WorkingCopy } from './working-copy.js';

/**
 * Acts on each measured result, and lets the calculated ones follow. A calculated result may be among the targets,
 * as in "verify all", only if following its inputs `reaches` what was asked.
 */
export async function forEachResult<T extends ResultTarget>(
  bench: Bench,
  targets: readonly T[],
  act: (copy: WorkingCopy, target: T) => Promise<unknown>,
  reaches: (calculated: WorkingCopy) => boolean = () => false,
): Promise<WorkingCopy[]> {
  const { step } = bench;
  const named = await checkTargets(step, targets);
  const foreign = named.find(({ sentIn }) => sentIn);
  if (foreign) throw refusal(foreign, 'was published as its sender gave it, so only its sender can change it');
  for (const target of targets) {
    const copy = (await step.findCopy(target.id)) as WorkingCopy;
    if (!copy.isCalculated) await act(copy, target);
  }
  for (const number of new Set(named.map(({ order }) => order))) await followInputs(bench, number);
  const copies = await currentCopies(
    step,
    targets.map(({ id }) => id),
  );
  const isAlone = copies.every(({ isCalculated }) => isCalculated);
  const refused = copies.find((copy) => copy.isCalculated && (isAlone || !reaches(copy)));
  if (refused) throw refusal(refused, 'is calculated: it follows the results that it is derived from');
  return copies;
}
