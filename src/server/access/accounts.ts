import { randomBytes } from 'node:crypto';
import { FhirError } from '../../fhir/outcome.js';
import { isValidId } from '../../fhir/references.js';
import { ROLES, type Role } from '../../lab/workflow/types.js';
import type { Store, StoreReader } from '../../store/types.js';
import { forgetAttempts } from './attempts.js';
import { callerWith, parseScope, type Caller } from './caller.js';
import { Records } from './records.js';
import { digest, hashPassword, isSame, newSecret } from './secrets.js';

export const TOKEN_PREFIX = 'labseal_';
const TOKEN = new RegExp(`^${TOKEN_PREFIX}([0-9a-f]{12})_[\\w-]{43}$`);
const USER_NAME = /^[\p{L}\p{N}][\p{L}\p{M}\p{N}._@-]{0,99}$/u;
export const PASSWORD_LENGTH = { least: 12, most: 1000 };

/** What a token or a user may do. Times are in milliseconds since 1970. */
export interface Grant {
  name: string;
  roles: readonly string[];
  scopes?: readonly string[];
  patient?: string;
  sender?: string;
  expires: number;
}

/** A token or a user. A revoked one is kept, so that the audit trail's names can still be looked up. */
export interface Account extends Grant {
  id: string;
  roles: Role[];
  hash: string;
  revoked?: number;
}

export type AccountKind = 'token' | 'user';

export const ACCOUNTS = { token: new Records<Account>('token'), user: new Records<Account>('user') };

export function stateOf({ revoked, expires }: Account, now: number): 'active' | 'expired' | 'revoked' {
  if (revoked !== undefined) return 'revoked';
  return expires > now ? 'active' : 'expired';
}

export function callerFor(kind: AccountKind, { id, name, roles, scopes = [], patient, sender }: Account): Caller {
  const via = kind === 'token' ? 'token' : 'session';
  return callerWith({ actor: { id: `${kind}:${id}`, name, roles }, patient, sender, via }, scopes);
}

/** The token itself is given this once, and is not stored. */
export async function createToken(store: Store, grant: Grant): Promise<{ id: string; token: string }> {
  const id = randomBytes(6).toString('hex');
  const token = `${TOKEN_PREFIX}${id}_${newSecret()}`;
  const account = { ...checkedGrant(grant), id, hash: digest(token) };
  await store.transaction((transaction) => ACCOUNTS.token.set(transaction, id, account));
  return { id, token };
}

export async function findToken(store: StoreReader, token: string, now: number): Promise<Account | undefined> {
  const id = TOKEN.exec(token)?.[1];
  const account = id === undefined ? undefined : await ACCOUNTS.token.get(store, id);
  return account && isSame(digest(token), account.hash) && stateOf(account, now) === 'active' ? account : undefined;
}

/** Case and the way an accent was typed do not make another user. Undefined for what cannot be a user name. */
export function userIdOf(userName: string): string | undefined {
  const id = userName.normalize('NFKC').trim().toLowerCase();
  return USER_NAME.test(id) ? id : undefined;
}

export async function createUser(store: Store, userName: string, grant: Grant, password: string): Promise<void> {
  const id = userIdOf(userName) ?? refuse('A user name is up to 100 letters, digits and the signs . _ @ -');
  const account = { ...checkedGrant(grant), id, hash: await checkedHash(password) };
  await store.transaction(async (transaction) => {
    const earlier = await ACCOUNTS.user.get(transaction, id);
    if (earlier && stateOf(earlier, Date.now()) === 'active') refuse(`The user ${id} exists. Revoke them first.`);
    await ACCOUNTS.user.set(transaction, id, account);
    await forgetAttempts(transaction, id);
  });
}

/** Ends the user's sessions too, since each is tied to the hash, and lifts a block after failed logins. */
export async function setPassword(store: Store, userName: string, password: string): Promise<void> {
  const hash = await checkedHash(password);
  await store.transaction(async (transaction) => {
    const account = await existing(transaction, 'user', userName);
    const state = stateOf(account, Date.now());
    if (state !== 'active') refuse(`The user ${account.id} is ${state}. Create them again.`);
    await ACCOUNTS.user.set(transaction, account.id, { ...account, hash });
    await forgetAttempts(transaction, account.id);
  });
}

export function revoke(store: Store, kind: AccountKind, id: string): Promise<void> {
  return store.transaction(async (transaction) => {
    const account = await existing(transaction, kind, id);
    await ACCOUNTS[kind].set(transaction, account.id, { revoked: Date.now(), ...account });
  });
}

async function existing(store: StoreReader, kind: AccountKind, id: string): Promise<Account> {
  const account = await ACCOUNTS[kind].get(store, userIdOf(id) ?? '');
  // What was typed is not repeated: it may be the token itself.
  return account ?? refuse(`There is no such ${kind}. "labseal ${kind} list" shows their ids.`);
}

function checkedHash(password: string): Promise<string> {
  const { least, most } = PASSWORD_LENGTH;
  const { length } = [...password];
  if (length < least || length > most) refuse(`A password has ${least} to ${most} characters.`);
  return hashPassword(password);
}

function checkedGrant(grant: Grant): Grant & { roles: Role[] } {
  const { name, scopes = [], patient, sender } = grant;
  const roles = [...new Set(grant.roles)].map(
    (given) => ROLES.find((role) => role === given) ?? refuse(`"${given}" is no role. There are ${ROLES.join(', ')}.`),
  );
  const contexts = scopes.map(
    (text) => parseScope(text)?.context ?? refuse(`"${text}" is no SMART scope such as system/Observation.rs.`),
  );
  const isForPatient = contexts.includes('patient');
  if (!/^\P{Cc}{1,200}$/u.test(name.trim())) refuse('A name is one line of 1 to 200 characters.');
  if (!roles.length && !scopes.length) refuse('Give at least one role or scope.');
  if (isForPatient !== (patient !== undefined)) refuse('A patient/ scope and a patient go together: give both.');
  if (patient !== undefined && !isValidId(patient)) refuse('Name the patient by the id alone.');
  if (isForPatient && roles.length) refuse('A patient/ scope cannot go with a role, which sees every patient.');
  if (sender !== undefined && (!sender || roles.join() !== 'instrument' || scopes.length))
    refuse('A sender has a name, and goes with the role instrument alone.');
  return { ...grant, roles };
}

function refuse(message: string): never {
  throw new FhirError(400, 'value', message);
}
