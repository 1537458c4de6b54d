import { insertAll, nextNumber } from '../statements.js';
import type { Database, Engine } from '../engines/engine.js';
import { parametersOf, searchableTypes } from '../search/parameters.js';
import { FACET, type Slots } from './rows.js';

const FACETS_PER_FIELD = 8;

async function readFields(db: Database): Promise<Map<string, number>> {
  const rows = await db.selectFrom('fields').select(['name', 'id']).execute();
  return new Map(rows.map(({ name, id }) => [name, id]));
}

/** Gives each indexed element a small number, which is this store's own and stays for good. */
export async function loadSlots(engine: Pick<Engine, 'reader' | 'exclusively'>): Promise<Slots> {
  const parameters = searchableTypes().flatMap((type) => [...parametersOf(type).values()]);
  const names = [...new Set(parameters.flatMap(({ fields }) => fields.map(({ name }) => name)))];
  let ids = await readFields(engine.reader);
  if (names.some((name) => !ids.has(name))) {
    ids = await engine.exclusively(async (db) => {
      const known = await readFields(db);
      const first = await nextNumber(db, 'fields', 'id');
      const added = names.filter((name) => !known.has(name)).map((name, i) => ({ id: first + i, name }));
      await insertAll(db, 'fields', added);
      return readFields(db);
    });
  }
  return (field, facet) => (ids.get(field) as number) * FACETS_PER_FIELD + FACET[facet];
}
