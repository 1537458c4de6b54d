import type { IncomingHttpHeaders } from 'node:http';
import type { Store } from '../../store/types.js';
import { ACCOUNTS, callerFor, stateOf, userIdOf } from './accounts.js';
import { admitAttempt, attemptSucceeded } from './attempts.js';
import type { Caller } from './caller.js';
import { Records } from './records.js';
import { digest, isPassword, newSecret } from './secrets.js';
import type { AccessOptions } from './types.js';

export const SESSION_COOKIE = 'labseal_session';
const COOKIE_VALUE = new RegExp(`(?:^|;\\s*)${SESSION_COOKIE}=([\\w-]{43})(?:;|$)`);
const MINUTE = 60_000;

interface Session {
  user: string;
  /** Of the user's password hash at login. */
  stamp: string;
  /** When it ends unless it is used. */
  expires: number;
  /** When it ends however much it is used. */
  ends: number;
}

/** Filed under the digest of the cookie, so that a copy of the store logs no one in. */
const SESSIONS = new Records<Session>('session');

interface SessionParts {
  store: Store;
  access?: AccessOptions;
}

export type Login = { secret: string; caller: Caller } | { waitSeconds: number } | undefined;

/** Undefined for a wrong password and for an unknown, expired or revoked user alike. */
export async function logIn(
  parts: SessionParts,
  given: { username: string; password: string; address: string },
  now: number,
): Promise<Login> {
  const { store, access } = parts;
  const attempt = { user: userIdOf(given.username) ?? '', address: given.address };
  const waitSeconds = await admitAttempt(store, attempt, now);
  if (waitSeconds) return { waitSeconds };
  const account = await ACCOUNTS.user.get(store, attempt.user);
  const isRight = await isPassword(given.password, account?.hash);
  if (!account || !isRight || stateOf(account, now) !== 'active') return undefined;
  const secret = newSecret();
  const ends = now + (access?.sessionHours ?? 12) * 60 * MINUTE;
  const session = { user: account.id, stamp: digest(account.hash), ends, expires: idleEnd(parts, ends, now) };
  await store.transaction(async (transaction) => {
    await attemptSucceeded(transaction, attempt);
    await SESSIONS.removeExpired(transaction, now);
    await SESSIONS.set(transaction, digest(secret), session);
  });
  return { secret, caller: callerFor('user', account) };
}

export function logOut(store: Store, secret: string): Promise<void> {
  return store.transaction((transaction) => SESSIONS.remove(transaction, digest(secret)));
}

/** Keeps the session alive, with at most one write a minute. */
export async function resumeSession(parts: SessionParts, secret: string, now: number): Promise<Caller | undefined> {
  const { store } = parts;
  const name = digest(secret);
  const session = await SESSIONS.get(store, name);
  if (!session || session.expires <= now) return undefined;
  const account = await ACCOUNTS.user.get(store, session.user);
  if (!account || stateOf(account, now) !== 'active' || digest(account.hash) !== session.stamp) return undefined;
  const expires = idleEnd(parts, session.ends, now);
  if (expires - session.expires >= MINUTE) {
    await store.transaction(async (transaction) => {
      // A logout may have come in between.
      if (await SESSIONS.get(transaction, name)) await SESSIONS.set(transaction, name, { ...session, expires });
    });
  }
  return callerFor('user', account);
}

function idleEnd({ access }: SessionParts, ends: number, now: number): number {
  return Math.min(ends, now + (access?.sessionIdleMinutes ?? 30) * MINUTE);
}

export function sessionSecretOf({ cookie = '' }: IncomingHttpHeaders): string | undefined {
  return COOKIE_VALUE.exec(cookie)?.[1];
}

/** With no secret, it removes the cookie. */
export function sessionCookie(secret: string | undefined, isSecure: boolean): string {
  const value = secret ?? '; Max-Age=0';
  return `${SESSION_COOKIE}=${value}; Path=/; HttpOnly; SameSite=Strict${isSecure ? '; Secure' : ''}`;
}

/** Only who holds the cookie can work it out, and it does not give the cookie away. */
export function csrfTokenOf(secret: string): string {
  return digest(`csrf ${secret}`);
}
