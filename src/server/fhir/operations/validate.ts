import { parseJson } from '../../../fhir/json.js';
import { FhirError } from '../../../fhir/outcome.js';
import type { Parameters } from '../../../fhir/types.js';
import { withXmlIssues } from '../../../fhir/xml/index.js';
import { outcomeText, type FhirContext, type FhirRequest, type FhirResponse } from '../exchange.js';
import { allowOnly, oneOf } from '../query-string.js';
import { readLive } from '../read.js';
import { requireResource } from '../request-body.js';

/** Answers 200 whenever the check ran, whatever it found: https://hl7.org/fhir/R4/resource-operation-validate.html */
export async function validate(request: FhirRequest, { validator, store }: FhirContext): Promise<FhirResponse> {
  allowOnly(request.parameters, ['profile', 'mode']);
  const mode = oneOf(request.parameters, 'mode', ['create', 'update', 'profile']);
  const profiles = request.parameters.filter(([name]) => name === 'profile').map(([, url]) => url);
  if (mode === 'profile' && !profiles.length) throw new FhirError(400, 'required', 'mode=profile needs a profile.');
  const isStored = request.id && request.resource === undefined;
  const resource = isStored ? parseJson((await readLive(store, request)).text) : requireResource(request);
  // A write keeps unknown extensions and odd codes, so a question about a write gets the same answer.
  const leniency = mode === 'create' || mode === 'update' ? 'warning' : 'error';
  const found = validator.validate(resource, {
    profiles,
    unknownExtensions: leniency,
    oddCodes: leniency,
    formalFaults: leniency,
  });
  const { xml } = request;
  if (!xml || isStored) return { status: 200, body: outcomeText([...(xml?.issues ?? []), ...found]) };
  const wrapped = (xml.resource as Parameters).parameter ?? [];
  const index = wrapped.findIndex((parameter) => parameter.resource === resource);
  const root = index < 0 ? undefined : `Parameters.parameter[${index}].resource`;
  return { status: 200, body: outcomeText(withXmlIssues(xml, found, root)) };
}
