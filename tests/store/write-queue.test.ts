import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { sql } from 'kysely';
import { describe, expect, onTestFinished, test } from 'vitest';
import type { Engine } from '../../src/store/engines/engine.js';
import { StoreUnavailable } from '../../src/store/engines/unavailable.js';
import { openEngine } from '../../src/store/store.js';
import { WriteQueue } from '../../src/store/write-queue.js';
import { ENGINES, freshLocation } from '../support/stores.js';

describe.each(ENGINES)('on %s', (name) => {
  async function open(atCommit = async (_db) => {}) {
    const engine = await openEngine(await freshLocation(name));
    onTestFinished(() => engine.close());
    await engine.exclusively((db) => sql`create table t (n integer primary key)`.execute(db));
    let commits = 0;
    const exclusively: Engine['exclusively'] = (work) =>
      engine.exclusively(async (db, separately) => {
        const value = await work(db, separately);
        await atCommit(db);
        commits++;
        return value;
      });
    const numbers = async (db = engine.reader) =>
      (await sql<{ n: number }>`select n from t order by n`.execute(db)).rows.map(({ n }) => n);
    // With time enough, so that a slow machine groups them as a quick one does.
    return { queue: new WriteQueue({ ...engine, exclusively }, 60_000), numbers, commits: () => commits };
  }
  const insert = (db, n: number) => sql`insert into t values (${n})`.execute(db);
  const reasons = (outcomes) => outcomes.map((it) => it.reason?.message);

  test('transactions that wait share a commit, see each other, and hear of it only when it is made', async () => {
    const { queue, numbers, commits } = await open();
    const add = (n: number) => queue.add((db) => insert(db, n).then(() => numbers(db)));
    const first = add(1).then(() => numbers());
    expect(await Promise.all([first, add(2), add(3)])).toEqual([
      [1, 2, 3],
      [1, 2],
      [1, 2, 3],
    ]);
    expect(commits()).toBe(1);
  });

  test('one that fails is undone alone, whether it throws or its statement does', async () => {
    const { queue, numbers } = await open();
    const failing = (n: number) => queue.add((db) => insert(db, n).then(() => Promise.reject(new Error(`no ${n}`))));
    const outcomes = await Promise.allSettled([
      failing(1),
      queue.add((db) => insert(db, 2)),
      failing(3),
      queue.add((db) => insert(db, 4).then(() => insert(db, 2).catch(() => 'caught'))),
      queue.add((db) => insert(db, 5)),
    ]);
    expect(reasons(outcomes)).toEqual(['no 1', undefined, 'no 3', expect.stringMatching(/unique/i), undefined]);
    expect(await numbers()).toEqual([2, 5]);
  });

  test('the first of a commit falls alone too if it catches a failed statement', async () => {
    const { queue, numbers } = await open();
    const outcomes = await Promise.allSettled([
      queue.add((db) => insert(db, 1).then(() => insert(db, 1).catch(() => 'caught'))),
      queue.add((db) => insert(db, 2)),
    ]);
    expect(reasons(outcomes)).toEqual([expect.stringMatching(/unique/i), undefined]);
    expect(await numbers()).toEqual([2]);
  });

  test('one that has ended cannot write into the next', async () => {
    const { queue, numbers } = await open();
    let ended;
    const outcomes = await Promise.allSettled([
      queue.add(async (db) => void (ended = db)),
      queue.add(() => insert(ended, 1)),
    ]);
    expect(reasons(outcomes)).toEqual([undefined, 'The transaction has ended.']);
    expect(await numbers()).toEqual([]);
  });

  test('one fails with a statement that it did not wait for', async () => {
    const { queue, numbers } = await open();
    const slowly = name === 'postgres' ? sql`from pg_sleep(0.1)` : sql``;
    const hasty = queue.add(async (db) => {
      await insert(db, 1);
      sql`insert into t select 1 ${slowly}`.execute(db).catch(() => 'caught');
      await nextTurn();
    });
    await expect(hasty).rejects.toThrow(/unique/i);
    expect(await numbers()).toEqual([]);
  });

  test('a queue that never empties lets another process write', async () => {
    const location = await freshLocation(name);
    const [busy, other] = [await openEngine(location), await openEngine(location)];
    onTestFinished(async () => void (await Promise.all([busy.close(), other.close()])));
    const queue = new WriteQueue(busy, 1);
    let isWaiting = true;
    const keepBusy = async () => {
      while (isWaiting) await queue.add(() => sleep(2));
    };
    const writers = [keepBusy(), keepBusy(), keepBusy()];
    const [outcome] = await Promise.allSettled([other.exclusively(async () => 'written')]);
    isWaiting = false;
    await Promise.all(writers);
    expect(outcome).toEqual({ status: 'fulfilled', value: 'written' });
  });

  test('a commit that fails is the outcome of all that shared it, and the next one goes on', async () => {
    const faults = [new StoreUnavailable('full')];
    const { queue, numbers } = await open(async () => (faults.length ? Promise.reject(faults.pop()) : undefined));
    const outcomes = await Promise.allSettled([1, 2, 1].map((n) => queue.add((db) => insert(db, n))));
    expect(reasons(outcomes)).toEqual(Array(3).fill(expect.stringContaining('disk is full')));
    await queue.add((db) => insert(db, 3));
    expect(await numbers()).toEqual([3]);
  });
});

async function nearlyFull() {
  const engine = await openEngine(await freshLocation('sqlite'));
  onTestFinished(() => engine.close());
  await engine.exclusively((db) => sql`create table t (n)`.execute(db));
  await engine.exclusively((db) => sql`pragma max_page_count = 10`.execute(db));
  return { engine, queue: new WriteQueue(engine, 60_000) };
}

test('an SQLite disk that fills within a part loses the whole, even if the part catches it', async () => {
  const { engine, queue } = await nearlyFull();
  const outcomes = await Promise.allSettled([
    queue.add((db) => sql`insert into t values (1)`.execute(db)),
    queue.add((db) =>
      sql`insert into t values (zeroblob(99999))`.execute(db).catch(() => Promise.reject(new Error('another'))),
    ),
  ]);
  expect(outcomes).toMatchObject(Array(2).fill({ reason: { outage: 'full' } }));
  expect((await sql`select n from t`.execute(engine.reader)).rows).toEqual([]);
});

test('an SQLite disk that fills within the first part leaves the next to a commit of its own', async () => {
  const { engine, queue } = await nearlyFull();
  const outcomes = await Promise.allSettled([
    queue.add((db) => sql`insert into t values (zeroblob(99999))`.execute(db).catch(() => 'caught')),
    queue.add((db) => sql`insert into t values (1)`.execute(db)),
  ]);
  expect((await sql`select n from t`.execute(engine.reader)).rows).toEqual([{ n: 1 }]);
  expect(outcomes).toMatchObject([{ reason: { outage: 'full' } }, { status: 'fulfilled' }]);
});
