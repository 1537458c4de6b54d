import { DummyDriver, Kysely, type DatabaseConnection, type Dialect, type QueryResult } from 'kysely';
import type { Tables } from '../schema.js';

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

/**
 * Runs a part of a transaction that is made of parts only. One that fails is undone alone. It rejects if the whole is
 * lost, as it is when the first part fails.
 */
export type Separately = <T>(part: (db: Database) => Promise<T>) => Promise<PromiseSettledResult<T>>;

export type SqlDialect = Omit<Dialect, 'createDriver'>;

export type Execute = (sql: string, parameters: readonly unknown[]) => Promise<unknown[]>;

/** How long a writer waits for one in another process. */
export const LOCK_WAIT_MS = 30_000;

/** Kysely over a plain function: the engines manage their connections and transactions themselves. */
export function databaseOn(dialect: SqlDialect, execute: Execute): Database {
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
