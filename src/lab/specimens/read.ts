import { FhirError } from '../../fhir/outcome.js';
import type { StoreReader } from '../../store/types.js';
import { keysOf, readAll, readOne, referringTo } from '../stored.js';
import { unversioned } from '../workspace.js';
import { containerId, isAccessioned, specimenId, type Container, type Sample } from './model.js';

/** A number in a request's path gets 404, and one in its body 422. */
export async function specimenNumbered(store: StoreReader, number: string, status = 404): Promise<Sample> {
  const specimen = await readOne<Sample>(store, `Specimen/${specimenId(number.trim().toUpperCase())}`);
  if (!specimen) throw new FhirError(status, 'not-found', `No specimen has the id "${number}".`);
  return unversioned(specimen);
}

export async function specimensNumbered(store: StoreReader, numbers: readonly string[]): Promise<Sample[]> {
  const found: Sample[] = [];
  for (const number of numbers) {
    const specimen = await specimenNumbered(store, number, 422);
    if (found.some(({ id }) => id === specimen.id)) throw new FhirError(422, 'duplicate', `${number} is named twice.`);
    found.push(specimen);
  }
  return found;
}

export async function containerNumbered(store: StoreReader, number: string, status = 404): Promise<Container> {
  const holder = await readOne<Container>(store, `Device/${containerId(number.trim().toUpperCase())}`);
  if (!holder) throw new FhirError(status, 'not-found', `No container has the id "${number}".`);
  return holder;
}

/** All that was made from these, nearest first. */
export function descendantsOf(store: StoreReader, specimens: readonly Sample[]): Promise<Sample[]> {
  return walk(specimens, (level) => referringTo<Sample>(store, 'Specimen', 'parent', level));
}

/** All that these were made from, nearest first. */
export function ancestorsOf(store: StoreReader, specimens: readonly Sample[]): Promise<Sample[]> {
  return walk(specimens, async (level) => [
    ...(await readAll<Sample>(store, keysOf(level.flatMap(({ parent }) => parent ?? [])))).values(),
  ]);
}

async function walk(
  start: readonly Sample[],
  next: (level: readonly Sample[]) => Promise<Sample[]>,
): Promise<Sample[]> {
  const seen = new Map(start.map((it) => [it.id, it]));
  for (let level = start; level.length > 0;) {
    level = (await next(level)).filter((it) => isAccessioned(it) && !seen.has(it.id));
    for (const it of level) seen.set(it.id, it);
  }
  return [...seen.values()].slice(start.length).map(unversioned);
}
