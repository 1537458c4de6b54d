import { DATA_ABSENT_REASON, LOINC } from '../../fhir/systems.js';
import type { CodeableConcept, Observation } from '../../fhir/types.js';
import {
  flagsOf,
  isLoincCode,
  laboratoryCategory,
  rangeOf,
  testCode,
  unitOf,
  unlessInstant,
  valueOf,
} from '../build/index.js';
import type { RowReader } from './row-reader.js';
import type { Row } from './row.js';

const STATUSES: Record<string, Observation['status']> = {
  final: 'final',
  f: 'final',
  preliminary: 'preliminary',
  p: 'preliminary',
  corrected: 'corrected',
  c: 'corrected',
  amended: 'amended',
  pending: 'registered',
  registered: 'registered',
  cancelled: 'cancelled',
  canceled: 'cancelled',
  x: 'cancelled',
  'entered-in-error': 'entered-in-error',
};

/** A row's Observation, without what it shares with the rest of its report. */
export function resultOf(row: Row, reader: RowReader): Observation {
  const { profile } = reader;
  const status = statusOf(row, reader);
  const unit = unitOf(row.unit, profile);
  const text = row.value && (row.comparator ?? '') + row.value;
  const value = valueOf(text, unit, row.isNumber ? { ...profile, decimalComma: false } : profile);
  if (value.valueString && /^[<>=+-]* ?\d+([.,]\d+)+$/.test(text ?? '')) {
    reader.warnOnce(
      row,
      'value',
      `"${text}" could be read two ways, so it is kept as text. See the sender's decimalComma.`,
    );
  }
  if (value.valueQuantity?._code) {
    reader.warnOnce(
      row,
      'unit',
      `The unit "${row.unit}" is not known, so it feeds no calculation. Map it in the sender's units.`,
    );
  }
  const resulted = reader.time(row, 'result_time');
  const effective = row.collection_time ? reader.time(row, 'collection_time') : resulted;
  const reason = status === 'cancelled' ? 'not-performed' : 'unknown';
  return {
    resourceType: 'Observation',
    status,
    category: laboratoryCategory(),
    code: codeOf(row, reader),
    effectiveDateTime: effective.dateTime,
    _effectiveDateTime: effective.element,
    issued: resulted.instant,
    _issued: row.collection_time ? unlessInstant(resulted) : undefined,
    performer: [{ display: row.operator_id }],
    ...(text ? value : { dataAbsentReason: { coding: [{ system: DATA_ABSENT_REASON, code: reason }] } }),
    interpretation: flagsOf(row.flag?.split(/[~,;|]/) ?? []),
    note: row.comment ? [{ text: row.comment }] : undefined,
    device: { display: row.instrument_id },
    referenceRange: rangeOf(rangeText(row), unit, profile),
  };
}

function statusOf(row: Row, reader: RowReader): Observation['status'] {
  if (row.status) return reader.word(row, 'status', STATUSES) ?? 'unknown';
  if (!row.value) return 'registered';
  const { missingStatus } = reader.profile;
  const message =
    "A result states no status, so its report is preliminary. Give one, or set the sender's missingStatus.";
  if (!missingStatus) reader.warnOnce(reader.rows[0], 'status', message);
  return missingStatus ?? 'unknown';
}

function codeOf(row: Row, reader: RowReader): CodeableConcept {
  const { test_code: code, test_name: name, loinc } = row;
  if (!code && !name && !loinc) reader.refuse(row, 'test_code', 'The result names no test.');
  if (loinc && !isLoincCode(loinc)) {
    reader.refuse(row, 'loinc', `"${loinc.slice(0, 40)}" is not a LOINC code with a right check digit.`);
  }
  const concept = testCode(code ?? (loinc ? '' : (name ?? '')), name, reader.profile);
  if (!loinc) return concept;
  const own = concept.coding?.filter(({ system }) => system !== LOINC) ?? [];
  return { ...concept, coding: [{ system: LOINC, code: loinc }, ...own] };
}

function rangeText({ reference_range: range, reference_low: low, reference_high: high }: Row): string | undefined {
  return range ?? (low && high ? `${low} - ${high}` : low ? `>= ${low}` : high && `<= ${high}`);
}
