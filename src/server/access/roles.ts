import type { RequestHandler } from 'express';
import { FhirError } from '../../fhir/outcome.js';
import { requireRole } from '../../lab/workflow/actors.js';
import type { Role } from '../../lab/workflow/types.js';
import { traceOf } from '../http/request-log.js';
import type { Caller } from './caller.js';

/** One of these roles; or `any` caller with credentials; or `public`, for what is in the list of public paths. */
export type Allowed = readonly Role[] | 'any' | 'public';

export const VERIFIERS: readonly Role[] = ['verifier'];
export const ADMINISTRATORS: readonly Role[] = ['administrator'];
/** Those who work on tests. */
export const BENCH: readonly Role[] = ['technician', 'verifier'];
/** Those who may see what is not released. */
export const STAFF: readonly Role[] = [...BENCH, 'administrator'];
export const READERS: readonly Role[] = ['reader', ...STAFF];
export const SENDERS: readonly Role[] = ['instrument', ...STAFF];

export function requireAllowed({ via, actor, isNarrowed }: Caller, allowed: Allowed): void {
  if (allowed === 'public') return;
  if (via === 'anonymous') throw new FhirError(403, 'forbidden', 'This route is not public.');
  if (allowed === 'any') return;
  requireRole(actor, 'use this route', ...allowed);
  if (isNarrowed)
    throw new FhirError(403, 'forbidden', 'This route needs a token with no resource scopes, or with user/*.cruds.');
}

export function admitOnly(allowed: Allowed): RequestHandler {
  return (_, response, next) => {
    requireAllowed(traceOf(response).caller, allowed);
    next();
  };
}

/** The sender for which a request speaks. A token that is bound to one can speak for no other. */
export function senderFor<Named extends string | undefined>({ sender }: Caller, named: Named): string | Named {
  if (sender === undefined) return named;
  if (named === undefined || named === sender) return sender;
  throw new FhirError(403, 'forbidden', `This token speaks only for the sender ${sender}.`);
}
