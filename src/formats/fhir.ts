import { FhirError } from '../fhir/outcome.js';
import { isJsonObject, type FhirResource } from '../fhir/types.js';
import { acceptXml, HARMLESS_XML_RULES, parseXml } from '../fhir/xml/index.js';
import type { JsonValue } from './json-values.js';
import type { Submission, SubmittedEntry } from './submission.js';

const MAX_SUBMISSION_ENTRIES = 50_000;

/** Reads a resource, a Bundle of any type, or NDJSON. Each Bundle is a submission; loose resources make one together. */
export function readFhirValues(values: readonly JsonValue[]): Submission[] {
  const entries = values.map(({ value, line }): SubmittedEntry => {
    const resource = asResource(value, line === undefined ? 'The input' : `Line ${line}`);
    return { resource, path: line === undefined ? resource.resourceType : `line ${line}: ${resource.resourceType}` };
  });
  return submissionsOf(entries);
}

/** Reads a resource or a Bundle. A fault that could lose or change content is refused; any other is a warning. */
export function readFhirXml(text: string): Submission[] {
  const { resource: value, warnings } = acceptXml(parseXml(text), HARMLESS_XML_RULES);
  const resource = asResource(value, 'The input');
  const submissions = submissionsOf([{ resource, path: resource.resourceType }]);
  submissions[0]?.warnings.push(...warnings);
  return submissions;
}

function asResource(value: unknown, place: string): FhirResource {
  if (isJsonObject(value) && typeof value.resourceType === 'string' && /^[A-Za-z]{1,64}$/.test(value.resourceType)) {
    return value as unknown as FhirResource;
  }
  throw new FhirError(400, 'structure', `${place} is not a FHIR resource: it has no "resourceType".`);
}

function submissionsOf(entries: SubmittedEntry[]): Submission[] {
  if (entries.length > MAX_SUBMISSION_ENTRIES) {
    throw new FhirError(
      413,
      'too-costly',
      `The input has more than the limit of ${MAX_SUBMISSION_ENTRIES} entries in one Bundle.`,
    );
  }
  const own = entries.filter(({ resource }) => resource.resourceType !== 'Bundle');
  const nested = entries.filter(({ resource }) => resource.resourceType === 'Bundle');
  const header = own.find(({ resource }) => resource.resourceType === 'MessageHeader')?.resource as
    { source?: { endpoint?: unknown } } | undefined;
  const sender = typeof header?.source?.endpoint === 'string' ? header.source.endpoint : undefined;
  return [
    ...(own.length ? [{ entries: own, sender, warnings: [] }] : []),
    ...nested.flatMap((bundle) => submissionsOf(entriesOf(bundle))),
  ];
}

function entriesOf({ resource: bundle, path }: SubmittedEntry): SubmittedEntry[] {
  const { entry = [] } = bundle as { entry?: unknown };
  if (!Array.isArray(entry) || !entry.every(isJsonObject)) {
    throw new FhirError(400, 'structure', 'The entries of a Bundle must be an array of objects.', `${path}.entry`);
  }
  return entry.flatMap(({ resource, fullUrl, request }, index) => {
    const place = `${path}.entry[${index}]`;
    if (isJsonObject(request) && (request.method === 'DELETE' || request.method === 'PATCH')) {
      const message = `A ${request.method} cannot be taken in as a result. Send the transaction to the FHIR endpoint.`;
      throw new FhirError(422, 'not-supported', message, `${place}.request`);
    }
    if (resource === undefined) return [];
    const at = `${place}.resource`;
    return [
      { resource: asResource(resource, at), fullUrl: typeof fullUrl === 'string' ? fullUrl : undefined, path: at },
    ];
  });
}
