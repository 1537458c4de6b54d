import { FhirError } from '../../fhir/outcome.js';
import { DATA_ABSENT_REASON, LOINC } from '../../fhir/systems.js';
import type { CodeableConcept, Observation } from '../../fhir/types.js';
import {
  flagsOf,
  isLoincCode,
  laboratoryCategory,
  lookUp,
  rangeOf,
  testCode,
  valueOf,
  type SubmissionBuilder,
} from '../build/index.js';
import type { SenderProfile } from '../sender.js';
import { commentsOf, testIdOf, type TestId } from './fields.js';
import type { AstmRecord } from './records.js';
import { resultStatus } from './status.js';

/** Such as `----` or `**.*`. Plus signs and a single dash are grades. */
const MASK = /^(?=.{3})[.,]*[*-][*.,-]*$/;

export function testOf(record: AstmRecord, profile: SenderProfile): TestId {
  const test = testIdOf(record.components(3), profile.astm?.testCode);
  if (!test.code) throw new FhirError(422, 'required', 'The result has no test code in R-3.', record.path);
  return test;
}

/** A further result of a test, such as its cycle count, is not what the test's LOINC code means. */
export function observationOf(
  record: AstmRecord,
  { reportType, isFurtherResult }: { reportType: string; isFurtherResult: boolean },
  builder: SubmissionBuilder,
): Observation {
  const { profile } = builder;
  const letters = record.repeats(9).flat().filter(Boolean);
  const codes = letters.map((letter) => letter.toUpperCase());
  const status = resultStatus(codes, reportType, profile);
  const unit = record.text(5);
  const doubts = codes.includes('W') ? [{ text: 'The analyser doubts the validity of this result.' }] : [];
  const ranges = record.repeats(6).flatMap((parts) => rangeOf(rangeText(parts), unit, profile) ?? []);
  return {
    resourceType: 'Observation',
    status,
    category: laboratoryCategory(),
    code: codeOf(record, isFurtherResult, profile),
    ...valueFields(record, status, builder),
    interpretation: flagsOf(record.repeats(7).flat()),
    note: [...doubts, ...commentsOf(record)],
    device: { display: record.components(14).filter(Boolean).join(' ') },
    referenceRange: ranges,
  };
}

function codeOf(record: AstmRecord, isFurtherResult: boolean, profile: SenderProfile): CodeableConcept {
  const { code, display, qualifiers } = testOf(record, profile);
  const stated = profile.astm?.loinc ? record.at(profile.astm.loinc) : '';
  const loinc =
    lookUp(profile.codes, [code, ...qualifiers].join('^')) ??
    (isFurtherResult ? undefined : lookUp(profile.codes, code)) ??
    (isLoincCode(stated) ? stated : undefined);
  const own = testCode(code, display, { ...profile, codes: undefined });
  return loinc ? { ...own, coding: [{ system: LOINC, code: loinc }, ...(own.coding ?? [])] } : own;
}

/** Some analysers put the bounds in two components, and some add the word REFERENCE_RANGE. */
function rangeText(parts: string[]): string {
  const words = parts.filter((part) => part !== 'REFERENCE_RANGE');
  const isNumber = (part: string): boolean => /^-?[\d.,]+$/.test(part);
  return words.length === 2 && words.every(isNumber) ? words.join(' to ') : words.filter(Boolean).join(' ');
}

function valueFields(record: AstmRecord, status: string, builder: SubmissionBuilder): Partial<Observation> {
  const text = valueText(record, builder);
  const absentFor = (code: string): Partial<Observation> => ({
    dataAbsentReason: { coding: [{ system: DATA_ABSENT_REASON, code }], text },
  });
  if (status === 'cancelled') return absentFor('not-performed');
  if (MASK.test(text)) return absentFor('error');
  if (!text) return absentFor(status === 'registered' ? 'temp-unknown' : 'unknown');
  const value = valueOf(text, record.text(5), builder.profile);
  if (value.valueString && /^[<>=\s-]*\d+,\d+$/.test(text)) {
    builder.warn(
      `"${text}" is kept as text. If its comma is a decimal one, set the sender's decimalComma.`,
      record.path,
    );
  }
  return value;
}

function valueText(record: AstmRecord, builder: SubmissionBuilder): string {
  const position = builder.profile.astm?.value;
  const chosen = position && record.repeats(4).length === 1 && record.at(position);
  if (chosen) return chosen;
  const [only = '', ...more] = record.repeats(4).flat().filter(Boolean);
  if (!position && more.length === 0) return only;
  if (only)
    builder.warn("The value has parts, and is kept whole as text. The sender's astm.value picks one.", record.path);
  return only && record.text(4);
}
