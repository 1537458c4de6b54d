import { existsSync } from 'node:fs';
import { Kysely, PostgresDialect, sql, SqliteDialect } from 'kysely';
import { rowsOf } from '../statements.js';
import type { Database, Engine } from '../engines/engine.js';
import { appliedCount } from '../migrations.js';
import type { Tables } from '../schema.js';
import type { StoreLocation } from '../store.js';
import { tableNames } from './tables.js';

export type Cell = string | number | boolean | Buffer | null;

/** A store as it stood at one moment. Writers go on, and nothing is migrated. */
export interface Snapshot {
  name: Engine['name'];
  db: Database;
  /** How many migrations have run. */
  schema: number;
  rows(table: string, columns: readonly string[]): AsyncIterable<Cell[]>;
}

type Connection = Omit<Snapshot, 'schema'> & { close(): Promise<void> };

const FETCHED_ROWS = 200;

export async function withSnapshot<T>(location: StoreLocation, work: (snapshot: Snapshot) => Promise<T>): Promise<T> {
  const connection = await ('file' in location ? onSqlite(location.file) : onPostgres(location.databaseUrl));
  const { name, db } = connection;
  try {
    await sql.raw(name === 'sqlite' ? 'begin' : 'begin isolation level repeatable read read only').execute(db);
    if (!(await tableNames(db, name)).includes('migrations')) throw new Error('There is no store in this database.');
    return await work({ ...connection, schema: await appliedCount(db) });
  } finally {
    await connection.close();
  }
}

async function onSqlite(file: string): Promise<Connection> {
  if (!existsSync(file)) throw new Error(`There is no store at ${file}. Give --data or --config.`);
  const { default: Sqlite } = await import('better-sqlite3');
  const database = new Sqlite(file, { fileMustExist: true });
  const db = new Kysely<Tables>({ dialect: new SqliteDialect({ database }) });
  return {
    name: 'sqlite',
    db,
    async *rows(table, columns) {
      const query = sql`select ${sql.join(columns.map((column) => sql.id(column)))} from ${sql.id(table)}`;
      yield* database.prepare(query.compile(db).sql).raw().iterate() as Iterable<Cell[]>;
    },
    close: async () => void database.close(),
  };
}

async function onPostgres(connectionString: string): Promise<Connection> {
  const { default: pg } = await import('pg');
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const options = { application_name: 'labseal snapshot', connectionTimeoutMillis: 10_000, keepAlive: true };
  const client = new pg.Client({ connectionString, types, ...options });
  // A lost connection fails the next statement. A pool would replace it, and so leave the snapshot unnoticed.
  await client.on('error', () => {}).connect();
  const only = Object.assign(client, { release: () => {} });
  const pool = { connect: async () => only, end: async () => {} };
  const db = new Kysely<Tables>({ dialect: new PostgresDialect({ pool }) });
  return {
    name: 'postgres',
    db,
    async *rows(table, columns) {
      const list = sql.join(columns.map((column) => sql.id(column)));
      await sql`declare walk no scroll cursor for select ${list} from ${sql.id(table)}`.execute(db);
      for (let more = true; more;) {
        const rows = await rowsOf<Record<string, Cell>>(db, sql`fetch ${sql.lit(FETCHED_ROWS)} from walk`);
        for (const row of rows) yield columns.map((column) => row[column] as Cell);
        more = rows.length === FETCHED_ROWS;
      }
      await sql`close walk`.execute(db);
    },
    close: () => client.end(),
  };
}
