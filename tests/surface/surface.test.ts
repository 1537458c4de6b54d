import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/cli.js';
import { currentSurface, exportedNames } from './current.js';

test('all that was released is still there, and all that is there is listed', async () => {
  const released = readFileSync('tests/surface/released.txt', 'utf8').trim().split(/\r?\n/);
  const current = await currentSurface(scratchFolder());
  const gone = released.filter((line) => !current.includes(line));
  const unlisted = current.filter((line) => !released.includes(line));
  expect(gone, 'Programs depend on these: bring them back').toEqual([]);
  expect(unlisted, 'If these are meant to stay for good, add them to released.txt').toEqual([]);
});

test('the manual names every export', () => {
  const pageOf = (entry) => readFileSync(entry === 'labseal' ? 'docs/library.md' : 'docs/calculators.md', 'utf8');
  expect(exportedNames().filter(({ entry, name }) => !new RegExp(`\`${name}[\`(]`).test(pageOf(entry)))).toEqual([]);
});
