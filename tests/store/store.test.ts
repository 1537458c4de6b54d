import { readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { describe, expect, test } from 'vitest';
import { parseJson } from '../../src/fhir/json.js';
import { openStore, type HistoryQuery, type StoreTransaction } from '../../src/store/index.js';
import { runSql } from '../support/postgres.js';
import { ENGINES, freshLocation, idsFound, put, queryOf, remove, testStore, versionOf } from '../support/stores.js';

const patient = (id: string, family = 'Okafor') => ({ resourceType: 'Patient', id, name: [{ family }] });
const key = { type: 'Patient', id: 'p' };

describe.each(ENGINES)('on %s', (engine) => {
  test('keeps every version as it was written, across a restart', async () => {
    const location = await freshLocation(engine);
    const text =
      '{"resourceType":"Observation","id":"o","valueQuantity":{"value":1.50},"note":[{"text":"é\\u0000😀"}]}';
    const first = await openStore(location);
    await put(first, [parseJson(text)]);
    await remove(first, 'Observation', 'o');
    await first.close();
    const store = await testStore(location);
    const o = { type: 'Observation', id: 'o' };
    expect(await store.readVersion(o, 1)).toEqual({
      ...o,
      version: 1,
      patients: [],
      audience: '',
      method: 'PUT',
      lastUpdated: '2024-06-01T12:00:00.000Z',
      text,
    });
    expect(await store.read(o)).toMatchObject({ version: 2, method: 'DELETE', text: null });
    expect(await store.readVersion(o, 1e12)).toBeUndefined();
    expect(await idsFound(store, 'Observation?value-quantity=1.5')).toEqual([]);
  });

  test('a resource that is only referred to does not exist', async () => {
    const store = await testStore(engine);
    await put(store, [{ resourceType: 'Observation', id: 'o', subject: { reference: 'Patient/p' } }]);
    expect([await store.read(key), await store.readMany([key]), await idsFound(store, 'Patient')]).toEqual([
      undefined,
      [],
      [],
    ]);
    await put(store, [patient('p')]);
    expect(await idsFound(store, 'Observation?patient.name=oka')).toEqual(['o']);
  });

  test.each([engine, ...(engine === 'sqlite' ? [{ file: ':memory:' }] : [])])(
    'a transaction is private, and all or nothing: %j',
    async (where) => {
      const store = await testStore(where);
      let escaped!: StoreTransaction;
      const failing = store.transaction(async (transaction) => {
        escaped = transaction;
        await transaction.write([versionOf(patient('p'))]);
        expect((await transaction.search(queryOf('Patient?name=oka'))).total).toBe(1);
        expect(await store.read(key)).toBeUndefined();
        throw new Error('changed my mind');
      });
      await expect(failing).rejects.toThrow('changed my mind');
      await expect(escaped.read(key)).rejects.toThrow('has ended');
      expect(await store.read(key)).toBeUndefined();
      await put(store, [patient('q')]);
      expect(await idsFound(store, 'Patient?name=oka')).toEqual(['q']);
    },
  );

  test('a failed write dooms its transaction, even if it is caught', async () => {
    const store = await testStore(engine);
    const result = store.transaction(async (transaction) => {
      await transaction.write([versionOf(patient('p'))]);
      await transaction.write([versionOf(patient('q'), 2)]).catch(() => {});
    });
    await expect(result).rejects.toMatchObject({ status: 409 });
    expect(await store.read(key)).toBeUndefined();
  });

  test('one write may hold thousands of resources, and two versions of one', async () => {
    const store = await testStore(engine);
    const many = Array.from({ length: 2500 }, (_, i) => versionOf(patient(`m${i}`, `Name${i}`)));
    await store.transaction((t) =>
      t.write([versionOf(patient('p', 'Old')), ...many, versionOf(patient('p', 'New'), 2)]),
    );
    expect(await store.readMany([...many, ...many])).toHaveLength(2500);
    expect([await idsFound(store, 'Patient?name=old'), await idsFound(store, 'Patient?name=new')]).toEqual([[], ['p']]);
  });

  test('nodes that start together migrate once, and write in turn', async () => {
    const location = await freshLocation(engine);
    const nodes = await Promise.all([testStore(location), testStore(location), testStore(location)]);
    await Promise.all(Array.from({ length: 30 }, (_, i) => put(nodes[i % 3], [patient('p', `n${i}`)])));
    expect((await nodes[0].read(key))?.version).toBe(30);
  });

  test('refuses a store from a newer version', async () => {
    const location = await freshLocation(engine);
    await (await openStore(location)).close();
    const statement = 'insert into migrations values (999)';
    if ('file' in location) new Sqlite(location.file).exec(statement).close();
    else await runSql(location.databaseUrl, statement);
    await expect(openStore(location)).rejects.toThrow(/newer version of labseal \(schema 999/);
  });

  test('pages through history, newest first', async () => {
    const store = await testStore(engine);
    await put(store, [patient('p'), patient('q'), { resourceType: 'Device', id: 'p' }], '2024-01-01T00:00:00Z');
    await put(store, [patient('p')], '2024-02-01T00:00:00Z');
    const walk = async (query: Partial<HistoryQuery>): Promise<string[]> => {
      const { versions, next } = await store.history({ count: 1, ...query });
      return [
        ...versions.map((v) => `${v.type[0]}${v.id}${v.version}`),
        ...(next ? await walk({ ...query, cursor: next }) : []),
      ];
    };
    expect(await walk({})).toEqual(['Pp2', 'Dp1', 'Pq1', 'Pp1']);
    expect(await walk({ type: 'Patient' })).toEqual(['Pp2', 'Pq1', 'Pp1']);
    expect(await walk(key)).toEqual(['Pp2', 'Pp1']);
    expect(await walk({ since: '2024-02-01T00:00:00Z' })).toEqual(['Pp2']);
    await expect(walk({ cursor: 'x' })).rejects.toMatchObject({ status: 400 });
  });

  test('ties a report to its current document and members', async () => {
    const store = await testStore(engine);
    const report = { type: 'DiagnosticReport', id: 'r' };
    const other = { type: 'Patient', id: 'q' };
    await put(store, [
      patient('p'),
      patient('q'),
      { resourceType: 'Bundle', id: 'b1' },
      { resourceType: 'Bundle', id: 'b2' },
    ]);
    const publication = { reportId: 'r', compositionId: 'c', documentId: 'b1', state: '{}' };
    await store.transaction((t) => t.setPublication(publication, [key, key]));
    expect(await store.reportsHolding([key, other])).toEqual([{ member: key, reportId: 'r' }]);
    await store.transaction((t) => t.setPublication({ ...publication, documentId: 'b2' }, [other]));
    expect(await store.reportsHolding([key, other])).toEqual([{ member: other, reportId: 'r' }]);
    expect(await store.publication('r')).toEqual({ ...publication, documentId: 'b2' });
    expect((await store.currentDocument(report))?.id).toBe('b2');
    expect((await store.currentDocument({ type: 'Composition', id: 'c' }))?.id).toBe('b2');
    expect(await store.currentDocument({ type: 'Composition', id: 'r' })).toBeUndefined();
  });
});

test('only the owner can read the SQLite files', async () => {
  const location = (await freshLocation('sqlite')) as { file: string };
  await put(await testStore(location), [patient('p')]);
  const folder = dirname(location.file);
  expect(readdirSync(folder).map((name) => statSync(join(folder, name)).mode & 0o777)).toEqual([0o600, 0o600, 0o600]);
});
