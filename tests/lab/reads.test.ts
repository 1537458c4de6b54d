import { expect, test, vi } from 'vitest';
import { patient, ref, report, result, testLab } from '../support/reports.js';

/** The keys of each `readMany` that taking in a new report of a known patient makes. */
async function readsFor(resultCount, isPartial) {
  const { lab, store, put } = await testLab();
  await put(patient());
  const results = Array.from({ length: resultCount }, (_, n) =>
    result(`o${n}`, '', '1', 'g/L', { code: { text: `Test ${n}` } }),
  );
  const entries = [patient(), ...results, report(results)].map((resource) => ({
    resource,
    fullUrl: `http://sender.test/${ref(resource).reference}`,
    path: resource.id,
  }));
  const transaction = store.transaction.bind(store);
  let readMany;
  vi.spyOn(store, 'transaction').mockImplementation((work) =>
    transaction((open) => {
      readMany = vi.spyOn(open, 'readMany');
      return work(open);
    }),
  );
  const { reports } = await lab.takeIn({ entries, warnings: [], isPartial });
  expect(reports).toMatchObject([{ isNew: true }]);
  return readMany.mock.calls.map(([keys]) => keys);
}

test.each([
  ['a message', true],
  ['a whole report', false],
])('%s of many results takes no more reads than one of a single result', async (_, isPartial) => {
  const [few, many] = [await readsFor(1, isPartial), await readsFor(20, isPartial)];
  expect(few.length).toBeGreaterThan(0);
  expect(many).toHaveLength(few.length);
});

test('a patient whom a search has found is not read again', async () => {
  expect((await readsFor(1, false)).flat()).not.toContainEqual({ type: 'Patient', id: 'p1' });
});
