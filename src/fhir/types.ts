import type { BundleEntry, FhirResource } from 'fhir/r4.js';

export type * from 'fhir/r4.js';

/** An entry whose resource can be told apart by `resourceType`. */
export type TypedEntry = BundleEntry<FhirResource>;

export type ResourceType = FhirResource['resourceType'];
export type ResourceOf<T extends ResourceType> = Extract<FhirResource, { resourceType: T }>;

/** A resource that has its id. */
export type Identified<T extends FhirResource = FhirResource> = T & { id: string };

export type JsonObject = Record<string, unknown>;

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The objects in what should be an array of them. */
export function objectsIn(list: unknown): JsonObject[] {
  return Array.isArray(list) ? list.filter(isJsonObject) : [];
}
