import { localKey } from '../fhir/references.js';
import type { Composition, CompositionSection, Identified, Observation, Reference } from '../fhir/types.js';

/** Resources by `Type/id`. References among them are relative. */
export type Resources = ReadonlyMap<string, Identified>;

export type Result = Identified<Observation>;

export function resolve(resources: Resources, reference: Reference | undefined): Identified | undefined {
  return resources.get(localKey(reference) ?? '');
}

/** The Observations among what the references name, each once. */
export function observationsAt(resources: Resources, references: readonly Reference[] | undefined): Result[] {
  if (!references) return [];
  const targets = references.map((reference) => resolve(resources, reference));
  return [...new Set(targets)].filter((target): target is Result => target?.resourceType === 'Observation');
}

export interface ResultRow {
  result: Result;
  /** How many panels it lies within. */
  depth: number;
}

/** The results and their members, depth first and each once, so that a cycle ends. */
export function resultRows(resources: Resources, roots: readonly Result[]): ResultRow[] {
  const rows = new Map<string, ResultRow>();
  const pending = roots.map((result) => ({ result, depth: 0 })).reverse();
  for (let row = pending.pop(); row; row = pending.pop()) {
    if (rows.has(row.result.id)) continue;
    rows.set(row.result.id, row);
    const members = observationsAt(resources, row.result.hasMember);
    for (const result of members.reverse()) pending.push({ result, depth: row.depth + 1 });
  }
  return [...rows.values()];
}

export function allResults(resources: Resources, references: readonly Reference[] | undefined): Result[] {
  return references ? resultRows(resources, observationsAt(resources, references)).map(({ result }) => result) : [];
}

export function sectionEntries(holder: Composition | CompositionSection | undefined): Reference[] {
  return (holder?.section ?? []).flatMap((section) => [...(section.entry ?? []), ...sectionEntries(section)]);
}
