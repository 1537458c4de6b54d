import { sql } from 'kysely';
import { rowsOf } from '../statements.js';
import type { Database, Engine } from '../engines/engine.js';
import { appliedCount, applyMigrations, SCHEMA_VERSION } from '../migrations.js';
import { openEngine, type StoreLocation } from '../store.js';
import type { DumpItem, TableHead } from './dump.js';
import { isInUse } from './in-use.js';
import type { Cell } from './snapshot.js';
import { countRows, ownTables, tableNames } from './tables.js';

/** These have rows as soon as a store has been opened. */
const BOOKKEEPING = ['migrations', 'fields'];
const BATCH_CELLS = 5000;
const BATCH_BYTES = 4 * 1024 * 1024;

/** Fills an empty store in one transaction, which compares the counts and runs the migrations that came later. */
export async function load(
  location: StoreLocation,
  schema: number,
  items: AsyncIterable<DumpItem>,
): Promise<TableHead[]> {
  if (schema > SCHEMA_VERSION) throw new Error('This was written by a newer version of labseal. Upgrade labseal.');
  if (await isInUse(location)) throw new Error('The store is being served, or is in use otherwise. Stop that first.');
  const own = await ownTables(schema);
  const engine = await openEngine(location);
  try {
    return await engine.exclusively(async (db) => {
      await requireEmpty(db, engine.name, schema, own);
      await applyMigrations(db, engine.name, schema);
      for (const table of BOOKKEEPING) await sql`delete from ${sql.id(table)}`.execute(db);
      const heads = await insertItems(db, items);
      for (const table of own) {
        const [expected, found] = [heads.find((head) => head.table === table)?.rows, await countRows(db, table)];
        if (found !== expected) throw new Error(`"${table}" should have ${expected} rows, but has ${found}.`);
      }
      if (engine.name === 'postgres') await settlePostgres(db, heads);
      await applyMigrations(db, engine.name);
      return heads;
    });
  } finally {
    await engine.close();
  }
}

async function requireEmpty(db: Database, engine: Engine['name'], schema: number, own: string[]): Promise<void> {
  const present = await tableNames(db, engine);
  for (const table of present.filter((name) => own.includes(name) && !BOOKKEEPING.includes(name))) {
    if ((await rowsOf(db, sql`select 1 from ${sql.id(table)} limit 1`)).length) {
      throw new Error(
        `The store holds data (in "${table}"), which is never overwritten. Use a new folder or database.`,
      );
    }
  }
  if (present.includes('migrations') && (await appliedCount(db)) > schema) {
    throw new Error('The store has a later schema than these data. Use a new folder or database.');
  }
}

async function insertItems(db: Database, items: AsyncIterable<DumpItem>): Promise<TableHead[]> {
  const heads: TableHead[] = [];
  let batch: Cell[][] = [];
  let bytes = 0;
  const flush = async (): Promise<void> => {
    if (batch.length) await insertRows(db, heads.at(-1) as TableHead, batch);
    [batch, bytes] = [[], 0];
  };
  for await (const item of items) {
    if (!Array.isArray(item)) {
      await flush();
      heads.push(item);
      continue;
    }
    batch.push(item);
    for (const cell of item) if (typeof cell === 'string' || Buffer.isBuffer(cell)) bytes += cell.length;
    if (batch.length * item.length >= BATCH_CELLS || bytes >= BATCH_BYTES) await flush();
  }
  await flush();
  return heads;
}

async function insertRows(db: Database, { table, columns }: TableHead, rows: Cell[][]): Promise<void> {
  const names = sql.join(columns.map((column) => sql.id(column)));
  const values = sql.join(rows.map((row) => sql`(${sql.join(row)})`));
  await sql`insert into ${sql.id(table)} (${names}) values ${values}`.execute(db).catch((error: Error) => {
    throw new Error(`Cannot fill "${table}": ${error.message}`, { cause: error });
  });
}

/** Moves each sequence past the rows that came with their own numbers, and gives the planner its statistics. */
async function settlePostgres(db: Database, heads: readonly TableHead[]): Promise<void> {
  for (const { table, columns } of heads) {
    for (const column of columns) {
      const sequence = sql`pg_get_serial_sequence(quote_ident(${table}), ${column})`;
      if (!(await rowsOf(db, sql`select 1 where ${sequence} is not null`)).length) continue;
      await sql`select setval(${sequence}, max(${sql.id(column)})) from ${sql.id(table)}`.execute(db);
    }
    await sql`analyze ${sql.id(table)}`.execute(db);
  }
}
