import { toOutcome, type Issue } from '../../fhir/outcome.js';
import type { ParsedXml } from '../../fhir/xml/index.js';
import type { SearchParameters } from '../../lab/types.js';
import type { StoredVersion } from '../../store/types.js';
import type { Caller } from '../access/caller.js';
import type { Services } from '../services.js';

export type ReturnPreference = 'minimal' | 'representation' | 'OperationOutcome';

/** What the URL names. A part that the route lacks is empty. */
export interface Target {
  type: string;
  id: string;
  version: string;
  /** The id of the patient whose compartment is searched. */
  patient: string;
}

/** One FHIR interaction, whether it came over HTTP or as an entry of a batch or transaction. */
export interface FhirRequest extends Target {
  /** Without `_format` and `_pretty`, which concern the transport. */
  parameters: SearchParameters;
  /** The parsed body, not yet checked. */
  resource?: unknown;
  /** For `$validate`: the body as it was read, if it was XML. */
  xml?: ParsedXml;
  /** Where the sender wrote the body, for messages, if that was inside a Bundle. */
  resourcePath?: string;
  ifMatch?: string;
  ifNoneMatch?: string;
  ifNoneExist?: string;
  ifModifiedSince?: string;
  prefer?: ReturnPreference;
}

/** Whole, or in pieces that are sent one after another. */
export type JsonText = string | readonly string[];

export function whole(text: JsonText): string {
  return typeof text === 'string' ? text : text.join('');
}

export interface FhirResponse {
  status: number;
  /** A resource as JSON text, so that what is stored passes through unparsed. */
  body?: JsonText;
  /** An OperationOutcome as JSON text, about the interaction itself. */
  outcome?: string;
  etag?: string;
  /** An ISO instant. */
  lastModified?: string;
  /** The version that was written, or the document that was found, relative to the base URL. */
  location?: string;
  headers?: Record<string, string>;
  /** In place of `body`, for what is not one resource. */
  download?: Download;
}

export interface Download {
  mediaType: string;
  chunks: Iterable<string> | AsyncIterable<string>;
}

export interface FhirContext extends Services {
  caller: Caller;
  /** Where this caller reached the FHIR API, without a closing slash. */
  baseUrl: string;
}

export type Interaction = (request: FhirRequest, context: FhirContext) => Promise<FhirResponse>;

export function versionTags({ version, lastUpdated }: StoredVersion): { etag: string; lastModified: string } {
  return { etag: `W/"${version}"`, lastModified: lastUpdated };
}

export function versionPath({ type, id, version }: StoredVersion): string {
  return `${type}/${id}/_history/${version}`;
}

export function outcomeText(issues: readonly Issue[]): string {
  return JSON.stringify(toOutcome(issues));
}
