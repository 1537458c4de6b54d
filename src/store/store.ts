import { sql } from 'kysely';
import type { Engine } from './engines/engine.js';
import { StoreUnavailable } from './engines/unavailable.js';
import type { Slots } from './indexing/rows.js';
import { loadSlots } from './indexing/slots.js';
import { migrate } from './migrations.js';
import { SqlReader } from './reader.js';
import { SqlTransaction } from './transaction.js';
import type { Store, StoreTransaction } from './types.js';
import { WriteQueue } from './write-queue.js';

/** An SQLite file (`:memory:` for one that is thrown away), or a PostgreSQL database. */
export type StoreLocation = { file: string } | { databaseUrl: string; readSeconds?: number };

/** Opens the store, creating it or bringing its schema up to date if need be. */
export async function openStore(location: StoreLocation): Promise<Store> {
  return storeOn(await openEngine(location));
}

export async function openEngine(location: StoreLocation): Promise<Engine> {
  return 'databaseUrl' in location
    ? (await import('./engines/postgres.js')).openPostgres(location.databaseUrl, location.readSeconds)
    : (await import('./engines/sqlite.js')).openSqlite(location.file);
}

export async function storeOn(engine: Engine): Promise<Store> {
  try {
    await migrate(engine);
    return new SqlStore(engine, await loadSlots(engine));
  } catch (error) {
    await engine.close();
    throw error;
  }
}

class SqlStore extends SqlReader implements Store {
  private readonly queue: WriteQueue;
  private closing: Promise<void> | undefined;

  constructor(
    private readonly engine: Engine,
    slots: Slots,
  ) {
    super(engine.reader, slots);
    this.queue = new WriteQueue(engine);
  }

  async transaction<T>(work: (transaction: StoreTransaction) => Promise<T>): Promise<T> {
    if (this.closing) throw new StoreUnavailable('closed');
    const { value, listeners } = await this.queue.add(async (db) => {
      const transaction = new SqlTransaction(db, this.slots);
      const value = await work(transaction);
      await transaction.settled();
      return { value, listeners: transaction.commitListeners };
    });
    for (const listener of listeners) listener();
    return value;
  }

  async ping(): Promise<void> {
    await sql`select number from migrations limit 1`.execute(this.db);
  }

  /** Transactions that are waiting finish first. */
  close(): Promise<void> {
    return (this.closing ??= this.queue.drained().then(() => this.engine.close()));
  }
}
