import { FhirError } from '../../fhir/outcome.js';
import type { Role } from '../../lab/workflow/types.js';
import { reaches, type Reach } from '../../store/audience.js';
import type { StoredVersion } from '../../store/types.js';
import type { Caller, Right } from './caller.js';

/** What one scope opens of a type. */
export interface ScopeGrant {
  reach: Reach;
  /** The search that narrows it. */
  query?: string;
}

const STAFF_ROLES: readonly Role[] = ['technician', 'verifier', 'administrator'];
const VERBS: Record<Right, string> = { c: 'create', r: 'read', u: 'update', d: 'delete', s: 'search' };

/** Only they see what tells of results that are not yet released. No scope makes a caller one of them. */
export function isStaff({ via, actor }: Caller): boolean {
  return via === 'open' || actor.roles.some((role) => STAFF_ROLES.includes(role));
}

/** From the scopes that have any of the `rights` on the type. */
export function grantsOf(caller: Caller, type: string, rights: readonly Right[]): ScopeGrant[] {
  const grants: ScopeGrant[] = [];
  for (const { context, type: named, rights: held, query } of caller.scopes) {
    if ((named !== '*' && named !== type) || !rights.some((right) => held.includes(right))) continue;
    if (context !== 'patient') grants.push({ reach: isStaff(caller) ? 'all' : 'released', query });
    else if (caller.patient) grants.push({ reach: { patient: caller.patient }, query });
  }
  return grants;
}

/** Whether the right holds for every patient and with no query. The type `*` asks about all types at once. */
export function hasWideRight(caller: Caller, type: string, right: Right): boolean {
  return grantsOf(caller, type, [right]).some(({ reach, query }) => typeof reach === 'string' && !query);
}

export function seesEverything(caller: Caller): boolean {
  return isStaff(caller) && hasWideRight(caller, '*', 'r') && hasWideRight(caller, '*', 's');
}

/** Decided without the body, so a scope that is narrowed by a query grants nothing here. */
export function mayRead(caller: Caller, { type, audience }: Pick<StoredVersion, 'type' | 'audience'>): boolean {
  return grantsOf(caller, type, ['r']).some(({ reach, query }) => !query && reaches(reach, audience));
}

/** It depends on the token and the request alone, so it says nothing of what is stored. */
export function lacksScope(type: string, right: Right, more = ''): FhirError {
  return new FhirError(403, 'forbidden', `Your scopes do not let you ${VERBS[right]} ${type}.${more && ` ${more}`}`);
}
