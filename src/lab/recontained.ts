import { derivedId } from '../fhir/ids.js';
import { FhirError } from '../fhir/outcome.js';
import { keyOf } from '../fhir/references.js';
import type { Identified, Patient, Reference } from '../fhir/types.js';
import type { Write } from './context.js';
import { loadResults } from './gather.js';
import { sameIdentifier } from './intake/demographics.js';

const HALF = 18;

/** A contained patient keeps its id here from one version of its holder to the next, so it must stay one person. */
export function checkSamePatient({ workspace }: Write, lifted: Identified, path: string): void {
  if (lifted.resourceType !== 'Patient') return;
  const known = (workspace.before.get(keyOf(lifted)) as Patient | undefined)?.identifier ?? [];
  const given = lifted.identifier ?? [];
  if (!known.length || !given.length || given.some((a) => known.some((b) => sameIdentifier(a, b)))) return;
  const message =
    `This contained patient shares no identifier with ${keyOf(lifted)}, whom it was before. ` +
    'If they are one person, correct that record first. If not, withdraw the report, and send a new one.';
  throw new FhirError(409, 'conflict', message, `${path}.identifier`);
}

/**
 * A contained result has no life outside its holder, so one that the holder's new version lacks no longer stands.
 * Call it once every resource of the write is in the workspace.
 */
export async function withdrawUncontained(write: Write, holderKeys: readonly string[]): Promise<void> {
  const { workspace } = write;
  for (const key of holderKeys) {
    const before = await loadResults(workspace, workspace.before, listedIn(workspace.before.get(key)));
    if (before.size === 0) continue;
    const now = await loadResults(workspace, workspace.now, listedIn(workspace.now.get(key)));
    for (const dropped of [...before].filter((it) => !now.has(it) && !write.sent.has(it))) {
      const result = workspace.now.get(dropped);
      if (result?.resourceType === 'Observation' && isLiftedFrom(key, result))
        workspace.put({ ...result, status: 'entered-in-error' });
    }
  }
}

function listedIn(holder: Identified | undefined): Reference[] | undefined {
  if (holder?.resourceType === 'DiagnosticReport') return holder.result;
  return holder?.resourceType === 'Observation' ? holder.hasMember : undefined;
}

/** A UUID made of two halves: one from the holder alone, by which it is recognised, and one from the local id. */
export function liftedId(holderKey: string, localId: string): string {
  return derivedId(holderKey).slice(0, HALF) + derivedId(holderKey, localId).slice(HALF);
}

function isLiftedFrom(holderKey: string, { id }: Identified): boolean {
  return id.startsWith(derivedId(holderKey).slice(0, HALF));
}
