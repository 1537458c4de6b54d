import { FhirError } from '../../../fhir/outcome.js';
import { isJsonObject } from '../../../fhir/types.js';
import type { SearchParameters } from '../../../lab/types.js';
import type { FhirRequest } from '../exchange.js';

/**
 * An operation's input is the same in the URL, in a Parameters body or, for its one resource, as the bare body.
 * This returns the request with the values among its parameters and that resource as its body.
 */
export function unwrapParameters<Asked extends Pick<FhirRequest, 'parameters' | 'resource'>>(request: Asked): Asked {
  const body = request.resource;
  if (!isJsonObject(body) || body.resourceType !== 'Parameters') return request;
  const entries = body.parameter ?? [];
  if (!Array.isArray(entries)) throw new FhirError(400, 'structure', 'Expected an array.', 'Parameters.parameter');
  const parameters: SearchParameters = [...request.parameters];
  let resource: unknown;
  entries.forEach((entry: unknown, index) => {
    const members = isJsonObject(entry) ? entry : {};
    const value = Object.entries(members).find(([key]) => key.startsWith('value'))?.[1];
    if (members.name === 'resource' && members.resource !== undefined && resource === undefined) {
      resource = members.resource;
    } else if (typeof members.name === 'string' && value !== undefined && typeof value !== 'object') {
      parameters.push([members.name, String(value)]);
    } else {
      const message = 'Expected a name with a primitive value, or one parameter "resource" with a resource.';
      throw new FhirError(400, 'invalid', message, `Parameters.parameter[${index}]`);
    }
  });
  return { ...request, parameters, resource };
}
