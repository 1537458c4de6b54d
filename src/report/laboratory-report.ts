import { codesOf, codingsOf, hasCode } from '../fhir/elements.js';
import { DIAGNOSTIC_SERVICE, LOINC, OBSERVATION_CATEGORY } from '../fhir/systems.js';
import type { CodeableConcept, Coding, DiagnosticReport, Observation } from '../fhir/types.js';
import { studyTypeOfCategory } from './study-types.js';

const LAB_CATEGORY: Coding = { system: DIAGNOSTIC_SERVICE, code: 'LAB', display: 'Laboratory' };
export const LAB_REPORT_CODE: Coding = { system: LOINC, code: '11502-2', display: 'Laboratory report' };
const RESULT_CATEGORY: Coding = { system: OBSERVATION_CATEGORY, code: 'laboratory', display: 'Laboratory' };

/** HL7 table 0074: the sections that are a laboratory's, and those that could be anything. */
const LABORATORY_SERVICES = new Set('LAB OSL CP SP GE CG PAT URN'.split(' '));
const OPEN_SERVICES = new Set(['OTH']);

/** LOINC's classes of document that US Core uses as categories: radiology, cardiology and the clinical notes. */
const OTHER_DOCUMENTS = new Set(
  'LP29684-5 LP29708-2 18748-4 34117-2 51847-2 11488-4 11506-3 18842-5 28570-0'.split(' '),
);

/** Whether a report is a laboratory's. One that says nothing to the contrary is taken to be. */
export function isLaboratoryReport(report: DiagnosticReport, results: readonly Observation[]): boolean {
  const services = codesOf(report.category, DIAGNOSTIC_SERVICE);
  if (services.some((code) => LABORATORY_SERVICES.has(code)) || studyTypeOfCategory(report.category)) return true;
  if (hasCode(report.code, LOINC, '11502-2') || results.some(isLaboratoryResult)) return true;
  if (services.some((code) => !OPEN_SERVICES.has(code))) return false;
  if (codingsOf(report.category).some(({ code }) => OTHER_DOCUMENTS.has(code ?? ''))) return false;
  return results.length === 0 || results.some(({ category }) => codesOf(category, OBSERVATION_CATEGORY).length === 0);
}

export function isLaboratoryResult(result: Observation): boolean {
  return hasCode(result.category, OBSERVATION_CATEGORY, 'laboratory');
}

export function withReportCategory(categories: CodeableConcept[] | undefined): CodeableConcept[] {
  return withCategory(categories, LAB_CATEGORY);
}

export function withResultCategory(categories: CodeableConcept[] | undefined): CodeableConcept[] {
  return withCategory(categories, RESULT_CATEGORY);
}

// Appended, so that a message about the sender's own category still has the right index.
function withCategory(categories: CodeableConcept[] = [], coding: Coding): CodeableConcept[] {
  const present = hasCode(categories, coding.system as string, coding.code as string);
  return present ? categories : [...categories, { coding: [{ ...coding }] }];
}
