import { setTimeout as sleep } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import { LOCK_WAIT_MS } from './engine.js';
import { StoreUnavailable } from './unavailable.js';

const RETRY_MS = 2;
/** Long enough for a process that waits to try again. */
const GAP_MS = 5;
const LONGEST_TURN_MS = 1000;

export async function whenFree(attempt: () => unknown): Promise<void> {
  for (const deadline = Date.now() + LOCK_WAIT_MS; Date.now() < deadline; await sleep(RETRY_MS)) {
    try {
      attempt();
      return;
    } catch (error) {
      if (!(error instanceof Sqlite.SqliteError && error.code.startsWith('SQLITE_BUSY'))) throw error;
    }
  }
  throw new StoreUnavailable('busy');
}

/** SQLite keeps no queue for its write lock, so a process that wrote without a gap would shut out all others. */
export class Turns {
  private startedAt = 0;
  private releasedAt = -Infinity;

  async take(lock: () => unknown): Promise<void> {
    const now = performance.now();
    if (now - this.releasedAt >= GAP_MS) this.startedAt = now;
    else if (now - this.startedAt >= LONGEST_TURN_MS) {
      await sleep(GAP_MS);
      this.startedAt = performance.now();
    }
    await whenFree(lock);
  }

  released(): void {
    this.releasedAt = performance.now();
  }
}
