import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { inject } from 'vitest';
import { startCluster } from './postgres-cluster.js';

function claim(file: string): boolean {
  try {
    writeFileSync(file, '', { flag: 'wx' });
    return true;
  } catch {
    return false;
  }
}

/** The run's one server. The first worker to ask starts it, and the others wait for its answer. */
async function serverUrl(): Promise<string> {
  const folder = inject('postgresFolder');
  if (!folder) throw new Error('"npm test" has no PostgreSQL: use ENGINES, or move this test to tests/postgres.');
  const [draft, answer] = [join(folder, 'answer.draft'), join(folder, 'answer')];
  if (claim(join(folder, 'claimed'))) {
    writeFileSync(draft, await startCluster(folder).catch(String));
    renameSync(draft, answer);
  }
  while (!existsSync(answer)) await sleep(50);
  const url = readFileSync(answer, 'utf8');
  if (!url.startsWith('postgres://')) throw new Error(`PostgreSQL did not start. ${url}`);
  return url;
}

export async function runSql(databaseUrl: string, statement: string): Promise<any[]> {
  const client = new pg.Client(databaseUrl);
  await client.connect();
  try {
    return (await client.query(statement)).rows;
  } finally {
    await client.end();
  }
}

/** An empty database on the throw-away server, which goes when the run ends. */
export async function freshDatabaseUrl(): Promise<string> {
  const server = await serverUrl();
  const name = `test_${randomUUID().replaceAll('-', '')}`;
  await runSql(`${server}/postgres`, `create database ${name}`);
  return `${server}/${name}`;
}
