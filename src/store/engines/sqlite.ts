import { closeSync, mkdirSync, mkdtempSync, openSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { SqliteAdapter, SqliteIntrospector, SqliteQueryCompiler } from 'kysely';
import { databaseOn, type Engine, type Execute, type SqlDialect } from './engine.js';
import { guardTransaction } from './guard.js';
import { Turns, whenFree } from './sqlite-lock.js';
import { StoreUnavailable, throwSqliteError } from './unavailable.js';

const CACHED_STATEMENTS = 300;

// Without `temp_store`, each savepoint would copy its pages to a file. Checkpoints keep their default size: reads wait
// while one runs.
const WRITER_SETTINGS = `pragma fullfsync = on; pragma journal_size_limit = 67108864; pragma temp_store = memory`;

const dialect: SqlDialect = {
  createAdapter: () => new SqliteAdapter(),
  createQueryCompiler: () => new SqliteQueryCompiler(),
  createIntrospector: (db) => new SqliteIntrospector(db),
};

export async function openSqlite(file: string): Promise<Engine> {
  if (file === ':memory:') return openTemporary();
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  // SQLite gives its WAL and shared-memory files the mode of this one. An existing file must not be opened here:
  // closing any descriptor drops all of this process's POSIX locks on it.
  try {
    closeSync(openSync(file, 'wx', 0o600));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  }
  return connect(file, 'FULL');
}

/** A database in memory cannot have a second connection that reads during a write, so this is a throw-away file. */
async function openTemporary(): Promise<Engine> {
  const folder = mkdtempSync(join(tmpdir(), 'labseal-'));
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  const engine = await connect(join(folder, 'store.db'), 'OFF');
  // POSIX keeps open files usable without a name, so not even a crash leaves them behind.
  if (process.platform !== 'win32') remove();
  return { ...engine, close: () => engine.close().then(remove) };
}

async function connect(file: string, synchronous: 'FULL' | 'OFF'): Promise<Engine> {
  // SQLite's own waiting would block the event loop, and with it every reader.
  const writer = new Sqlite(file, { timeout: 0 });
  try {
    await whenFree(() => writer.exec('pragma journal_mode = WAL; select count(*) from sqlite_schema'));
  } catch (error) {
    writer.close();
    if (!(error instanceof Sqlite.SqliteError)) throw error;
    throw new Error(`Cannot open the store ${file}: ${error.message}.`, { cause: error });
  }
  writer.exec(`pragma synchronous = ${synchronous}; ${WRITER_SETTINGS}`);
  const reader = new Sqlite(file);
  reader.exec('pragma query_only = on; pragma cache_size = -2000; select count(*) from sqlite_schema');
  const [write, read] = [executorOf(writer), executorOf(reader)];
  // Each commit empties the page cache of every other connection, so the writer's reads too whenever it is free.
  const readCommitted: Execute = (sql, parameters) =>
    writer.inTransaction
      ? read(sql, parameters)
      : write(sql, parameters).catch((error: unknown) => {
          // Only the reader waits for another process.
          if (error instanceof StoreUnavailable && error.outage === 'busy') return read(sql, parameters);
          throw error;
        });
  const turns = new Turns();
  return {
    name: 'sqlite',
    reader: databaseOn(dialect, readCommitted),
    async exclusively(work) {
      await turns.take(() => writer.exec('begin immediate')).catch(throwSqliteError);
      try {
        const result = await guardTransaction(dialect, write, work);
        await write('commit', []);
        return result;
      } finally {
        if (writer.inTransaction) await write('rollback', []);
        turns.released();
      }
    },
    async close() {
      reader.close();
      writer.close();
    },
  };
}

interface Statement {
  compiled: Sqlite.Statement;
  /** Of its rows, if it gives any. */
  columns?: string[];
}

function compile(connection: Sqlite.Database, sql: string): Statement {
  const compiled = connection.prepare(sql);
  return compiled.reader
    ? { compiled: compiled.raw(), columns: compiled.columns().map(({ name }) => name) }
    : { compiled };
}

/** The driver would take several times as long to name the columns. */
function rowOf(columns: string[], cells: unknown[]): unknown {
  const row: Record<string, unknown> = {};
  for (let i = 0; i < columns.length; i++) row[columns[i] as string] = cells[i];
  return row;
}

function executorOf(connection: Sqlite.Database): Execute {
  const statements = new Map<string, Statement>();
  const run = (sql: string, given: readonly unknown[]): unknown[] => {
    const statement = statements.get(sql) ?? compile(connection, sql);
    // A Map keeps its order, so the first entry is the one that was used longest ago.
    statements.delete(sql);
    statements.set(sql, statement);
    if (statements.size > CACHED_STATEMENTS) statements.delete(statements.keys().next().value as string);
    const { compiled, columns } = statement;
    const parameters = given.map((value) => (Array.isArray(value) ? JSON.stringify(value) : value));
    if (columns) return (compiled.all(parameters) as unknown[][]).map((cells) => rowOf(columns, cells));
    compiled.run(parameters);
    return [];
  };
  return async (sql, parameters) => {
    try {
      return run(sql, parameters);
    } catch (error) {
      return throwSqliteError(error);
    }
  };
}
