import type { Calculator } from '../../calc/calculator.js';
import { getCalculator } from '../../calc/library.js';
import type { Issue } from '../../fhir/outcome.js';
import type { Identified, Observation } from '../../fhir/types.js';
import { calculate } from './calculation.js';
import { findSources, isReportedByLab, reportOutputs, resultsOfTest } from './matching.js';
import { calculatedObservation, resultId, retractedObservation, type Retraction } from './observation.js';
import { checkDistinctResults, checkFitForReports, inDependencyOrder } from './selection.js';
import type { CalculationInput, ReportCalculator, Result } from './types.js';

export type { Calculator, CalculationInput };

const DEFAULT_CALCULATORS: readonly string[] = ['ckd_epi_2021', 'ldl_friedewald', 'non_hdl_cholesterol', 'anion_gap'];

const LAB_REPORTS_IT: Retraction = { status: 'entered-in-error', reason: 'The laboratory reports this result itself.' };
const SWITCHED_OFF: Retraction = { status: 'entered-in-error', reason: 'Its calculator is no longer in use.' };

/** The calculators with these ids, from the library or the laboratory's `own`. Throws unless all can run together. */
export function reportCalculators(
  ids: readonly string[] = DEFAULT_CALCULATORS,
  own: readonly Calculator[] = [],
): Calculator[] {
  const calculators = [...new Set(ids)].map((id) => own.find((it) => it.id === id) ?? getCalculator(id));
  calculators.forEach(checkFitForReports);
  checkDistinctResults(calculators);
  return inDependencyOrder(calculators);
}

/** All the calculated results that the report now lists, and a note for each one that has no value. */
export function calculateResults(
  input: CalculationInput,
  calculators: readonly ReportCalculator[],
): { observations: Identified<Observation>[]; notes: Issue[] } {
  const previous = new Map(input.previous.map((result) => [result.id, result]));
  const available = new Map(input.results.map((result) => [result.id, result]));
  const observations: Result[] = [];
  const notes: Issue[] = [];
  const add = (result: Result): void => {
    observations.push(result);
    available.set(result.id, result);
    previous.delete(result.id);
  };
  const retract = (result: Result | undefined, why: Retraction): void => {
    if (result) add(retractedObservation(result, why, input, available));
  };

  for (const calculator of inDependencyOrder(calculators)) {
    const results = [...available.values()];
    const sources = findSources(calculator, results, input.report);
    const { test } = calculator;
    const hasOwnInput = [...(test?.inputs.values() ?? [])].some((code) => resultsOfTest(code, results).length > 0);
    for (const output of reportOutputs(calculator)) {
      const before = previous.get(resultId(input.report, calculator, output));
      const isTest = hasOwnInput && output.name === test?.output;
      // The catalogue adds nothing to a report that another laboratory system made.
      if (test && !test.isAlsoPlain && !isTest && !before) continue;
      if (isReportedByLab(output, input.results) || (isTest && resultsOfTest(test.code, input.results).length > 0)) {
        retract(before, LAB_REPORTS_IT);
      } else if (!Array.isArray(sources)) {
        retract(before, sources);
      } else {
        const calculation = calculate(calculator, output, sources, input);
        const result = calculatedObservation(calculation, input, before);
        add(isTest ? test.finish(result, input) : result);
        if (calculation.withheld) {
          const message = `${output.label ?? output.name} was not calculated. ${calculation.withheld.message}`;
          notes.push({ severity: 'information', code: 'business-rule', message });
        }
      }
    }
  }
  // Left standing, these would no longer follow their inputs' corrections.
  for (const orphan of [...previous.values()].sort((a, b) => (a.id < b.id ? -1 : 1))) retract(orphan, SWITCHED_OFF);
  return { observations, notes };
}
