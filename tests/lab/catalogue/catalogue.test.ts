import { describe, expect, it } from 'vitest';
import { assemble } from '../../../src/cli/library/assemble.js';
import { resolveSettings } from '../../../src/cli/settings/index.js';
import { testCatalogueOf } from '../../../src/cli/test-catalogue.js';
import { stringifyJson } from '../../../src/fhir/json.js';
import { flagOf, readEntry } from '../../../src/lab/catalogue/index.js';
import { runFormulaTest } from '../../../src/lab/catalogue/run-formula.js';

const make = (catalogue?, calculators?) => testCatalogueOf(resolveSettings({ catalogue, calculators }));
const test = (code, more = {}) => ({ code, name: code, ...more });
const patient: any = {
  resourceType: 'Patient',
  id: 'p',
  gender: 'female',
  birthDate: '1970-01-01',
  name: [{ family: 'Osk' }],
};
const common = { status: 'final', subject: { reference: 'Patient/p' }, effectiveDateTime: '2026-03-10T08:00:00Z' };
const results = (catalogue, values: Record<string, string>): any[] =>
  Object.entries(values).map(([id, text]) => ({
    resourceType: 'Observation',
    id,
    ...common,
    code: catalogue.test(id).concept,
    ...readEntry(catalogue.test(id), text),
  }));
const preview = (catalogue, observations) =>
  catalogue
    .previewCalculated(observations, patient)
    .map((it) => [catalogue.testOf(it.code).code, it.valueQuantity?.value, flagOf(it)]);

describe('the catalogue', () => {
  it('is the starter set until the settings give tests, unless they extend it', () => {
    expect(
      make()
        .expand(['glob', 'LIPID', 'TG'])
        .map(({ code }) => code)
        .join(),
    ).toBe('TP,ALB,GLOB,CHOL,HDL,TG,LDL');
    expect(() => make().expand(['LIPIDS'])).toThrow(/No test or panel.*LIPID/);
    expect(make({ tests: [test('K')] }).tests).toHaveLength(1);
    const extended = make({ starter: true, tests: [test('K')] });
    expect([extended.test('K')!.exampleRanges, extended.test('NA')!.exampleRanges]).toEqual([undefined, true]);
  });

  it('starts with a calculator that gives the same code as a starter test', () => {
    const catalogue = make(undefined, { enabled: ['ckd_epi_2021', 'ldl_sampson'] });
    expect(catalogue.test('LDL')!.formula).toBe('ldl_sampson');
  });

  it.each([
    [
      [
        test('A', {
          ranges: [
            { high: 1, ageBelow: '19y' },
            { high: 2, ageFrom: '18y' },
          ],
        }),
      ],
      /overlaps/,
    ],
    [[test('A', { ranges: [{ low: 2, high: 1 }] })], /low above high/],
    [[test('A', { ranges: [{ high: 5 }], critical: [{ high: 4 }] })], /makes values/],
    [[test('A', { unit: 'mg per dl' })], /not a UCUM/],
    [[test('A', { loinc: '2345-6' })], /not a LOINC/],
    [[test('A'), test('a')], /used twice/],
    [[test('A', { reflex: [{ above: 1, add: ['B'] }] })], /unknown code B/],
    [[test('A', { formula: '{B} * 2' })], /"B" is neither/],
    [[test('A', { formula: 'ckd_epi_2021', unit: 'mL/min/{1.73_m2}' })], /needs a test for/],
    [[test('A', { formula: '{B}' }), test('B', { formula: '{A}' })], /cycle: A → B → A/],
  ])('refuses %j', (tests, cause) => expect(() => make({ tests })).toThrow(cause));

  it('refuses a panel with an unknown code or with itself', () => {
    expect(() => make({ panels: [test('P', { tests: ['Q'] })] })).toThrow(/unknown code Q/);
    expect(() => make({ panels: [test('P', { tests: ['p'] })] })).toThrow(/cycle/);
  });
});

describe('formula tests', () => {
  it('follow each other, and may read age and gender', () => {
    const catalogue = make({
      tests: [
        test('C', { formula: '{B} + {age} + {gender}', ranges: [{ high: 9 }] }),
        test('B', { formula: '{A} * 2' }),
        test('A'),
      ],
    });
    expect(preview(catalogue, results(catalogue, { A: '2' }))).toEqual([
      ['B', 4, undefined],
      ['C', 61, 'H'],
    ]);
    expect(runFormulaTest(catalogue, 'c', { B: 4, age: 56, gender: 2 })).toEqual({ C: 62 });
  });

  it("leave another system's results alone", () => {
    const sent = results(make(), { TP: '7', ALB: '3', CREA: '1' }).map((it) => ({
      ...it,
      code: { coding: [it.code.coding[0]] },
    }));
    expect(preview(make(), sent)).toEqual([]);
  });

  it('run by code', () => {
    expect(runFormulaTest(make(), 'LDL', { CHOL: 200, HDL: 50, TG: 100 })).toEqual({ LDL: 130 });
    expect(runFormulaTest(make(), 'K', {})).toBeUndefined();
  });

  it('reach a valid document with their range and flag', async () => {
    const catalogue = make();
    const measured = results(catalogue, { TP: '7.0', ALB: '3.0', CHOL: '200', HDL: '50', TG: '100' });
    const result = measured.map(({ id }) => ({ reference: `Observation/${id}` }));
    const report = { resourceType: 'DiagnosticReport', id: 'r', ...common, code: { text: 'Chemistry' }, result };
    const entry = [patient, report, ...measured].map((resource) => ({ resource }));
    const { documents } = await assemble(stringifyJson({ resourceType: 'Bundle', type: 'collection', entry }), {
      settings: { laboratory: { name: 'Harbour Laboratory' } },
    });
    const { text, reportId } = documents[0]!;
    const found = (code) =>
      JSON.parse(text)
        .entry.map((it) => it.resource)
        .find(({ id }) => id === catalogue.calculatedId(reportId, code));
    expect([found('GLOB').valueQuantity.value, flagOf(found('GLOB')), flagOf(found('LDL'))]).toEqual([4, 'H', 'H']);
    expect(text).toContain('2.0 to 3.5 (example range)');
  });
});
