import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';
import { freshDatabaseUrl, runSql } from '../support/postgres.js';
import { startTestServer } from '../support/server.js';
import { idsFound, put, testStore, versionOf } from '../support/stores.js';

const patient = (id: string) => ({ resourceType: 'Patient', id });

it('has PostgreSQL cancel a search that takes too long, and goes on', async () => {
  const databaseUrl = await freshDatabaseUrl();
  const server = await startTestServer({ databaseUrl, logLevel: 'silent', limits: { searchSeconds: 1 } });
  onTestFinished(server.close);
  const blocker = new pg.Client(databaseUrl);
  await blocker.connect();
  await blocker.query('begin; lock table versions');
  const slow = await server.fhir('GET', 'Patient').finally(() => blocker.end());
  expect([slow.status, slow.text]).toEqual([400, expect.stringContaining('limits.searchSeconds')]);
  expect((await server.fhir('GET', 'Patient')).status).toBe(200);
});

it('fails the open transaction, and nothing else, when the connections are lost', async () => {
  const location = { databaseUrl: await freshDatabaseUrl() };
  const store = await testStore(location);
  const interrupted = store.transaction(async (transaction) => {
    await transaction.write([versionOf(patient('p'))]);
    await runSql(
      location.databaseUrl,
      `select pg_terminate_backend(pid, 5000) from pg_stat_activity
       where datname = current_database() and application_name = 'labseal'`,
    );
  });
  await expect(interrupted).rejects.toThrow();
  await put(store, [patient('q')]);
  await store.ping();
  expect(await idsFound(store, 'Patient')).toEqual(['q']);
});
