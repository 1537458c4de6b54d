import { dateRange } from '../../fhir/dates.js';
import { FhirError } from '../../fhir/outcome.js';
import { keyOf } from '../../fhir/references.js';
import { SEARCH_LIMITS, type StoredVersion } from '../../store/index.js';
import { bundleText, objectText, pageLinks, responseText } from './bundle-text.js';
import { versionTags, type FhirContext, type FhirRequest, type FhirResponse } from './exchange.js';
import { allowOnly, positiveInteger, restorePlus, singleValue } from './query-string.js';

const DAY_OR_INSTANT = /^\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d))?$/;

/** The history of an instance, a type or the system, newest first. */
export async function history(request: FhirRequest, context: FhirContext): Promise<FhirResponse> {
  const { store, baseUrl, limits, timeZone } = context;
  const { type, id, parameters } = request;
  allowOnly(parameters, ['_since', '_count', '_cursor']);
  const page = await store.history({
    type: type || undefined,
    id: id || undefined,
    since: parseSince(singleValue(parameters, '_since'), timeZone),
    count: Math.min(positiveInteger(parameters, '_count') ?? SEARCH_LIMITS.defaultCount, limits.pageSize),
    cursor: singleValue(parameters, '_cursor'),
  });
  if (id && !page.versions.length && !(await store.read({ type, id }))) {
    throw new FhirError(404, 'not-found', `${type}/${id} does not exist.`);
  }
  const link = pageLinks([baseUrl, type, id, '_history'].filter(Boolean).join('/'), parameters, page.next);
  const entries = page.versions.map((version) => historyEntry(version, baseUrl));
  return { status: 200, body: bundleText({ type: 'history', link }, entries) };
}

function parseSince(given: string | undefined, timeZone: string | undefined): string | undefined {
  if (given === undefined) return undefined;
  const text = restorePlus(given);
  const range = DAY_OR_INSTANT.test(text) ? dateRange(text, timeZone) : undefined;
  if (range) return new Date(range.low).toISOString();
  throw new FhirError(400, 'value', `"_since" must be an instant such as 2026-01-31T08:00:00Z, not "${given}".`);
}

function historyEntry(version: StoredVersion, baseUrl: string): string {
  const { method, type, text } = version;
  return objectText({
    fullUrl: JSON.stringify(`${baseUrl}/${keyOf(version)}`),
    resource: text,
    request: JSON.stringify({ method, url: method === 'POST' ? type : keyOf(version) }),
    response: responseText({
      status: text === null ? 204 : version.version === 1 ? 201 : 200,
      ...versionTags(version),
    }),
  });
}
