import { dateRange } from '../../../fhir/dates.js';
import { FhirError } from '../../../fhir/outcome.js';
import { isValidId } from '../../../fhir/references.js';
import { isServedType } from '../../../fhir/served-types.js';
import { isJsonObject } from '../../../fhir/types.js';
import type { SearchParameters } from '../../../lab/types.js';
import type { FhirRequest } from '../exchange.js';
import { unwrapParameters } from '../operations/parameters.js';
import { allowOnly, restorePlus, singleValue } from '../query-string.js';
import { refuseResource } from '../request-body.js';

export const NDJSON = 'application/fhir+ndjson';
const FORMATS = [NDJSON, 'application/ndjson', 'ndjson'];
const INSTANT = /T\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/;
const MAX_PATIENTS = 100;

/** What a kick-off asks for. */
export interface ExportRequest {
  /** Absent for every type that the caller may read. */
  types?: string[];
  /** In milliseconds since 1970. */
  since?: number;
  /** Absent at the system level, which also holds what concerns no patient. */
  patients?: string[] | 'all';
}

/** https://hl7.org/fhir/uv/bulkdata/export.html#query-parameters */
export function readExportRequest(given: FhirRequest, baseUrl: string): ExportRequest {
  const request = unwrapParameters({ ...given, resource: withPlainReferences(given.resource) });
  refuseResource(request);
  const { parameters, type, patient } = request;
  allowOnly(parameters, ['_type', '_since', '_outputFormat', ...(type && !patient ? ['patient'] : [])]);
  const format = restorePlus(singleValue(parameters, '_outputFormat') ?? NDJSON);
  if (!FORMATS.includes(format)) {
    throw new FhirError(400, 'not-supported', `"_outputFormat" must be one of ${FORMATS.join(', ')}.`);
  }
  const types = listed(parameters, '_type');
  const unknown = types?.find((name) => !isServedType(name));
  if (unknown !== undefined) {
    throw new FhirError(400, 'not-supported', `"_type" names "${unknown}", which is not served. See /fhir/metadata.`);
  }
  const patients = patient ? [patient] : listed(parameters, 'patient')?.map((it) => patientId(it, baseUrl));
  if (patients && patients.length > MAX_PATIENTS) {
    throw new FhirError(
      400,
      'too-costly',
      `The export names ${patients.length} patients; the limit is ${MAX_PATIENTS}.`,
    );
  }
  return { types, since: readSince(parameters), patients: type ? (patients ?? 'all') : undefined };
}

/** `patient` is a Reference, where the inputs of other operations are primitives. */
function withPlainReferences(body: unknown): unknown {
  if (!isJsonObject(body) || !Array.isArray(body.parameter)) return body;
  const parameter = body.parameter.map((entry: unknown) =>
    isJsonObject(entry) && isJsonObject(entry.valueReference)
      ? { name: entry.name, valueString: entry.valueReference.reference }
      : entry,
  );
  return { ...body, parameter };
}

function listed(parameters: SearchParameters, name: string): string[] | undefined {
  const values = parameters.flatMap(([given, value]) => (given === name ? value.split(',') : []));
  return values.length ? [...new Set(values.map((value) => value.trim()))] : undefined;
}

function patientId(reference: string, baseUrl: string): string {
  const prefix = [`${baseUrl}/Patient/`, 'Patient/'].find((start) => reference.startsWith(start)) ?? '';
  const id = reference.slice(prefix.length);
  if (isValidId(id)) return id;
  throw new FhirError(400, 'value', '"patient" must refer to a patient of this server, as in Patient/123.');
}

function readSince(parameters: SearchParameters): number | undefined {
  const given = singleValue(parameters, '_since');
  if (given === undefined) return undefined;
  const since = restorePlus(given);
  const range = INSTANT.test(since) ? dateRange(since) : undefined;
  if (range) return Math.floor(range.low);
  throw new FhirError(400, 'value', '"_since" must be an instant with a zone, as in 2025-01-31T08:00:00Z.');
}
