import { FhirError } from '../fhir/outcome.js';
import { forEachReference, keyOf, localKey } from '../fhir/references.js';
import type { Identified, Reference } from '../fhir/types.js';
import type { Resources } from '../report/graph.js';
import type { Workspace } from './workspace.js';

const MAX_REPORT_RESOURCES = 10_000;

function checkSize(size: number): void {
  if (size <= MAX_REPORT_RESOURCES) return;
  throw new FhirError(
    422,
    'too-costly',
    `A report refers to more than the limit of ${MAX_REPORT_RESOURCES} resources.`,
  );
}

/** Loads results and their members, to any depth, as `view` has them. Returns their keys. */
export async function loadResults(
  workspace: Workspace,
  view: Resources,
  references: readonly Reference[] = [],
): Promise<Set<string>> {
  const found = new Set<string>();
  for (let level = references; level.length > 0;) {
    const keys = [...new Set(level.flatMap((reference) => localKey(reference) ?? []))].filter((key) => !found.has(key));
    for (const key of keys) found.add(key);
    checkSize(found.size);
    await workspace.load(keys);
    level = keys
      .map((key) => view.get(key))
      .flatMap((result) => (result?.resourceType === 'Observation' && result.hasMember) || []);
  }
  return found;
}

/**
 * Loads all that a document of `parts` can hold. It stops where the document does: at other reports, at other
 * patients, and at the results behind an earlier result.
 */
export async function loadContext(workspace: Workspace, parts: readonly Identified[]): Promise<void> {
  const seen = new Set(parts.map(keyOf));
  const own = new Set(parts);
  for (let level = parts; level.length > 0;) {
    const next: [key: string, from: Identified][] = [];
    for (const holder of level) {
      forEachReference(holder, (reference) => {
        const key = localKey(reference);
        if (key && !seen.has(key)) next.push([key, holder]);
      });
    }
    await workspace.load(next.map(([key]) => key));
    const reached: Identified[] = [];
    for (const [key, from] of next) {
      const target = workspace.now.get(key);
      if (!target || seen.has(key) || /^(DiagnosticReport|Composition|Bundle)$/.test(target.resourceType)) continue;
      if (target.resourceType === 'Observation' && from.resourceType === 'Observation' && !own.has(from)) continue;
      if (target.resourceType === 'Patient' && from.resourceType === 'Group') continue;
      seen.add(key);
      reached.push(target);
    }
    level = reached;
    checkSize(seen.size);
  }
}
