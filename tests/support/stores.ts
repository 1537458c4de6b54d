import { join } from 'node:path';
import { inject, onTestFinished } from 'vitest';
import { stringifyJson } from '../../src/fhir/json.js';
import { openStore, parseSearch, type Store, type StoreLocation } from '../../src/store/index.js';
import { scratchFolder } from './cli.js';
import { freshDatabaseUrl } from './postgres.js';

type EngineName = 'sqlite' | 'postgres';

/** The engines of this run. `npm run test:postgres` runs each file that names this constant again. */
export const ENGINES: EngineName[] = inject('postgresFolder') ? ['postgres'] : ['sqlite'];

export const BASE_URL = 'http://lab.test/fhir';

/** An empty place for a store, for the running test. */
export async function freshLocation(engine: EngineName): Promise<StoreLocation> {
  if (engine === 'postgres') return { databaseUrl: await freshDatabaseUrl() };
  return { file: join(scratchFolder(), 'store.db') };
}

/** A store that is closed when the running test ends. */
export async function testStore(where: EngineName | StoreLocation = 'sqlite'): Promise<Store> {
  const store = await openStore(typeof where === 'string' ? await freshLocation(where) : where);
  onTestFinished(() => store.close());
  return store;
}

export function versionOf(resource: any, version = 1, lastUpdated = '2024-06-01T12:00:00.000Z') {
  const text = stringifyJson(resource);
  return { type: resource.resourceType, id: resource.id, version, lastUpdated, method: 'PUT' as const, text, resource };
}

/** Stores each resource as its next version, without the write path. */
export function put(store: Store, resources: any[], lastUpdated?: string) {
  return store.transaction(async (transaction) => {
    const current = await transaction.readMany(resources.map(({ resourceType, id }) => ({ type: resourceType, id })));
    const numbers = new Map(current.map(({ type, id, version }) => [`${type}/${id}`, version]));
    await transaction.write(
      resources.map((r) => versionOf(r, (numbers.get(`${r.resourceType}/${r.id}`) ?? 0) + 1, lastUpdated)),
    );
  });
}

export function remove(store: Store, type: string, id: string) {
  return store.transaction(async (transaction) => {
    const current = (await transaction.read({ type, id }))!;
    await transaction.write([{ ...current, version: current.version + 1, method: 'DELETE', text: null }]);
  });
}

/** Parses `Type?name=value&…`. */
export function queryOf(url: string, timeZone?: string) {
  const [type, parameters] = url.split('?');
  return parseSearch(type, [...new URLSearchParams(parameters)], { baseUrl: BASE_URL, timeZone });
}

export async function idsFound(store: Store, url: string, timeZone?: string) {
  return (await store.search(queryOf(url, timeZone))).matches.map(({ id }) => id);
}
