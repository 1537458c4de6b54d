import type { Calculator } from '../../calc/calculator.js';
import type { OutputDefinition } from '../../calc/file.js';
import { labelOf } from '../../calc/inputs.js';
import { decimalValue } from '../../fhir/decimal.js';
import { nonEmpty, tagCoding } from '../../fhir/elements.js';
import { derivedIdNear } from '../../fhir/ids.js';
import { cloneJson, equalJson } from '../../fhir/json.js';
import { parseReference, referenceTo } from '../../fhir/references.js';
import { DATA_ABSENT_REASON, LOINC, OBSERVATION_CATEGORY, UCUM } from '../../fhir/systems.js';
import type { CodeableConcept, Observation, Reference } from '../../fhir/types.js';
import type { Calculation } from './calculation.js';
import { collectionTime, effectiveOf, type When } from './draw.js';
import { statusOf } from './status.js';
import type { CalculationInput, Result } from './types.js';

/** The system of `method`: a code is a calculator's id, and the coding's version is that of its file. */
export const CALCULATOR_SYSTEM = 'urn:labseal:CodeSystem:calculator';

const ABSENT_DISPLAYS = {
  unknown: 'Unknown',
  error: 'Error',
  'not-applicable': 'Not Applicable',
  'not-performed': 'Not Performed',
};

/** Why a result that was given before no longer stands. */
export interface Retraction {
  status: 'entered-in-error' | 'cancelled';
  reason: string;
}

export function resultId(report: { id: string }, calculator: Calculator, output: OutputDefinition): string {
  return derivedIdNear(report.id, calculator.id, output.name);
}

export function calculatedObservation(calculation: Calculation, input: CalculationInput, previous?: Result): Result {
  const { calculator, output, form, results, withheld, warnings } = calculation;
  const { meta, version } = calculator.file;
  const value = valueOf(calculation);
  const notes = withheld ? [`Not calculated. ${withheld.message}`] : [...warnings, ...(meta.cautions ?? [])];
  const times = results.map((result) => effectiveOf(result) ?? collectionTime(result, input));
  const performers = distinct(results.flatMap(({ performer = [] }) => performer.filter(isShareable)));
  return cloneJson({
    resourceType: 'Observation',
    ...frame(resultId(input.report, calculator, output), statusOf(value, results, previous), input),
    code: { coding: form.loinc && [{ system: LOINC, ...form.loinc }], text: labelOf(output) },
    ...effective(times.find(Boolean)),
    performer: nonEmpty(performers) ?? nonEmpty(input.report.performer?.filter(isShareable)),
    ...value,
    note: nonEmpty(notes.map((text) => ({ text }))),
    method: {
      coding: [{ system: CALCULATOR_SYSTEM, version, code: meta.id, display: meta.title }],
      text: `${meta.title} (version ${version})`,
    },
    specimen: commonSpecimen(results, input),
    derivedFrom: results.map(referenceTo),
  });
}

/** The earlier result without its value, and without references to what has left the report. */
export function retractedObservation(
  previous: Result,
  { status, reason }: Retraction,
  input: CalculationInput,
  available: ReadonlyMap<string, Result>,
): Result {
  const isCancelled = status === 'cancelled';
  const remaining = previous.derivedFrom?.filter(({ reference }) => available.has(parseReference(reference)?.id ?? ''));
  return cloneJson({
    resourceType: 'Observation',
    ...frame(previous.id, status, input),
    code: previous.code,
    ...effective(effectiveOf(previous)),
    performer: nonEmpty(previous.performer?.filter(isShareable)),
    dataAbsentReason: absentReason(isCancelled ? 'not-performed' : 'error', reason),
    note: [{ text: `${isCancelled ? 'Cancelled' : 'Withdrawn'}. ${reason}` }],
    method: previous.method,
    specimen: input.specimens.has(previous.specimen?.reference ?? '') ? previous.specimen : undefined,
    derivedFrom: nonEmpty(remaining),
  });
}

function frame(
  id: string,
  status: Observation['status'],
  { report, subject }: CalculationInput,
): Omit<Result, 'resourceType' | 'code'> {
  const byId = subject.id ? { reference: `${subject.resourceType}/${subject.id}` } : undefined;
  return {
    id,
    meta: { tag: [tagCoding('calculated')] },
    status,
    category: [{ coding: [{ system: OBSERVATION_CATEGORY, code: 'laboratory', display: 'Laboratory' }] }],
    subject: report.subject?.reference ? report.subject : byId,
    encounter: report.encounter && isShareable(report.encounter) ? report.encounter : undefined,
  };
}

export function valueOf({ detail, form, withheld }: Calculation): Partial<Observation> {
  if (withheld) return { dataAbsentReason: absentReason(withheld.reason, withheld.message) };
  if (typeof detail?.value === 'boolean') return { valueBoolean: detail.value };
  if (detail?.text === undefined) return { valueString: String(detail?.value) };
  const unit = form.unitText ?? form.unit;
  return { valueQuantity: Object.assign(decimalValue(detail.text), { unit, system: UCUM, code: form.unit ?? '1' }) };
}

function absentReason(code: keyof typeof ABSENT_DISPLAYS, text: string): CodeableConcept {
  return { coding: [{ system: DATA_ABSENT_REASON, code, display: ABSENT_DISPLAYS[code] }], text };
}

function effective(when: When | undefined): Partial<Observation> {
  return typeof when === 'string' ? { effectiveDateTime: when } : { effectivePeriod: when };
}

function commonSpecimen(results: Result[], { report }: CalculationInput): Reference | undefined {
  const own = results.flatMap(({ specimen }) => specimen ?? []);
  const [only, ...others] = distinct(own.length > 0 ? own : (report.specimen ?? []));
  return only && others.length === 0 && isShareable(only) ? only : undefined;
}

/** Whether a reference names something, and still does when it stands in another resource. */
function isShareable({ reference, identifier, display }: Reference): boolean {
  return reference ? !reference.startsWith('#') : Boolean(identifier ?? display);
}

function distinct(references: Reference[]): Reference[] {
  const isSame = (a: Reference, b: Reference): boolean => (a.reference ? a.reference === b.reference : equalJson(a, b));
  return references.filter((reference, index) => references.findIndex((other) => isSame(reference, other)) === index);
}
