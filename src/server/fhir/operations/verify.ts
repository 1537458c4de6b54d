import { parseJson } from '../../../fhir/json.js';
import { errorAt, toOutcome, warningAt, type Issue } from '../../../fhir/outcome.js';
import { verifySignature, type Verdict } from '../../../fhir/signature/verify.js';
import type { Parameters, ParametersParameter } from '../../../fhir/types.js';
import type { FhirContext, FhirRequest, FhirResponse } from '../exchange.js';
import { allowOnly } from '../query-string.js';
import { readLive } from '../read.js';
import { refuseResource, requireResource } from '../request-body.js';

const SIGNATURE = 'Bundle.signature';

/** Answers 200 whenever the check ran. Only the server's own keys, current and earlier, are trusted. */
export async function verify(request: FhirRequest, { store, keys }: FhirContext): Promise<FhirResponse> {
  allowOnly(request.parameters, []);
  if (request.id) refuseResource(request);
  const bundle = request.id ? parseJson((await readLive(store, request)).text) : requireResource(request);
  const verdict = verifySignature(bundle, { trusted: keys.certificates });
  const parameter: ParametersParameter[] = [
    { name: 'valid', valueBoolean: verdict.valid },
    { name: 'trusted', valueBoolean: verdict.valid && verdict.trust === 'trusted' },
  ];
  if (verdict.valid && verdict.signer.subject) parameter.push({ name: 'signer', valueString: verdict.signer.subject });
  parameter.push({ name: 'outcome', resource: toOutcome(issuesOf(verdict)) });
  return { status: 200, body: JSON.stringify({ resourceType: 'Parameters', parameter } satisfies Parameters) };
}

function issuesOf(verdict: Verdict): Issue[] {
  if (!verdict.valid) return [errorAt('security', verdict.cause, SIGNATURE)];
  return verdict.notes.map((note) => warningAt('security', note, SIGNATURE));
}
