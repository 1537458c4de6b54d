import { CompiledQuery, sql, SqliteAdapter, type RawBuilder } from 'kysely';
import type { Database } from './engines/engine.js';
import type { Tables } from './schema.js';

// Ways to run a statement on either engine.

/** With a dozen columns, far below the 32,766 parameters that SQLite allows in a statement. */
const BATCH_ROWS = 1000;
const SQLITE_ROWS = 32;

function isSqlite(db: Database): boolean {
  return db.getExecutor().adapter instanceof SqliteAdapter;
}

export async function rowsOf<R>(db: Database, statement: RawBuilder<unknown>): Promise<R[]> {
  return (await db.executeQuery<R>(statement.compile(db) as CompiledQuery<R>)).rows;
}

/** Stands in a statement for the value that is given at this position. */
class Placeholder {
  constructor(readonly position: number) {}
}

/**
 * A statement whose text never changes, and which is therefore compiled once for each engine. `build` gets
 * placeholders, so it can bind its arguments but not look at them.
 */
export function prepared<Values extends unknown[], Row>(
  build: (db: Database, ...values: { [K in keyof Values]: unknown }) => RawBuilder<unknown>,
): (db: Database, ...values: Values) => Promise<Row[]> {
  const compiledFor = new Map<boolean, CompiledQuery>();
  return async (db, ...values) => {
    let compiled = compiledFor.get(isSqlite(db));
    if (!compiled) {
      const placeholders = values.map((_, position) => new Placeholder(position));
      compiled = build(db, ...(placeholders as { [K in keyof Values]: unknown })).compile(db);
      compiledFor.set(isSqlite(db), compiled);
    }
    const { sql, query, queryId } = compiled;
    const parameters = compiled.parameters.map((it) => (it instanceof Placeholder ? values[it.position] : it));
    return (await db.executeQuery<Row>({ sql, query, queryId, parameters })).rows;
  };
}

/** Follows a column, and tests it against a list of whole numbers. The statement is the same for any list. */
export function among(db: Database, numbers: unknown): RawBuilder<unknown> {
  return isSqlite(db) ? sql`in (select value from json_each(${numbers}))` : sql`= any(cast(${numbers} as bigint[]))`;
}

/** The first unused number of a column. Safe only under the write lock. */
export async function nextNumber(db: Database, table: keyof Tables, column: string): Promise<number> {
  const statement = CompiledQuery.raw(`select max("${column}") as last from ${table}`);
  return ((await db.executeQuery<{ last: number | null }>(statement)).rows[0]?.last ?? 0) + 1;
}

/** Runs a statement for each batch of the items, and joins the rows that they give. */
export async function inBatches<T, R>(items: readonly T[], run: (batch: T[]) => Promise<R[]>): Promise<R[]> {
  const results: R[][] = [];
  for (let at = 0; at < items.length; at += BATCH_ROWS) results.push(await run(items.slice(at, at + BATCH_ROWS)));
  return results.flat();
}

/** PostgreSQL pays for each round trip. SQLite pays for each new statement, so it gets powers of two, which recur. */
function batchSize(sqlite: boolean, left: number): number {
  return sqlite ? Math.min(SQLITE_ROWS, 2 ** Math.floor(Math.log2(left))) : Math.min(BATCH_ROWS, left);
}

function placeholders(sqlite: boolean, rows: number, width: number): string {
  if (sqlite) return `, (?${', ?'.repeat(width - 1)})`.repeat(rows).slice(2);
  const tuple = (row: number): string => Array.from({ length: width }, (_, i) => `$${row * width + i + 1}`).join(', ');
  return Array.from({ length: rows }, (_, row) => `(${tuple(row)})`).join(', ');
}

/**
 * Runs a statement around a `values` list of the tuples, in batches, and joins the rows that they give. It is written
 * as text because building a node for each value takes longer than running it. Data go into the tuples only.
 */
export async function overValues<R>(
  db: Database,
  tuples: readonly (readonly unknown[])[],
  statement: (values: string) => string,
): Promise<R[]> {
  const sqlite = isSqlite(db);
  const found: R[] = [];
  for (let at = 0; at < tuples.length;) {
    const batch = tuples.slice(at, (at += batchSize(sqlite, tuples.length - at)));
    const parameters: unknown[] = [];
    for (const tuple of batch) for (const value of tuple) parameters.push(value);
    const text = statement(`values ${placeholders(sqlite, batch.length, parameters.length / batch.length)}`);
    for (const row of (await db.executeQuery<R>(CompiledQuery.raw(text, parameters))).rows) found.push(row);
  }
  return found;
}

/** Every row must have the columns of the first. `onConflict` is a clause of SQL. */
export async function insertAll<T extends keyof Tables>(
  db: Database,
  table: T,
  rows: readonly Tables[T][],
  onConflict = '',
): Promise<void> {
  if (!rows[0]) return;
  const columns = Object.keys(rows[0]) as (keyof Tables[T] & string)[];
  // A failed statement dooms its transaction, so SQLite need not copy pages in order to undo that statement alone.
  const insert = isSqlite(db) ? 'insert or fail' : 'insert';
  const head = `${insert} into ${table} ("${columns.join('", "')}")`;
  const tuples = rows.map((row) => columns.map((column) => row[column]));
  await overValues(db, tuples, (values) => `${head} ${values} ${onConflict}`);
}
