import { keyOf, type ResourceKey } from '../fhir/references.js';
import type { Database } from './engines/engine.js';
import type { Tables } from './schema.js';
import { insertAll, nextNumber, overValues } from './statements.js';
import type { Concern } from './types.js';
import { concernColumns, toConcern } from './versions.js';

type ResourceRow = Tables['resources'];

/** A resource's row, with the number of its newest version: 0 if it has none. */
export type Head = ResourceRow & { version: number; isNew: boolean };

/** Runs a statement that is given `resources r`, joined for the keys. */
export function overResources<R>(
  db: Database,
  keys: readonly ResourceKey[],
  statement: (resources: string) => string,
): Promise<R[]> {
  return overValues(
    db,
    distinctKeys(keys).map(({ type, id }) => [type, id]),
    (values) => statement(`(${values}) as wanted join resources r on r.type = column1 and r.id = column2`),
  );
}

function distinctKeys(keys: readonly ResourceKey[]): ResourceKey[] {
  return [...new Map(keys.map((key) => [keyOf(key), key])).values()];
}

/** The row of each resource. One that the store has not met gets a key now, even if it is only referred to. */
export async function headsOf(db: Database, resources: readonly ResourceKey[]): Promise<Map<string, Head>> {
  const keys = distinctKeys(resources);
  const found = await overResources<ResourceRow & { version: number | null }>(
    db,
    keys,
    (resources) => `select r.*, (select max(v.version) from versions v where v.key = r.key) as version
        from ${resources}`,
  );
  const heads = new Map<string, Head>(
    found.map(({ key, type, id, seq, live, version }) => [
      keyOf({ type, id }),
      { key, type, id, seq, live, version: version ?? 0, isNew: false },
    ]),
  );
  let next = heads.size < keys.length ? await nextNumber(db, 'resources', 'key') : 0;
  for (const { type, id } of keys) {
    const name = keyOf({ type, id });
    if (!heads.has(name)) heads.set(name, { key: next++, type, id, seq: null, live: 0, version: 0, isNew: true });
  }
  return heads;
}

export async function saveHeads(db: Database, heads: Head[]): Promise<void> {
  const rows = heads.map(({ key, type, id, seq, live }) => ({ key, type, id, seq, live }));
  await insertAll(db, 'resources', rows, 'on conflict (key) do update set seq = excluded.seq, live = excluded.live');
}

export async function storedConcerns(db: Database, keys: ResourceKey[]): Promise<Map<string, Concern>> {
  const rows = await overResources<ResourceKey & Tables['versions']>(
    db,
    keys,
    (resources) => `select r.type, r.id, v.patients, v.audience from ${resources} cross join versions v
        where v.seq = r.seq`,
  );
  return new Map(rows.map((row) => [keyOf(row), toConcern(row)]));
}

export async function setConcern(db: Database, { type, id, ...concern }: ResourceKey & Concern): Promise<void> {
  const current = db.selectFrom('resources').select('seq').where('type', '=', type).where('id', '=', id);
  await db.updateTable('versions').set(concernColumns(concern)).where('seq', 'in', current).execute();
}
