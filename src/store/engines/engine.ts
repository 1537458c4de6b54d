import { DummyDriver, Kysely, type DatabaseConnection, type Dialect, type QueryResult } from 'kysely';
import type { Tables } from '../schema.js';
import { StoreUnavailable } from './unavailable.js';

export type Database = Kysely<Tables>;

/** All that differs between SQLite and PostgreSQL. */
export interface Engine {
  name: 'sqlite' | 'postgres';
  /** Sees only what is committed, and never waits for a writer. */
  reader: Database;
  /** Runs `work` in a transaction that holds the database's one write lock. Called for one at a time. */
  exclusively<T>(work: (db: Database, separately: Separately) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

/** Runs a part of a transaction that is undone alone if it fails. It rejects only if the whole is lost. */
export type Separately = <T>(part: (db: Database) => Promise<T>) => Promise<PromiseSettledResult<T>>;

export type Execute = (sql: string, parameters: readonly unknown[]) => Promise<unknown[]>;

/** How long a writer waits for one in another process. */
export const LOCK_WAIT_MS = 30_000;

/** Kysely over a plain function: the engines manage their connections and transactions themselves. */
export function databaseOn(dialect: Omit<Dialect, 'createDriver'>, execute: Execute): Database {
  const connection: DatabaseConnection = {
    executeQuery: async <R>({
      sql,
      parameters,
    }: {
      sql: string;
      parameters: readonly unknown[];
    }): Promise<QueryResult<R>> => ({
      rows: (await execute(sql, parameters)) as R[],
    }),
    streamQuery: () => {
      throw new Error('The store reads in pages and does not stream.');
    },
  };
  const driver = Object.assign(new DummyDriver(), { acquireConnection: () => Promise.resolve(connection) });
  return new Kysely({ dialect: { ...dialect, createDriver: () => driver } });
}

/**
 * Runs the body of a transaction. A failed statement dooms it even if `work` catches the error, since the engine
 * may have rolled back already; and a statement that comes after its end is refused.
 */
export async function guarded<T>(
  dialect: Omit<Dialect, 'createDriver'>,
  execute: Execute,
  work: (db: Database, separately: Separately) => Promise<T>,
): Promise<T> {
  let refusal: unknown;
  const db = databaseOn(dialect, async (sql, parameters) => {
    if (refusal) throw refusal;
    try {
      return await execute(sql, parameters);
    } catch (error) {
      throw (refusal = error);
    }
  });
  try {
    const result = await work(db, (part) => withinSavepoint(dialect, execute, part));
    if (refusal) throw refusal;
    return result;
  } finally {
    refusal = new Error('The transaction has ended.');
  }
}

async function withinSavepoint<T>(
  dialect: Omit<Dialect, 'createDriver'>,
  execute: Execute,
  part: (db: Database) => Promise<T>,
): Promise<PromiseSettledResult<T>> {
  let outage: StoreUnavailable | undefined;
  const watched: Execute = (sql, parameters) =>
    execute(sql, parameters).catch((error: unknown) => {
      if (error instanceof StoreUnavailable) outage = error;
      throw error;
    });
  await execute('savepoint part', []);
  const [outcome] = await Promise.allSettled([guarded(dialect, watched, part)]);
  // After a full disk or a lost connection there may be no transaction to go back into.
  if (outage) throw outage;
  if (outcome.status === 'rejected') await execute('rollback to savepoint part', []);
  await execute('release savepoint part', []);
  return outcome;
}
