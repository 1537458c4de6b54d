import type { Request, RequestHandler } from 'express';
import { FhirError } from '../../fhir/outcome.js';
import { actorOf } from '../api/actor.js';
import { traceOf } from '../http/request-log.js';
import type { Services } from '../services.js';
import { Bearers } from './bearer.js';
import { ANONYMOUS, openCaller, type Caller } from './caller.js';
import { isPublic } from './public-paths.js';
import { isSame } from './secrets.js';
import { csrfTokenOf, resumeSession, sessionSecretOf } from './sessions.js';
import { isAccessControlled } from './types.js';

export const CHALLENGE = 'Bearer realm="labseal"';
const CSRF_HEADER = 'X-CSRF-Token';
/** Public, but it answers with who asks. */
export const SESSION_PATH = '/api/session';
const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS'];

/** Stands before every route, and lets no one past who is unknown, except to a public path. */
export function identifyCallers(services: Services): RequestHandler {
  const { store, access = {} } = services;
  if (!isAccessControlled(access)) return takeAtTheirWord;
  const bearers = new Bearers(store, access);

  async function credentialsOf({ headers }: Request): Promise<Caller | undefined> {
    if (headers.authorization !== undefined) {
      const token = bearerOf(headers.authorization);
      return token === undefined ? undefined : bearers.callerOf(token, Date.now());
    }
    const secret = access.local ? sessionSecretOf(headers) : undefined;
    return secret === undefined ? undefined : resumeSession(services, secret, Date.now());
  }

  return async (request, response, next) => {
    const trace = traceOf(response);
    const { method, path } = request;
    const isOpenToAll = isPublic(method, path);
    trace.caller = ANONYMOUS;
    if (isOpenToAll && path !== SESSION_PATH) return next();
    const caller = await credentialsOf(request).catch((error: unknown) => {
      // RFC 6750, 3.1
      if (error instanceof FhirError && error.status === 401)
        response.setHeader('WWW-Authenticate', `${CHALLENGE}, error="invalid_token"`);
      throw error;
    });
    if (!caller && !isOpenToAll) {
      response.setHeader('WWW-Authenticate', CHALLENGE);
      throw new FhirError(401, 'login', 'This needs credentials. Send "Authorization: Bearer TOKEN", or log in.');
    }
    trace.caller = caller ?? ANONYMOUS;
    if (caller?.via === 'session' && !SAFE_METHODS.includes(method)) requireCsrfToken(request);
    next();
  };
}

const takeAtTheirWord: RequestHandler = (request, response, next) => {
  const trace = traceOf(response);
  try {
    trace.caller = openCaller(actorOf(request.headers));
  } catch (error) {
    if (!(error instanceof FhirError)) throw error;
    // Only the routes below /api act on these headers, and each refuses a faulty one in its own shape.
    trace.caller = openCaller(actorOf({}));
  }
  next();
};

function bearerOf(authorization: string): string | undefined {
  return /^Bearer +(\S+)$/i.exec(authorization)?.[1];
}

function requireCsrfToken(request: Request): void {
  if (isSame(request.get(CSRF_HEADER) ?? '', csrfTokenOf(sessionSecretOf(request.headers) ?? ''))) return;
  throw new FhirError(403, 'forbidden', `Send the csrfToken of ${SESSION_PATH} in the header ${CSRF_HEADER}.`);
}
