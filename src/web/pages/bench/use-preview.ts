import { useEffect, useState } from 'preact/hooks';
import { causeOf, post } from './calls.js';
import type { AssessedResult, Entry } from './results.js';

const DEBOUNCE_MS = 200;

interface Preview {
  results: AssessedResult[];
  /** The causes of refusal, by result. */
  refusals: Record<string, string>;
}

/**
 * What saving one order's entries would give. Undefined until the answer for exactly these entries is in, so an older
 * answer is never shown. `basis` names the stored values that the answer depends on too.
 */
export function usePreview(entries: Entry[], basis: string): Preview | undefined {
  const key = JSON.stringify([entries, basis]);
  const [answer, setAnswer] = useState<{ key: string; preview: Preview }>();
  useEffect(() => {
    if (entries.length === 0) return undefined;
    let isCurrent = true;
    const timer = setTimeout(() => {
      void previewOf(entries).then((preview) => isCurrent && setAnswer({ key, preview }));
    }, DEBOUNCE_MS);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [key]);
  return answer?.key === key ? answer.preview : undefined;
}

async function previewOf(entries: Entry[]): Promise<Preview> {
  try {
    return { results: await post<AssessedResult[]>('results/batch/preview', { results: entries }), refusals: {} };
  } catch (error) {
    const [first, second] = entries;
    if (first && !second) return { results: [], refusals: { [first.ResultID]: causeOf(error) } };
    // A batch is refused as a whole. Alone, each value gets its own flag or cause, but nothing is calculated from it.
    const each = await Promise.all(entries.map((entry) => previewOf([entry])));
    return {
      results: each.flatMap(({ results }) => results.map((result) => ({ ...result, Calculated: [] }))),
      refusals: Object.fromEntries(each.flatMap(({ refusals }) => Object.entries(refusals))),
    };
  }
}
