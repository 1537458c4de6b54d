import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Database, Engine } from './engines/engine.js';

/** A commit takes on no further transaction after this long. Its first one, and other processes, wait for it. */
const GATHER_MS = 100;

interface Job {
  /** Gives what is to be done once its changes are on disk. */
  run: (db: Database) => Promise<() => void>;
  reject(error: unknown): void;
}

/**
 * Runs transactions one at a time. Those that are waiting share one commit, the dearest step of a write, but each
 * stands or falls alone, and none hears its outcome before that commit.
 */
export class WriteQueue {
  private readonly waiting: Job[] = [];
  private draining: Promise<void> | undefined;

  constructor(
    private readonly engine: Engine,
    private readonly gatherMs = GATHER_MS,
  ) {}

  add<T>(work: (db: Database) => Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      this.waiting.push({ run: (db) => work(db).then((value) => () => resolve(value)), reject });
      this.draining ??= this.drain();
    });
  }

  async drained(): Promise<void> {
    await this.draining;
  }

  private async drain(): Promise<void> {
    do await this.commitSome();
    while (this.waiting.length);
    this.draining = undefined;
  }

  private async commitSome(): Promise<void> {
    const jobs = this.waiting.splice(0, 1);
    try {
      const announcements = await this.engine.exclusively(async (_, separately) => {
        const deadline = performance.now() + this.gatherMs;
        const outcomes: (() => void)[] = [];
        for (const job of jobs) {
          const outcome = await separately(job.run);
          outcomes.push(outcome.status === 'fulfilled' ? outcome.value : () => job.reject(outcome.reason));
          // SQLite answers without waiting, so only a pause lets in readers and further writers.
          await nextTurn();
          if (performance.now() < deadline) jobs.push(...this.waiting.splice(0, 1));
        }
        return outcomes;
      });
      for (const announce of announcements) announce();
    } catch (error) {
      for (const job of jobs) job.reject(error);
    }
  }
}
