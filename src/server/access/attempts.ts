import type { Store, StoreReader, StoreTransaction } from '../../store/types.js';
import { networkOf } from '../http/buckets.js';
import { Records } from './records.js';
import { digest } from './secrets.js';

export const ATTEMPTS = { windowMs: 15 * 60_000, perUser: 5, perAddress: 100 };

const COUNTS = new Records<{ count: number; expires: number }>('login-attempts');

export interface Attempt {
  /** As it was given, whether or not there is such a user. */
  user: string;
  address: string;
}

/** Hashed, since people type passwords into the field for the name. */
const userKey = (user: string): string => digest(`user ${user}`);
const addressKey = (address: string): string => digest(`address ${networkOf(address)}`);

/**
 * Counts an attempt before its password is checked, so that many at once cannot pass the limit. Gives the seconds to
 * wait, or 0 if it may go ahead.
 */
export async function admitAttempt(store: Store, attempt: Attempt, now: number): Promise<number> {
  // A blocked caller does not get to hold the write lock.
  const blocked = await secondsToWait(store, attempt, now);
  if (blocked) return blocked;
  return store.transaction(async (transaction) => {
    const seconds = await secondsToWait(transaction, attempt, now);
    if (seconds) return seconds;
    await COUNTS.removeExpired(transaction, now);
    for (const key of [userKey(attempt.user), addressKey(attempt.address)]) {
      const { count = 0, expires = now + ATTEMPTS.windowMs } = (await COUNTS.get(transaction, key)) ?? {};
      await COUNTS.set(transaction, key, { count: count + 1, expires });
    }
    return 0;
  });
}

/** The address keeps its failures: one good account must not buy more guesses at the others. */
export async function attemptSucceeded(transaction: StoreTransaction, { user, address }: Attempt): Promise<void> {
  await forgetAttempts(transaction, user);
  const counted = await COUNTS.get(transaction, addressKey(address));
  if (counted) await COUNTS.set(transaction, addressKey(address), { ...counted, count: counted.count - 1 });
}

export function forgetAttempts(transaction: StoreTransaction, user: string): Promise<void> {
  return COUNTS.remove(transaction, userKey(user));
}

async function secondsToWait(store: StoreReader, { user, address }: Attempt, now: number): Promise<number> {
  const wait = async (key: string, limit: number): Promise<number> => {
    const counted = await COUNTS.get(store, key);
    return counted && counted.count >= limit ? Math.ceil((counted.expires - now) / 1000) : 0;
  };
  return Math.max(0, await wait(userKey(user), ATTEMPTS.perUser), await wait(addressKey(address), ATTEMPTS.perAddress));
}
