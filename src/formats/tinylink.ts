import { decimalText } from '../fhir/decimal.js';
import { FhirError } from '../fhir/outcome.js';
import { isJsonObject, type JsonObject } from '../fhir/types.js';
import { senderOf } from './build/index.js';
import { RowReader } from './flat/row-reader.js';
import { reportOf } from './flat/report.js';
import { FIELDS, MAX_ROWS, type Field, type Row } from './flat/row.js';
import type { JsonValue } from './json-values.js';
import type { ReadOptions, Submission } from './submission.js';

const REQUIRED = ['instrument_id', 'sample_id', 'result_time'] as const;

/** What the payload says once for all its results. A result that named another patient would be misfiled. */
const OF_PAYLOAD: readonly Field[] = FIELDS.slice(0, FIELDS.indexOf('test_code'));
const OF_RESULT: readonly Field[] = FIELDS.slice(FIELDS.indexOf('test_code'), FIELDS.indexOf('status'));

export function isTinyLink(value: unknown): boolean {
  const payload: unknown = Array.isArray(value) ? value[0] : value;
  return (
    isJsonObject(payload) && !('resourceType' in payload) && ['results', ...REQUIRED].some((key) => key in payload)
  );
}

/** Reads TinyLink's canonical JSON: each payload is one specimen's results, and stands or falls alone. */
export function readTinyLink(values: readonly JsonValue[], options: ReadOptions): Submission[] {
  const payloads = values.flatMap(({ value, line }) => {
    const place = line === undefined ? 'payload' : `line ${line}: payload`;
    if (!Array.isArray(value)) return [{ payload: value, place }];
    return value.map((payload: unknown, index) => ({ payload, place: `${place}[${index}]` }));
  });
  const sizeOf = (payload: unknown): number =>
    (isJsonObject(payload) && Array.isArray(payload.results) && payload.results.length) || 1;
  if (payloads.reduce((total, { payload }) => total + sizeOf(payload), 0) > MAX_ROWS) {
    throw new FhirError(413, 'too-costly', `The input has more than the limit of ${MAX_ROWS} results.`);
  }
  return payloads.map(({ payload, place }) => {
    try {
      return readPayload(payload, place, options);
    } catch (error) {
      if (!(error instanceof FhirError)) throw error;
      return { entries: [], sender: options.sender, warnings: [], refusal: error };
    }
  });
}

function readPayload(payload: unknown, place: string, options: ReadOptions): Submission {
  if (!isJsonObject(payload)) throw new FhirError(400, 'structure', 'Expected an object.', place);
  const shared = cellsOf(payload, place, OF_RESULT);
  const { results } = payload;
  if (!Array.isArray(results) || results.length === 0 || !results.every(isJsonObject)) {
    throw new FhirError(400, 'required', 'Expected a list of one or more objects.', `${place}.results`);
  }
  const rows = results.map((result, index): Row => {
    const own = cellsOf(result, `${place}.results[${index}]`, OF_PAYLOAD);
    return { ...shared, ...own, isNumber: typeof result.value === 'number' };
  }) as [Row, ...Row[]];
  const reader = new RowReader(senderOf({ application: shared.instrument_id }, options), rows);
  for (const field of REQUIRED) if (!shared[field]) reader.refuse(shared, field, 'It is required.');
  for (const row of rows) if (!row.value && !row.status) reader.refuse(row, 'value', 'It is required.');
  const known = ['meta', 'results', ...FIELDS];
  const unread = new Set([payload, ...results].flatMap(Object.keys).filter((key) => !known.includes(key)));
  if (unread.size) reader.warn(`These keys are not read: ${[...unread].slice(0, 20).join(', ').slice(0, 400)}.`, place);
  return reportOf(reader);
}

function cellsOf(object: JsonObject, place: string, misplaced: readonly Field[]): Row {
  const row: Row = { place };
  for (const field of FIELDS) {
    const value = object[field];
    if (value === undefined || value === null) continue;
    const at = `${place}.${field}`;
    if (typeof value === 'object') throw new FhirError(400, 'structure', 'Expected text or a number.', at);
    if (misplaced.includes(field)) {
      const home = misplaced === OF_RESULT ? 'in each of the results' : 'beside "results", not in one of them';
      throw new FhirError(400, 'structure', `This key belongs ${home}.`, at);
    }
    const text = (decimalText(object, field) ?? String(value)).trim();
    if (text) row[field] = text;
  }
  return row;
}
