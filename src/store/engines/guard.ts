import { databaseOn, type Database, type Execute, type Separately, type SqlDialect } from './engine.js';
import { StoreUnavailable } from './unavailable.js';

/** Runs the body of a transaction that the engine has begun, and rejects if it must not be committed. */
export function guardTransaction<T>(
  dialect: SqlDialect,
  execute: Execute,
  work: (db: Database, separately: Separately) => Promise<T>,
): Promise<T> {
  let parts = 0;
  // The first needs no savepoint: if it fails, there is nothing to keep.
  const separately: Separately = async (part) =>
    parts++
      ? withinSavepoint(dialect, execute, part)
      : { status: 'fulfilled', value: await guarded(dialect, execute, part) };
  return guarded(dialect, execute, (db) => work(db, separately));
}

/**
 * A failed statement fails `work` even if that catches the error, since the engine may have rolled back already.
 * A statement that comes after its end is refused.
 */
async function guarded<T>(dialect: SqlDialect, execute: Execute, work: (db: Database) => Promise<T>): Promise<T> {
  let failure: unknown;
  let hasEnded = false;
  let last: Promise<unknown[]> | undefined;
  const db = databaseOn(dialect, async (sql, parameters) => {
    if (hasEnded) throw new Error('The transaction has ended.');
    if (failure) throw failure;
    try {
      return await (last = execute(sql, parameters));
    } catch (error) {
      throw (failure ??= error);
    }
  });
  let result: T;
  try {
    result = await work(db);
  } finally {
    hasEnded = true;
  }
  // If one that is still under way fails, PostgreSQL answers the commit by rolling back, with no error.
  await last;
  if (failure) throw failure;
  return result;
}

async function withinSavepoint<T>(
  dialect: SqlDialect,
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
