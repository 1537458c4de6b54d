import { FhirError } from '../../fhir/outcome.js';
import { isJsonObject, type FhirResource } from '../../fhir/types.js';
import type { FhirRequest } from './exchange.js';

/** The body, which must be of the type that the URL names, if it names one. */
export function requireResource({ resource, type, resourcePath }: FhirRequest): FhirResource {
  if (!isJsonObject(resource) || typeof resource.resourceType !== 'string') {
    const found = resource === undefined ? 'there is none' : 'this has no resourceType';
    throw new FhirError(400, 'structure', `Expected a ${type || 'FHIR'} resource, but ${found}.`, resourcePath);
  }
  if (type && resource.resourceType !== type) {
    const message = `Expected a ${type} at this URL, but the resource is a ${resource.resourceType}.`;
    throw new FhirError(400, 'invalid', message, resourcePath);
  }
  return resource as unknown as FhirResource;
}

/** For an interaction that takes no resource: ignoring one would ignore what the caller asked for. */
export function refuseResource({ resource }: FhirRequest): void {
  if (resource !== undefined) throw new FhirError(400, 'invalid', 'This interaction takes parameters, not a resource.');
}
