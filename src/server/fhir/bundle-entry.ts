import { FhirError } from '../../fhir/outcome.js';
import { isJsonObject, type JsonObject } from '../../fhir/types.js';
import type { FhirRequest, ReturnPreference } from './exchange.js';
import { parseQuery, splitAt, withoutTransport } from './query-string.js';
import type { Route, Router } from './router.js';

/** An entry of a batch or transaction, read as the request that it stands for. */
export interface EntryRequest {
  route: Route;
  request: FhirRequest;
  fullUrl?: string;
  isHead: boolean;
}

export interface EntryOptions {
  findRoute: Router;
  baseUrl: string;
  prefer: ReturnPreference;
}

function entryPath(index: number): string {
  return `Bundle.entry[${index}]`;
}

export function readEntry(entry: unknown, index: number, { findRoute, baseUrl, prefer }: EntryOptions): EntryRequest {
  const path = entryPath(index);
  const details = isJsonObject(entry) && isJsonObject(entry.request) ? entry.request : {};
  const text = (name: string): string | undefined => textAt(details, name, `${path}.request`);
  const [method, url] = [text('method'), text('url')];
  if (!isJsonObject(entry) || !method || !url) {
    throw new FhirError(400, 'required', 'Each entry needs a request with a method and a url.', `${path}.request`);
  }
  const [location, query] = splitAt(url.startsWith(`${baseUrl}/`) ? url.slice(baseUrl.length) : url, '?');
  if (/^[a-z]+:/i.test(location)) {
    throw new FhirError(
      400,
      'invalid',
      'The url must be relative to this server, as in Patient/123.',
      `${path}.request.url`,
    );
  }
  const { route, target } = findRoute(method, location);
  if (route.code === 'transaction') throw new FhirError(400, 'not-supported', 'Batches and transactions do not nest.');
  if (route.bulk) throw new FhirError(400, 'not-supported', 'An export cannot be part of a batch or transaction.');
  const request: FhirRequest = {
    ...target,
    parameters: withoutTransport(parseQuery(query)),
    resource: entry.resource,
    resourcePath: entry.resource === undefined ? path : `${path}.resource`,
    ifMatch: text('ifMatch'),
    ifNoneMatch: text('ifNoneMatch'),
    ifNoneExist: text('ifNoneExist'),
    ifModifiedSince: text('ifModifiedSince'),
    prefer,
  };
  return { route, request, fullUrl: textAt(entry, 'fullUrl', path), isHead: method === 'HEAD' };
}

function textAt(holder: JsonObject, name: string, path: string): string | undefined {
  const value = holder[name];
  if (value === undefined || typeof value === 'string') return value;
  throw new FhirError(400, 'structure', `Expected ${name} to be a string.`, `${path}.${name}`);
}

/** The same refusal, pointing at its entry. Within a Bundle a 405 would be about the wrong URL, so it is a 400. */
export function atEntry(error: unknown, index: number): unknown {
  if (!(error instanceof FhirError)) return error;
  const issues = error.issues.map((issue) => ({ ...issue, path: issue.path ?? entryPath(index) }));
  return new FhirError(error.status === 405 ? 400 : error.status, issues);
}
