import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeBackup, encodeBackup } from '../../../src/store/maintenance/backup-format.js';
import * as ops from '../../../src/store/maintenance/index.js';
import { load } from '../../../src/store/maintenance/load.js';
import { withSnapshot } from '../../../src/store/maintenance/snapshot.js';
import { countRows } from '../../../src/store/maintenance/tables.js';
import { SCHEMA_VERSION } from '../../../src/store/migrations.js';
import { scratchFolder } from '../../support/cli.js';
import { creatinine } from '../../support/reports.js';
import { ENGINES, freshLocation, testStore } from '../../support/stores.js';
import { ABOUT, contentsOf, filledStore, runSql } from './support.js';

const newFile = () => join(scratchFolder(), 'backup.gz');

describe.each(ENGINES)('on %s', (engine) => {
  const ways: (typeof ENGINES)[] = [[engine, 'sqlite']];
  if (engine !== 'sqlite') ways.push(['sqlite', engine]);

  it.each(ways)('backs up %s to a private file that restores, row for row, on %s', async (from, to) => {
    const [{ location }, file] = [await filledStore(from), newFile()];
    await runSql(location, 'create table guest (a integer)');
    expect((await ops.backUp(location, file, ABOUT)).leftOut).toEqual(['guest']);
    expect(statSync(file).mode & 0o777).toBe(0o600);
    expect(readdirSync(dirname(file))).toEqual(['backup.gz']);
    await expect(ops.backUp(location, file, ABOUT)).rejects.toThrow('exists already');

    const target = await freshLocation(to);
    await ops.restore(file, target);
    expect(await contentsOf(target)).toEqual(await contentsOf(location));
    await expect(ops.restore(file, target)).rejects.toThrow('holds data');
  });

  it('keeps to one snapshot while writes go on', async () => {
    const { location, put } = await filledStore(engine);
    await withSnapshot(location, async ({ db }) => {
      const before = await countRows(db, 'versions');
      await put(creatinine('2.00'));
      expect(await countRows(db, 'versions')).toBe(before);
    });
  });

  it('restores into an empty store only once nobody has it open', async () => {
    const [file, target] = [newFile(), await freshLocation(engine)];
    await ops.backUp((await filledStore('sqlite')).location, file, ABOUT);
    const open = await testStore(target);
    await expect(ops.restore(file, target)).rejects.toThrow('being served');
    await open.close();
    await ops.restore(file, target);
    expect(await ops.checkStore(target)).toMatchObject({ documents: 2, problems: [] });
  });

  it('undoes a load whose counts differ, and then migrates', async () => {
    const target = await freshLocation(engine);
    const items = Readable.from([{ table: 'migrations', columns: ['number'], rows: 2 }, [1]]);
    await expect(load(target, 1, items)).rejects.toThrow('should have 2 rows, but has 1');
    expect(await ops.migrateStore(target)).toEqual({ before: 0, after: SCHEMA_VERSION });
    expect(await ops.migrateStore(target)).toEqual({ before: SCHEMA_VERSION, after: SCHEMA_VERSION });
  });

  it('prunes old, finished deliveries only, and vacuums', async () => {
    const { location, store } = await filledStore(engine);
    const before = await contentsOf(location);
    const row = { destination: 'ehr', event: 'document', report: 'r1', document: null, payload: 'x'.repeat(99_999) };
    const rest = { attempts: 1, failures: 0, due: null, leased: 0 as const, cause: null, created: 1 };
    await store.transaction(async ({ deliveries }) => {
      for (const [i, state] of (['delivered', 'discarded', 'dead', 'pending', 'delivered'] as const).entries()) {
        await deliveries.add({ ...row, ...rest, id: `d${i}`, state });
        const started = i === 4 ? 9000 : 1;
        await deliveries.saveAttempt({ delivery: i + 1, number: 1, started, ms: 1, status: 200, cause: null });
      }
    });
    expect(await ops.pruneDeliveries(location, new Date(5000))).toBe(2);
    const sizes = await ops.vacuumStore(location);
    expect(sizes.after).toBeGreaterThan(0);
    if (engine === 'sqlite') expect(sizes.after).toBeLessThan(sizes.before);
    expect((await store.deliveries.list({ count: 9 })).map(({ id }) => id)).toEqual(['d4', 'd3', 'd2']);
    const after = await contentsOf(location);
    expect(after.delivery_attempts).toHaveLength(3);
    expect({ ...after, deliveries: [], delivery_attempts: [] }).toEqual(before);
  });
});

it('refuses a truncated or damaged backup before it touches the store', async () => {
  const [file, target] = [newFile(), (await freshLocation('sqlite')) as { file: string }];
  await ops.backUp((await filledStore('sqlite')).location, file, ABOUT);
  const bytes = readFileSync(file);
  const text = gunzipSync(bytes).toString();
  const cases: [Buffer, RegExp][] = [
    [Buffer.alloc(0), /truncated/],
    [bytes.subarray(0, bytes.length >> 1), /truncated/],
    [bytes.subarray(0, -1), /truncated/],
    [Buffer.from(bytes).fill(7, 2000, 2004), /damaged|truncated/],
    [gzipSync(text.replace('Thistlewood', 'Thistlewool')), /checksum/],
    [gzipSync(text.replace(/.*\n$/, '')), /truncated/],
    [gzipSync('{"resourceType":"Bundle"}\n'), /not a backup/],
    [Buffer.from(text), /not gzip/],
  ];
  for (const [content, message] of cases) {
    writeFileSync(file, content);
    await expect(ops.restore(file, target)).rejects.toThrow(message);
  }
  expect(existsSync(target.file)).toBe(false);
});

it('decodes what it encodes, however the bytes are cut', async () => {
  const number = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
  const cell = fc.oneof(fc.string({ unit: 'binary' }), number, fc.constant(null), fc.uint8Array().map(Buffer.from));
  await fc.assert(
    fc.asyncProperty(fc.array(fc.array(cell)), fc.integer({ min: 1, max: 99 }), async (rows, size) => {
      const encoded = await Readable.from(encodeBackup({ ...ABOUT, schema: 1 }, Readable.from(rows))).toArray();
      const bytes = Buffer.from(encoded.join(''));
      const cuts = Array.from({ length: bytes.length / size + 1 }, (_, i) => bytes.subarray(i * size, (i + 1) * size));
      expect((await Readable.from(decodeBackup(Readable.from(cuts))).toArray()).slice(1)).toEqual(rows);
    }),
    { numRuns: 30 },
  );
});
