import { analyteOf } from '../../calc/analytes.js';
import type { Calculator } from '../../calc/calculator.js';
import type { InputDefinition, OutputDefinition } from '../../calc/file.js';
import { isRequired, labelOf } from '../../calc/inputs.js';
import { foldName } from '../../calc/names.js';
import { codingsOf, hasCode } from '../../fhir/elements.js';
import { LOINC, TEST_SYSTEM } from '../../fhir/systems.js';
import type { CodeableConcept, DiagnosticReport } from '../../fhir/types.js';
import type { Retraction } from './observation.js';
import type { ReportCalculator, Result, Source } from './types.js';

export function inputCodes(input: InputDefinition): string[] {
  return ([] as string[]).concat(...Object.values(analyteOf(input).loinc ?? {}));
}

export function outputCodes({ loinc, molar }: OutputDefinition): string[] {
  return [loinc?.code, molar?.loinc?.code].filter((code) => code !== undefined);
}

function hasAnyCode(concept: CodeableConcept, codes: string[]): boolean {
  return codingsOf(concept).some(({ system, code = '' }) => codes.includes(code) && system === LOINC);
}

/** The outputs that become results: those with a LOINC code, or all of them if none has one. */
export function reportOutputs({ file }: Calculator): OutputDefinition[] {
  const coded = file.outputs.filter((output) => output.loinc);
  return coded.length > 0 ? coded : file.outputs;
}

/** The results for each of a calculator's inputs, or why it has nothing to stand on. */
export function findSources(
  { file, test }: ReportCalculator,
  results: Result[],
  report: DiagnosticReport,
): Source[] | Retraction {
  if (report.status === 'entered-in-error') return { status: report.status, reason: 'The report is withdrawn.' };
  if (report.status === 'cancelled') return { status: report.status, reason: 'The report is cancelled.' };
  const sources: Source[] = [];
  let cancelled: Retraction | undefined;
  for (const wanted of file.inputs) {
    const { standIn } = analyteOf(wanted);
    const own = resultsOfTest(test?.inputs.get(wanted.name), results);
    const needsStandIn = standIn && own.length === 0 && matchesOf(wanted, results).length === 0;
    const input = needsStandIn ? { ...wanted, analyte: standIn } : wanted;
    const matches = [...new Set([...own, ...matchesOf(input, results)])];
    const candidates = matches.filter(({ status }) => status !== 'cancelled');
    if (candidates.length > 0) sources.push({ input, candidates });
    if (candidates.length > 0 || input.patient || input.upperLimitOf || !isRequired(input)) continue;
    if (matches.length === 0) {
      return { status: 'entered-in-error', reason: `${labelOf(input)} is withdrawn or no longer in the report.` };
    }
    cancelled ??= { status: 'cancelled', reason: `${labelOf(input)} is cancelled.` };
  }
  if (cancelled) return cancelled;
  return sources.length > 0 ? sources : { status: 'entered-in-error', reason: 'No input is left in the report.' };
}

export function resultsOfTest(test: string | undefined, results: Result[]): Result[] {
  if (test === undefined) return [];
  return results.filter(({ code, status }) => status !== 'entered-in-error' && hasCode(code, TEST_SYSTEM, test));
}

function matchesOf(input: InputDefinition, results: Result[]): Result[] {
  const codes = inputCodes(input);
  return results.filter(({ code, status }) => status !== 'entered-in-error' && hasAnyCode(code, codes));
}

/** Whether the laboratory has had its own say on this output, even if that was to cancel it or give no value. */
export function isReportedByLab(output: OutputDefinition, results: Result[]): boolean {
  const codes = [...outputCodes(output), ...(output.reportedAs?.loinc ?? [])];
  const names = output.reportedAs?.names?.map(foldName) ?? [];
  const isSame = ({ code }: { code: CodeableConcept }): boolean =>
    hasAnyCode(code, codes) || (names.length > 0 && hasAnyName(code, names));
  return results.some(
    (result) => result.status !== 'entered-in-error' && (isSame(result) || result.component?.some(isSame)),
  );
}

/** Local codes and names, up to any remark in brackets. */
function hasAnyName(concept: CodeableConcept, folded: string[]): boolean {
  const fits = (name: string | undefined): boolean => !!name && folded.includes(foldName(name.replace(/\(.*/s, '')));
  return fits(concept.text) || codingsOf(concept).some(({ code, display }) => fits(code) || fits(display));
}
