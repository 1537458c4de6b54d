import { statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from 'kysely';
import { AuditWriter, type AuditRecord } from '../audit.js';
import { rowsOf } from '../statements.js';
import type { DeliveryState } from '../deliveries.js';
import { LOCK_WAIT_MS, type Database, type Engine } from '../engines/engine.js';
import { appliedCount, migrate, SCHEMA_VERSION } from '../migrations.js';
import { openEngine, openStore, type StoreLocation } from '../store.js';
import { withSnapshot } from './snapshot.js';
import { ownTables, tableNames } from './tables.js';

export interface Change {
  before: number;
  after: number;
}

const FINISHED: DeliveryState[] = ['delivered', 'superseded', 'discarded'];
const PRUNED_AT_ONCE = 1000;
const PAUSE_MS = 10;

async function withEngine<T>(location: StoreLocation, work: (engine: Engine) => Promise<T>): Promise<T> {
  const engine = await openEngine(location);
  return work(engine).finally(() => engine.close());
}

/** Migrates nothing: a backup is often made just before an upgrade, while the older server still runs. */
export function recordEvent(location: StoreLocation, record: AuditRecord): Promise<void> {
  return withEngine(location, (engine) => engine.exclusively((db) => new AuditWriter(db).append([record])));
}

/** What a server does at its start. Returns the numbers of the schema. */
export async function migrateStore(location: StoreLocation): Promise<Change> {
  const before = await withEngine(location, async ({ reader, name }) =>
    (await tableNames(reader, name)).includes('migrations') ? appliedCount(reader) : 0,
  );
  await (await openStore(location)).close();
  return { before, after: SCHEMA_VERSION };
}

/** Returns the size in bytes. */
export async function vacuumStore(location: StoreLocation): Promise<Change> {
  const schema = await withSnapshot(location, async (snapshot) => snapshot.schema);
  if ('file' in location) return vacuumFile(location.file);
  const tables = await ownTables(schema);
  return withEngine(location, async ({ reader }) => {
    const query = sql`select pg_database_size(current_database()) as bytes`;
    const size = async (): Promise<number> => (await rowsOf<{ bytes: number }>(reader, query))[0]?.bytes ?? 0;
    const before = await size();
    await sql`vacuum (analyze) ${sql.join(tables.map((table) => sql.id(table)))}`.execute(reader);
    return { before, after: await size() };
  });
}

async function vacuumFile(file: string): Promise<Change> {
  const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  const size = (): number => sizeOf(file) + sizeOf(`${file}-wal`);
  const before = size();
  const { default: Sqlite } = await import('better-sqlite3');
  const database = new Sqlite(file, { timeout: LOCK_WAIT_MS });
  try {
    database.exec('pragma synchronous = FULL; pragma fullfsync = on; vacuum; pragma wal_checkpoint(truncate)');
  } finally {
    database.close();
  }
  return { before, after: size() };
}

/** Removes finished deliveries that were queued and last tried before a time, with their attempts. Returns how many. */
export async function pruneDeliveries(location: StoreLocation, before: Date): Promise<number> {
  await withSnapshot(location, async () => {});
  return withEngine(location, async (engine) => {
    await migrate(engine);
    // In short transactions, between which a server can write.
    for (let total = 0, after = 0; ; await sleep(PAUSE_MS)) {
      const seqs = await engine.exclusively((db) => pruneSome(db, before.getTime(), after));
      total += seqs.length;
      if (seqs.length < PRUNED_AT_ONCE) return total;
      after = seqs.at(-1) as number;
    }
  });
}

async function pruneSome(db: Database, before: number, after: number): Promise<number[]> {
  const rows = await rowsOf<{ seq: number }>(
    db,
    sql`select d.seq from deliveries d where d.seq > ${after} and d.state in (${sql.join(FINISHED)})
          and d.created < ${before}
          and not exists (select 1 from delivery_attempts a where a.delivery = d.seq and a.started >= ${before})
        order by d.seq limit ${PRUNED_AT_ONCE}`,
  );
  const seqs = rows.map(({ seq }) => seq);
  if (!seqs.length) return seqs;
  await db.deleteFrom('delivery_attempts').where('delivery', 'in', seqs).execute();
  await db.deleteFrom('deliveries').where('seq', 'in', seqs).execute();
  return seqs;
}
