import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { assemble } from '../../src/cli/library/assemble.js';
import { loadCalculatorFiles } from '../../src/cli/calculator-files.js';
import { stringifyJson } from '../../src/fhir/json.js';
import { collection, entriesOf, patient, potassium, report, result } from '../support/reports.js';

const ratio = (id = 'na_k', equals = 35) =>
  JSON.stringify(
    {
      meta: { id, title: 'Natrémie / kaliémie' },
      version: '1',
      inputs: ['sodium', 'potassium'].map((name) => ({ name, type: 'number', unit: 'mmol/L', analyte: name })),
      outputs: [{ name: 'ratio', expr: 'sodium / potassium' }],
      tests: [{ name: 'Usual', inputs: { sodium: 140, potassium: 4 }, expect: [{ name: 'ratio', equals }] }],
    },
    null,
    2,
  );

function folderWith(...contents: (string | Buffer)[]) {
  const folder = mkdtempSync(join(tmpdir(), 'labseal-calculators-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  contents.forEach((content, index) => writeFileSync(join(folder, `${index}.json`), content));
  return folder;
}

describe("a laboratory's own calculators", () => {
  it('go on reports once they are switched on', async () => {
    const files = [join(folderWith(ratio()), '0.json')];
    const results = [result('na', '2951-2', '144', 'mmol/L'), potassium()];
    const input = stringifyJson(collection(patient(), ...results, report(results)));
    const calculated = async (enabled?: string[]) => {
      const { documents } = await assemble(input, { settings: { calculators: { files, enabled } } });
      return entriesOf(JSON.parse(documents[0].text), 'Observation').filter(({ method }) => method);
    };
    expect(await calculated(['na_k'])).toMatchObject([{ valueQuantity: { value: 36 } }]);
    expect(await calculated()).toEqual([]);
  });

  it.each([
    ['a byte-order mark and CRLF', `\uFEFF${ratio().replaceAll('\n', '\r\n')}`],
    ['UTF-16', Buffer.from(`\uFEFF${ratio()}`, 'utf16le')],
    ['Latin-1', Buffer.from(ratio(), 'latin1')],
  ])('are read with %s', (_, content) => {
    expect(loadCalculatorFiles([folderWith(content)])[0].file.meta.title).toBe('Natrémie / kaliémie');
  });

  it.each([
    [[ratio('na_k', 36)], /0\.json fails its tests\. Usual: ratio: expected 36, found 35/],
    [[ratio('anion_gap')], /already used by the library/],
    [[ratio(), ratio()], /1\.json is already used by .*0\.json/],
    [['{\n"version": }'], /0\.json: .*line 2/],
    [[' '.repeat(2 ** 20 + 1)], /limit of 1 MiB/],
    [[], /holds no \.json file/],
  ])('are refused with the cause, case %#', (contents, cause) => {
    expect(() => loadCalculatorFiles([folderWith(...contents)])).toThrow(cause);
  });
});
