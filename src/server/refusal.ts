import type { ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import { describeFault } from '../fhir/fault.js';
import { FhirError } from '../fhir/outcome.js';
import { StoreUnavailable } from '../store/engines/unavailable.js';

const RETRY_SECONDS = 5;

/** A 405, which must say what is allowed instead. */
export class MethodNotAllowed extends FhirError {
  readonly allowed: string[];

  constructor(method: string, allowed: string[]) {
    super(405, 'not-supported', `${method} is not allowed here. Use ${allowed.join(', ')}.`);
    this.allowed = allowed;
  }
}

/** A 405 says what is allowed, and a 503 when to come back. */
export function setRefusalHeaders(response: ServerResponse, refusal: FhirError): void {
  if (refusal instanceof MethodNotAllowed) response.setHeader('Allow', refusal.allowed.join(', '));
  if (refusal.status === 503 && !response.hasHeader('Retry-After')) response.setHeader('Retry-After', RETRY_SECONDS);
}

/** What the caller is told about anything thrown. A fault of ours is logged, and its detail is kept from the caller. */
export function refusalFor(error: unknown, log: Logger): FhirError {
  if (error instanceof StoreUnavailable) log.error({ outage: error.outage, code: error.code }, 'store unavailable');
  if (error instanceof FhirError && error.status !== 500) return error;
  log.error({ fault: describeFault(error) }, 'request failed');
  return new FhirError(500, 'exception', 'The server failed. Its log has the cause, under this X-Request-Id.');
}
