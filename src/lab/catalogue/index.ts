import { analyteByLoinc, analyteOf } from '../../calc/analytes.js';
import { CalcError } from '../../calc/errors.js';
import { suggestion } from '../../calc/names.js';
import { codesOf } from '../../fhir/elements.js';
import { FhirError } from '../../fhir/outcome.js';
import { LOINC, TEST_SYSTEM } from '../../fhir/systems.js';
import type { CodeableConcept } from '../../fhir/types.js';
import { outputCodes } from '../../report/calculate/matching.js';
import { resultId } from '../../report/calculate/observation.js';
import { checkDistinctResults, inDependencyOrder } from '../../report/calculate/selection.js';
import type { ReportCalculator } from '../../report/calculate/types.js';
import { catalogueProblems, findCycle } from './check.js';
import { calculatorFor, type FormulaOptions } from './formula.js';
import { previewCalculated } from './preview.js';
import { STARTER_PANELS, STARTER_TESTS } from './starter.js';
import type { CatalogueDefinition, Panel, Test, TestCatalogue, TestDefinition } from './types.js';

export { assess } from './assess.js';
export { SUPPORTING_INFO } from './delta.js';
export { readEntry } from './entry.js';
export { flagOf, isCriticalFlag } from './flags.js';
export type * from './types.js';

/** Checks the definition, and throws an error that lists what is wrong with it. */
export function createTestCatalogue(definition: CatalogueDefinition = {}, options: FormulaOptions = {}): TestCatalogue {
  const problems: string[] = [];
  const attempt = (code: string, step: () => void): void => {
    try {
      step();
    } catch (error) {
      if (!(error instanceof CalcError)) throw error;
      problems.push(`${code}: ${error.message}`);
    }
  };
  const stopAtProblems = (): void => {
    if (problems.length > 0) throw new Error(`The catalogue cannot be used.\n  ${problems.join('\n  ')}`);
  };
  const { tests, panels } = entriesOf(definition, options);
  for (const test of tests) attempt(test.code, () => (test.substance = substanceOf(test)));
  problems.push(...catalogueProblems(tests, panels));
  const formulas = new Map<Test | undefined, ReportCalculator>();
  for (const test of tests.filter(({ formula }) => formula)) {
    attempt(test.code, () => {
      const calculator = calculatorFor(test, tests, options);
      const twin = [...formulas].find(([, { id }]) => id === calculator.id)?.[0];
      if (twin) problems.push(`${test.code}: ${twin.code} already uses the calculator ${calculator.id}.`);
      formulas.set(test, calculator);
      test.inputs = [...new Set(calculator.test!.inputs.values())];
    });
  }
  stopAtProblems();

  const [test, panel] = [finder(tests), finder(panels)];
  const codes = [...tests, ...panels].map(({ code }) => code);
  const parts = (code: string): string[] => panel(code)?.tests ?? test(code)!.inputs;
  const reflexes = (code: string): string[] => test(code)?.reflex?.flatMap(({ add }) => add) ?? [];
  const spelled = (code: string): string => (test(code) ?? panel(code))!.code;
  const ring =
    findCycle(codes, (code) => parts(code).map(spelled)) ?? findCycle(codes, (code) => reflexes(code).map(spelled));
  if (ring) problems.push(`These form a cycle: ${ring.join(' → ')}.`);
  stopAtProblems();

  const own = [...formulas.values()];
  const enabled = options.enabled ?? [];
  const calculators = [
    ...enabled.map((plain) => own.find(({ id }) => id === plain.id) ?? plain),
    ...own.filter((calculator) => !calculator.test!.isAlsoPlain),
  ];
  attempt('calculators.enabled', () => checkDistinctResults(inDependencyOrder(calculators)));
  stopAtProblems();

  const loincs = new Map(tests.flatMap((it) => (it.loinc ? [[it.loinc, it]] : [])));
  const byLoinc = (loinc: string): Test | undefined => loincs.get(loinc);
  const expand = (code: string): Test[] => {
    const found = test(code);
    if (found ?? panel(code)) return [...parts(code).flatMap(expand), ...(found ? [found] : [])];
    const shown = code.slice(0, 40);
    throw new FhirError(422, 'code-invalid', `No test or panel has the code "${shown}".${suggestion(shown, codes)}`);
  };
  return {
    tests,
    panels,
    test,
    panel,
    byLoinc,
    calculators,
    testOf: (concept) =>
      [...codesOf(concept, TEST_SYSTEM).map(test), ...codesOf(concept, LOINC).map(byLoinc)].find(Boolean),
    expand: (wanted) => [...new Set(wanted.flatMap(expand))],
    calculatorOf: (code) => formulas.get(test(code)),
    calculatedId(reportId, code) {
      const calculator = formulas.get(test(code));
      const output = calculator?.file.outputs.find(({ name }) => name === calculator.test!.output);
      return output && resultId({ id: reportId }, calculator!, output);
    },
    previewCalculated: (observations, patient, reportId, specimens) =>
      previewCalculated(observations, patient, calculators, reportId, specimens),
  };
}

function finder<T extends { code: string }>(entries: readonly T[]): (code: string) => T | undefined {
  const index = new Map(entries.map((entry) => [entry.code.toLowerCase(), entry]));
  return (code) => index.get(code.toLowerCase());
}

/** The laboratory's own entry replaces the starter set's of the same code. */
function entriesOf(
  { tests = [], panels = [], starter = tests.length === 0 }: CatalogueDefinition,
  { enabled = [] }: FormulaOptions,
): {
  tests: Test[];
  panels: Panel[];
} {
  const own = finder<{ code: string }>([...tests, ...panels]);
  const isKept = ({ code }: { code: string }): boolean => starter && !own(code);
  // A laboratory that has switched on another equation for a starter test means that one.
  const withEnabled = (test: TestDefinition): TestDefinition => {
    const other = test.formula && enabled.find(({ file }) => file.outputs.flatMap(outputCodes).includes(test.loinc!));
    return other && other.id !== test.formula ? { ...test, name: other.file.meta.title, formula: other.id } : test;
  };
  return {
    tests: [...STARTER_TESTS.filter(isKept).map(withEnabled), ...tests].map((test) => ({
      ...test,
      type: test.type ?? (test.answers ? 'text' : 'number'),
      concept: conceptOf(test),
      substance: {},
      inputs: [],
    })),
    panels: [...STARTER_PANELS.filter(isKept), ...panels].map((panel) => ({ ...panel, concept: conceptOf(panel) })),
  };
}

function conceptOf({ code, name, loinc }: Pick<TestDefinition, 'code' | 'name' | 'loinc'>): CodeableConcept {
  return { coding: [...(loinc ? [{ system: LOINC, code: loinc }] : []), { system: TEST_SYSTEM, code }], text: name };
}

function substanceOf({ analyte, loinc = '', molarMass }: TestDefinition): Test['substance'] {
  return { ...(analyte ? analyteOf({ analyte }) : analyteByLoinc(loinc)), ...(molarMass && { molarMass }) };
}
