import { parseJson, stringifyJson } from '../../../fhir/json.js';
import { FhirError } from '../../../fhir/outcome.js';
import type { Bundle } from '../../../fhir/types.js';
import { documentForm } from '../../../report/forms.js';
import type { LiveVersion, StoreReader } from '../../../store/types.js';
import { versionPath, type FhirContext, type FhirRequest, type FhirResponse } from '../exchange.js';
import { allowOnly, oneOf } from '../query-string.js';
import { listsTag, readLive } from '../read.js';
import { refuseResource } from '../request-body.js';

/** The current document of a report, as it was stored when it was signed. */
export async function document(request: FhirRequest, { store }: FhirContext): Promise<FhirResponse> {
  refuseResource(request);
  // R4's own $document has `persist`. Every document is stored already, so either value holds no surprise.
  allowOnly(request.parameters, ['form', 'persist']);
  const form = oneOf(request.parameters, 'form', ['results', 'structured', 'document']) ?? 'document';
  const current = await currentDocument(request, store);
  // Each document is version 1 of its own Bundle, so only the id tells a correction from what it replaced.
  const tags = { etag: `W/"${current.id}"`, lastModified: current.lastUpdated };
  if (request.ifNoneMatch !== undefined && listsTag(request.ifNoneMatch, tags.etag)) return { status: 304, ...tags };
  if (form === 'document') return { status: 200, ...tags, body: current.text, location: versionPath(current) };
  return { status: 200, ...tags, body: stringifyJson(documentForm(parseJson(current.text) as Bundle, form)) };
}

async function currentDocument({ type, id }: FhirRequest, store: StoreReader): Promise<LiveVersion> {
  const current = await store.currentDocument({ type, id });
  if (current) return current;
  await readLive(store, { type, id });
  throw new FhirError(
    404,
    'not-found',
    `${type}/${id} has no document: it is not part of a published laboratory report.`,
  );
}
