import type { NextFunction, Request, Response } from 'express';
import { FhirError } from '../../fhir/outcome.js';
import { outcomeText } from '../fhir/exchange.js';
import { parseQuery, splitAt } from '../fhir/query-string.js';
import { refusalFor, setRefusalHeaders } from '../refusal.js';
import { FHIR_PATH } from './fhir-endpoint.js';
import { XML_TYPES } from './media-types.js';
import { DEFAULT_REPRESENTATION, negotiate, sendResource, type Representation } from './representation.js';
import { traceOf } from './request-log.js';

export function refuseUnknownPath(): never {
  throw new FhirError(404, 'not-found', 'There is nothing at this path. The FHIR API is described at /fhir/metadata.');
}

/** Express knows an error handler by its four parameters. */
export function answerError(error: unknown, request: Request, response: Response, _next: NextFunction): void {
  const refusal = refusalFor(error, traceOf(response).log);
  if (response.headersSent) return void response.destroy();
  setRefusalHeaders(response, refusal);
  sendResource(response.status(refusal.status), outcomeText(refusal.issues), refusalRepresentation(request));
}

/** XML if the FHIR API was asked for it. The request may be too faulty to tell. */
function refusalRepresentation(request: Request): Representation {
  const [path, query] = splitAt(request.originalUrl, '?');
  try {
    const asked = negotiate(request, parseQuery(query));
    if (path.startsWith(FHIR_PATH) && XML_TYPES.includes(asked.mediaType)) return { ...asked, mustAnswer: true };
  } catch (error) {
    if (!(error instanceof FhirError)) throw error;
  }
  return DEFAULT_REPRESENTATION;
}
