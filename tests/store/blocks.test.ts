import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { sql } from 'kysely';
import { compressSync } from 'snappy';
import { describe, expect, test } from 'vitest';
import { intoBlocks, packBlock, unpackBlock } from '../../src/store/blocks.js';
import { openEngine } from '../../src/store/store.js';
import { ENGINES, freshLocation, put, queryOf, remove, testStore } from '../support/stores.js';

const result = (id: string, patient: string, valueString = id) => ({
  resourceType: 'Observation',
  id,
  subject: { reference: `Patient/${patient}` },
  valueString,
});

const withChecksum = (bytes: Buffer) =>
  Buffer.concat([Buffer.from(crc32(bytes).toString(16).padStart(8, '0'), 'hex'), bytes]);
const blockOf = (content: string) => withChecksum(compressSync(content));

test('reads a block as it is stored', () => {
  const content = Buffer.from('[["a",1,4],["b",2,null],["c",1,2]]\n"🧪"{}');
  // Snappy's length, then its tag for a literal of that length.
  const stored = Buffer.from([content.length, (content.length - 1) << 2, ...content]);
  expect(unpackBlock(withChecksum(stored))).toEqual([
    { id: 'a', version: 1, text: '"🧪"' },
    { id: 'b', version: 2, text: null },
    { id: 'c', version: 1, text: '{}' },
  ]);
});

test('gives back any texts exactly', () => {
  const text = fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom(null, '', '\n', '\uFEFF', '\0'));
  const entries = fc.array(fc.record({ id: fc.string(), version: fc.nat(), text }), { minLength: 1 });
  fc.assert(
    fc.property(entries, (given) => void expect(unpackBlock(packBlock(given))).toEqual(given)),
    { seed: 7, numRuns: 300 },
  );
});

test.each(['[["a",1,3]]\n{}', '[["a",1,1]]\n{}'])('refuses a block whose lengths do not add up: %j', (content) => {
  expect(() => unpackBlock(blockOf(content))).toThrow('damaged');
});

test('refuses a block with any one bit flipped, or cut short', () => {
  const packed = packBlock(['a', 'b', 'c'].map((id) => ({ id, version: 1, text: JSON.stringify(result(id, 'p')) })));
  for (let bit = 0; bit < packed.length * 8; bit++) {
    const damaged = Buffer.from(packed);
    damaged[bit >> 3] ^= 1 << (bit & 7);
    expect(() => unpackBlock(damaged)).toThrow('damaged');
    expect(() => unpackBlock(packed.subarray(0, bit >> 3))).toThrow('damaged');
  }
});

test('names no text of a block whose list is damaged', () => {
  expect(() => unpackBlock(blockOf('Okafor\n{}'))).toThrow(/^The store is damaged: (?!.*Okafor)/);
});

test('puts together only neighbours that are alike, up to a size', () => {
  const base = { type: 'Observation', method: 'PUT', lastUpdated: 't', patients: ['p'], audience: 'p', text: '{}' };
  const sizes = (...changes) => intoBlocks(changes.map((it) => ({ ...base, ...it }))).map(({ length }) => length);
  expect(sizes(...Array(70).fill({}))).toEqual([64, 6]);
  expect(sizes(...Array(3).fill({ text: 'x'.repeat(20_000) }))).toEqual([2, 1]);
  expect(sizes({ type: 'Binary' }, { type: 'Binary' })).toEqual([1, 1]);
  const others = { type: 'Specimen', method: 'POST', lastUpdated: 'u', patients: ['p', 'q'], audience: '!' };
  for (const [name, value] of Object.entries(others)) expect(sizes({}, {}, { [name]: value }), name).toEqual([2, 1]);
});

describe.each(ENGINES)('on %s', (engine) => {
  test("an include gives each result's current version, whichever block holds it", async () => {
    const store = await testStore(engine);
    const ids = Array.from({ length: 150 }, (_, i) => `o${i}`);
    const listed = ids.filter((_, i) => i % 50 !== 7);
    const references = listed.map((id) => ({ reference: `Observation/${id}` }));
    const report = { resourceType: 'DiagnosticReport', id: 'r', result: references };
    await put(store, [...ids.map((id) => result(id, 'p')), report]);
    await put(store, [result('o3', 'q', 'moved')]);
    await remove(store, 'Observation', 'o4');

    const { included } = await store.search(queryOf('DiagnosticReport?_include=DiagnosticReport:result'));
    const found = included.map(({ id, version, audience, text }) => [
      id,
      version,
      audience,
      JSON.parse(text).valueString,
    ]);
    const expected = listed
      .filter((id) => id !== 'o4')
      .map((id) => (id === 'o3' ? [id, 2, 'q', 'moved'] : [id, 1, 'p', id]));
    expect(found.sort()).toEqual(expected.sort());
    expect((await store.readVersion({ type: 'Observation', id: 'o3' }, 1))?.text).toContain('"valueString":"o3"');
  });

  test.each([
    ['is gone', 'delete from versions where seq = 1'],
    ['has no body', 'update versions set body = null where seq = 1'],
    ['cannot be unpacked', "update versions set body = 'junk' where seq = 1"],
  ])('a version whose block %s is said to be damaged', async (_, damage) => {
    const location = await freshLocation(engine);
    const store = await testStore(location);
    await put(store, [result('a', 'p'), result('b', 'p')]);
    const direct = await openEngine(location);
    await direct.exclusively((db) => sql.raw(damage).execute(db)).finally(() => direct.close());
    const key = { type: 'Observation', id: 'b' };
    await expect(store.read(key)).rejects.toThrow(/damaged.*labseal check/);
    await expect(store.readMany([key])).rejects.toThrow(/damaged.*labseal check/);
  });

  test('an export is told the plain size of each text', async () => {
    const store = await testStore(engine);
    const results = [1, 9000, 2].map((n) => result(`o${n}`, 'p', 'µ🧪'.repeat(n)));
    const texts = results.map((it) => JSON.stringify(it));
    await put(store, results);
    const { value: entries } = await store.snapshots.entries({ snapshot: 3 }).next();
    expect(entries.map(({ bytes }) => bytes)).toEqual(texts.map((text) => Buffer.byteLength(text)));
    expect((await store.snapshots.withText(entries)).map(({ text }) => text)).toEqual(texts);
  });
});
