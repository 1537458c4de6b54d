import { PostgresAdapter, PostgresIntrospector, PostgresQueryCompiler } from 'kysely';
import pg from 'pg';
import { databaseOn, LOCK_WAIT_MS, type Engine, type Execute, type SqlDialect } from './engine.js';
import { guardTransaction } from './guard.js';
import { namingTimeLimit } from './time-limit.js';
import { StoreUnavailable, throwPostgresError } from './unavailable.js';

/** "labs" in ASCII. Every version of labseal must take this same advisory lock. */
const WRITE_LOCK = 0x6c616273;

// Compiling a search takes longer than running it. The probes free the write lock of a node whose machine has vanished.
const SESSION = `set jit = off;
  set tcp_keepalives_idle = 10; set tcp_keepalives_interval = 5; set tcp_keepalives_count = 3`;

// Read committed, so that each statement sees what the lock's last holder wrote.
const BEGIN = `begin isolation level read committed;
  set local lock_timeout = ${LOCK_WAIT_MS};
  select set_config('synchronous_commit', 'on', true) where current_setting('synchronous_commit') = 'off';
  select pg_advisory_xact_lock(${WRITE_LOCK})`;

const dialect: SqlDialect = {
  createAdapter: () => new PostgresAdapter(),
  createQueryCompiler: () => new PostgresQueryCompiler(),
  createIntrospector: (db) => new PostgresIntrospector(db),
};

/** `readSeconds` limits each statement outside a transaction. */
export function openPostgres(databaseUrl: string, readSeconds?: number): Engine {
  const readers = poolOf(databaseUrl, 10, readSeconds);
  const writers = poolOf(databaseUrl, 1);
  return {
    name: 'postgres',
    reader: databaseOn(dialect, namingTimeLimit(executorOf(readers), readSeconds)),
    async exclusively(work) {
      const client = await writers.connect().catch(throwPostgresError);
      let broken = false;
      try {
        await client.query(BEGIN).catch(throwPostgresError);
        const result = await guardTransaction(dialect, executorOf(client), work);
        await client.query('commit').catch(throwPostgresError);
        return result;
      } catch (error) {
        // After a failover, only a new connection finds the new primary.
        broken = error instanceof StoreUnavailable;
        await client.query('rollback').catch(() => (broken = true));
        throw error;
      } finally {
        client.release(broken);
      }
    },
    async close() {
      await Promise.all([readers.end(), writers.end()]);
    },
  };
}

function poolOf(connectionString: string, max: number, statementSeconds?: number): pg.Pool {
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({
    connectionString,
    max,
    types,
    application_name: 'labseal',
    connectionTimeoutMillis: 10_000,
    keepAlive: true,
    statement_timeout: statementSeconds && statementSeconds * 1000,
    keepAliveInitialDelayMillis: 10_000,
    // eslint-disable-next-line @typescript-eslint/no-misused-promises -- the pool awaits it; its types do not say so
    onConnect: (client) => client.query(SESSION),
  });
  // A lost connection fails the statement that meets it. Unheard, the event would also end the process.
  const ignore = (): void => {};
  pool.on('error', ignore).on('connect', (client) => client.on('error', ignore));
  return pool;
}

function executorOf(connection: pg.Pool | pg.PoolClient): Execute {
  return async (sql, parameters) =>
    (await connection.query<object>(sql, parameters as unknown[]).catch(throwPostgresError)).rows;
}
