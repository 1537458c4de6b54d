import { tagCoding } from '../../fhir/elements.js';
import { FhirError } from '../../fhir/outcome.js';
import { DIAGNOSTIC_SERVICE } from '../../fhir/systems.js';
import type {
  CodeableConcept,
  DiagnosticReport,
  Identifier,
  Observation,
  Patient,
  Reference,
} from '../../fhir/types.js';
import {
  groupBy,
  laboratoryReportCode,
  latestInstant,
  latestLocal,
  orderNumber,
  patientIdentifier,
  testCode,
} from '../build/index.js';
import type { Submission } from '../submission.js';
import type { RowReader } from './row-reader.js';
import { resultOf } from './result.js';
import { MAX_REPORT_ROWS, type Field, type Row } from './row.js';

const SEXES: Record<string, Patient['gender']> = {
  f: 'female',
  female: 'female',
  m: 'male',
  male: 'male',
  o: 'other',
  other: 'other',
  u: 'unknown',
  unknown: 'unknown',
};
const ANSWERS = { yes: true, y: true, true: true, 1: true, no: false, n: false, false: false, 0: false };

/** The rows of one report as a submission. */
export function reportOf(reader: RowReader): Submission {
  const { rows } = reader;
  const { place } = rows[0];
  if (rows.length > MAX_REPORT_ROWS) {
    throw new FhirError(413, 'too-costly', `The report has more than the limit of ${MAX_REPORT_ROWS} results.`, place);
  }
  const isControl = isControlRow(rows[0], reader);
  const odd = rows.find((row) => isControlRow(row, reader) !== isControl);
  if (odd) reader.refuse(odd, 'control', "A control run and a patient's results cannot share a report.");
  const patient = addPatient(reader);
  const subject = isControl ? undefined : patient;
  const about = (): Pick<Observation, 'meta' | 'subject'> =>
    subject ? { subject: { ...subject } } : { meta: { tag: [tagCoding(isControl ? 'quality-control' : 'unmatched')] } };
  const specimens = addSpecimens(reader, subject);
  const results = rows.map((row) => ({
    ...resultOf(row, reader),
    ...about(),
    specimen: copy(specimens.get(specimenKey(row))),
  }));
  const resulted = rows.map((row) => reader.time(row, 'result_time'));
  const result = results.map((it, index) => reader.add(it, rows[index]?.place ?? place, resulted[index]?.local));
  const order = subject && orderNumbers(reader).length > 0 ? addOrder(reader, subject) : undefined;
  const [earliest] = results.filter((each) => each.effectiveDateTime).sort(byEffectiveTime);
  const issued = latestInstant(results.map((each) => each.issued));
  const report: DiagnosticReport = {
    resourceType: 'DiagnosticReport',
    ...about(),
    identifier: orderNumbers(reader),
    basedOn: order && [order],
    status: reportStatus(results.map(({ status }) => status)),
    category: [{ coding: [{ system: DIAGNOSTIC_SERVICE, code: 'LAB' }] }],
    code: reportCode(reader),
    effectiveDateTime: earliest?.effectiveDateTime,
    issued,
    specimen: [...specimens.values()],
    result,
  };
  const localIssued = latestLocal(resulted);
  reader.add(report, place, localIssued);
  return reader.finish({ sentAt: issued ?? localIssued });
}

const copy = (reference: Reference | undefined): Reference | undefined => reference && { ...reference };

function byEffectiveTime(a: Observation, b: Observation): number {
  return Date.parse(a.effectiveDateTime ?? '') - Date.parse(b.effectiveDateTime ?? '');
}

function isControlRow(row: Row, reader: RowReader): boolean {
  const hasPrefix = reader.profile.controlPrefixes?.some((prefix) => row.sample_id?.startsWith(prefix));
  return reader.word(row, 'control', ANSWERS) === true || hasPrefix === true;
}

/** Keeps whatever is said of the patient, but gives a reference only to one who has an identifier. */
function addPatient(reader: RowReader): Reference | undefined {
  const cell = (field: Field): string | undefined => reader.shared(field)[field];
  const [id, text, family, given] = (['patient_id', 'patient_name', 'family_name', 'given_name'] as const).map(cell);
  const gender = reader.word(reader.shared('sex'), 'sex', SEXES);
  const birthDate = reader.time(reader.shared('birth_date'), 'birth_date').date;
  if (!(id ?? text ?? family ?? given ?? gender ?? birthDate)) return undefined;
  const identifier = id ? [patientIdentifier(id, cell('patient_authority'), reader.profile)] : undefined;
  const name = [{ text, family, given: given?.split(/\s+/) }];
  const reference = reader.add({ resourceType: 'Patient', identifier, name, gender, birthDate }, reader.rows[0].place);
  return id ? reference : undefined;
}

function specimenKey(row: Row): string {
  return row.sample_id
    ? `number ${row.sample_id}`
    : row.sample_type
      ? `type ${row.sample_type} ${row.collection_time}`
      : '';
}

function addSpecimens(reader: RowReader, subject: Reference | undefined): Map<string, Reference> {
  const specimens = new Map<string, Reference>();
  for (const [key, own] of groupBy(reader.rows, specimenKey)) {
    if (!key) continue;
    const [row] = own;
    const collected = reader.time(own.find((each) => each.collection_time) ?? row, 'collection_time');
    const specimen = {
      identifier: [{ value: row.sample_id }],
      type: { text: reader.shared('sample_type', own).sample_type },
      subject: copy(subject),
      collection: { collectedDateTime: collected.dateTime, _collectedDateTime: collected.element },
    };
    specimens.set(key, reader.add({ resourceType: 'Specimen', ...specimen }, row.place));
  }
  return specimens;
}

function orderNumbers(reader: RowReader): Identifier[] {
  const [{ order_id: filler }] = reader.rows;
  const placers = new Set(reader.rows.flatMap((row) => row.placer_order_id ?? []));
  return [
    ...[...placers].map((placer) => orderNumber('PLAC', placer)),
    ...(filler ? [orderNumber('FILL', filler)] : []),
  ];
}

function addOrder(reader: RowReader, subject: Reference): Reference {
  const order = { identifier: orderNumbers(reader), code: reportCode(reader), subject: { ...subject } };
  return reader.add(
    { resourceType: 'ServiceRequest', status: 'unknown', intent: 'order', ...order },
    reader.rows[0].place,
  );
}

function reportCode({ rows: [{ panel_code: code, panel_name: name }], profile }: RowReader): CodeableConcept {
  const panel = code ?? name;
  if (panel) return testCode(panel, name, profile);
  return laboratoryReportCode();
}

function reportStatus(statuses: Observation['status'][]): DiagnosticReport['status'] {
  const [first] = statuses;
  const isUniform = statuses.every((status) => status === first);
  if (isUniform && (first === 'cancelled' || first === 'registered')) return first;
  if (statuses.includes('registered')) return 'partial';
  if (statuses.includes('preliminary') || statuses.includes('unknown')) return 'preliminary';
  if (statuses.includes('corrected') || statuses.includes('entered-in-error')) return 'corrected';
  return statuses.includes('amended') ? 'amended' : 'final';
}
