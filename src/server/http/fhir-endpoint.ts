import type { Request, RequestHandler, Response } from 'express';
import { FhirError } from '../../fhir/outcome.js';
import { auditedServices } from '../audit/requests.js';
import { whole, type FhirRequest, type FhirResponse, type ReturnPreference } from '../fhir/exchange.js';
import { parseQuery, splitAt, withoutTransport } from '../fhir/query-string.js';
import { perform, type RouteMatch } from '../fhir/router.js';
import { findRoute } from '../fhir/routes.js';
import { printed } from '../print/answer.js';
import type { Services } from '../services.js';
import { binaryOf, sendContent, wantsContent } from './binary.js';
import type { Body, BodyReader } from './body.js';
import { isBinaryResourceType } from './media-types.js';
import { printWanted } from './print.js';
import { bodyText, negotiate, parseResource, sendBytes, sendResource } from './representation.js';
import { traceOf } from './request-log.js';
import { sendDownload } from './stream.js';

export const FHIR_PATH = '/fhir';
const FORM = 'application/x-www-form-urlencoded';
const PREFERENCES: ReturnPreference[] = ['minimal', 'representation', 'OperationOutcome'];

/** Turns HTTP below `/fhir` into a `FhirRequest`, and the `FhirResponse` back into HTTP. */
export function fhirEndpoint(services: Services, readBody: BodyReader): RequestHandler {
  return async (request, response) => {
    const match = findRoute(request.method, request.path);
    const { route, target } = match;
    const trace = traceOf(response);
    trace.route = FHIR_PATH + route.pattern;
    trace.interaction = route.code;

    const body = route.method === 'POST' || route.method === 'PUT' ? await readBody(request, response) : undefined;
    const content = body?.bytes.length ? readContent(body, match) : {};
    const parameters = [...parseQuery(splitAt(request.url, '?')[1]), ...(content.parameters ?? [])];
    const readsBinary = target.type === 'Binary' && (route.code === 'read' || route.code === 'vread');
    const print = printWanted(request, match, parameters, content.resource);
    // Before the work: a write must not be stored and then answered with 406.
    const representation =
      route.bulk || print || (readsBinary && wantsContent(request, parameters))
        ? undefined
        : negotiate(request, parameters);

    if ('change' in route && request.get('if-unmodified-since') !== undefined) {
      throw new FhirError(400, 'not-supported', 'If-Unmodified-Since is not supported. Guard a write with If-Match.');
    }

    const baseUrl = baseUrlOf(request, services);
    // V8 is slow to add members to the copy that a spread has made.
    const asked = Object.assign(print ? {} : readHeaders(request), target, content, {
      parameters: withoutTransport(parameters),
    });
    const context = Object.assign(auditedServices(services, response), { caller: trace.caller, baseUrl });
    const answer = await perform(route, asked, context);

    if (print && answer.body) {
      const { bytes, mediaType, headers } = await printed(whole(answer.body), print, target, services);
      return sendBytes(response.set(headers), bytes, mediaType);
    }
    writeHead(response, answer, baseUrl, 'change' in route);
    if (answer.download) return sendDownload(request, response, answer.download);
    const text = answer.body ?? answer.outcome;
    const linkFormat = /^(search|history)/.test(route.code) && parameters.some(([name]) => name === '_format');
    const mustAnswer = route.method !== 'GET' && route.code !== 'search-type';
    if (text === undefined) response.end();
    else if (representation) sendResource(response, text, Object.assign(representation, { linkFormat, mustAnswer }));
    else sendContent(response, whole(text));
  };
}

/** The guards have checked the Host header. */
export function baseUrlOf(request: Request, { publicUrl }: Services): string {
  return (publicUrl ?? `${request.protocol}://${request.headers.host}`) + FHIR_PATH;
}

function readContent(body: Body, { route, target }: RouteMatch): Partial<FhirRequest> {
  if (route.code === 'search-type') {
    if (body.mediaType === FORM) return { parameters: parseQuery(bodyText(body).trim()) };
    throw new FhirError(415, 'not-supported', `Send the search with Content-Type ${FORM}.`);
  }
  const isContent = target.type === 'Binary' && 'change' in route && !isBinaryResourceType(body.mediaType);
  return isContent ? { resource: binaryOf(body, target.id) } : parseResource(body, route.pattern.endsWith('$validate'));
}

function readHeaders(request: Request): Partial<FhirRequest> {
  const preferred = /(?:^|[,;\s])return\s*=\s*"?(\w+)/i.exec(request.get('prefer') ?? '')?.[1]?.toLowerCase();
  const ifNoneExist = request.get('if-none-exist');
  return {
    ifMatch: request.get('if-match'),
    ifNoneMatch: request.get('if-none-match'),
    // Node reads header bytes as Latin-1. Escaped, they are read as the rest of a query is: as UTF-8, or refused.
    ifNoneExist: ifNoneExist?.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`),
    ifModifiedSince: request.get('if-modified-since'),
    prefer: PREFERENCES.find((preference) => preference.toLowerCase() === preferred),
  };
}

function writeHead(response: Response, answer: FhirResponse, baseUrl: string, isWrite: boolean): void {
  response.statusCode = answer.status;
  if (answer.headers) response.set(answer.headers);
  if (answer.etag) response.setHeader('ETag', answer.etag);
  if (answer.lastModified) response.setHeader('Last-Modified', new Date(answer.lastModified).toUTCString());
  if (answer.location && isWrite) response.setHeader('Location', `${baseUrl}/${answer.location}`);
  if (answer.location && answer.body) response.setHeader('Content-Location', `${baseUrl}/${answer.location}`);
}
