import type { Request, RequestHandler, Response } from 'express';
import { Activity, type Describe } from '../../connect/audit/activity.js';
import type { AuditAction, AuditDetail } from '../../store/audit.js';
import { ANONYMOUS, type Caller } from '../access/caller.js';
import { splitAt } from '../fhir/query-string.js';
import { clientAddress } from '../http/exposure.js';
import { traceOf } from '../http/request-log.js';
import type { Services } from '../services.js';

const MAX_TEXT = 300;
const REFUSALS = [401, 403, 429];
const DATA_PATH = /^\/(fhir|api|mcp)(?!\/(metadata|openapi\.json|\.well-known\/smart-configuration)$)(\/|$)/i;
const PATIENT_ASKED =
  /(?:\/Patient\/|[?&]patient=(?:Patient(?:\/|%2F))?|[?&]subject=Patient(?:\/|%2F))([A-Za-z\d.-]{1,64})(?=[/?&]|$)/;
const ACTIONS: Record<string, AuditAction> = { GET: 'R', HEAD: 'R', PUT: 'U', PATCH: 'U', DELETE: 'D' };

/** Stands before every guard and route, so that none has to remember to be audited. */
export function auditRequests(services: Services): RequestHandler {
  return (request, response, next) => {
    const { method, url } = request;
    const address = clientAddress(request, services.exposure);
    const activity = new Activity(services.audit.trail, () => describe(request, response, address));
    traceOf(response).audit = activity;
    response.once('close', () => {
      const status = response.statusCode;
      const [path] = splitAt(url, '?');
      const isLook = method === 'GET' || method === 'HEAD' || method === 'OPTIONS';
      const isData = method !== 'OPTIONS' && DATA_PATH.test(path);
      if (isLook && !isData && !activity.hasRead && !REFUSALS.includes(status)) return;
      // A refusal or an empty search reads nothing, yet concerns the patient whom it asked for.
      if ((isLook || path.endsWith('/_search')) && !activity.hasRead)
        activity.note(undefined, PATIENT_ASKED.exec(url)?.slice(1));
      activity.end(status);
    });
    next();
  };
}

/** The services as this request must use them. Refuses with 503 while events cannot be stored. */
export function auditedServices(services: Services, response: Response): Services {
  const { audit, log } = traceOf(response);
  services.audit.trail.requireRoom();
  return Object.assign({}, services, services.audit.view(audit), { activity: audit, log });
}

function describe(request: Request, response: Response, address: string | undefined): ReturnType<Describe> {
  const { route, interaction, caller } = traceOf(response);
  const { actor, via } = (caller as Caller | undefined) ?? ANONYMOUS;
  const [path, query] = splitAt(request.originalUrl, '?');
  const isSearch = interaction === 'search-type';
  const detail: AuditDetail = {
    kind: kindOf(route ?? path),
    what: `${request.method} ${path.slice(0, MAX_TEXT)}`,
    interaction,
    // A refused query may hold anything, such as a token.
    query: query && response.statusCode < 400 ? query.slice(0, MAX_TEXT) : undefined,
    name: actor.name === actor.id ? undefined : actor.name.slice(0, MAX_TEXT),
    via,
    address,
    requestId: response.getHeader('X-Request-Id') as string,
  };
  const action = isSearch ? 'R' : interaction === 'create' ? 'C' : (ACTIONS[request.method] ?? 'E');
  return { agent: actor.id.slice(0, MAX_TEXT), action, detail };
}

function kindOf(route: string): AuditDetail['kind'] {
  if (/[$_]export/.test(route)) return 'export';
  return /\/(login|logout|session)$/.test(route) ? 'login' : 'rest';
}
