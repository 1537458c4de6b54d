import { hash } from 'node:crypto';

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

export function isUuid(text: string): boolean {
  return UUID.test(text);
}

/** As many hexadecimal digits as stand before a UUID's first hyphen. */
const SHARED_DIGITS = 8;

/** The same UUID (RFC 9562, version 8) for the same parts. Stored ids depend on it: it must never change. */
export function derivedId(...parts: (string | number)[]): string {
  const hex = hash('sha256', JSON.stringify(parts));
  const variant = ((parseInt(hex.charAt(16), 16) & 3) | 8).toString(16);
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-8${hex.slice(13, 16)}-${variant}${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
}

/** Begins as its owner's id does. A report's results then lie together in the index of ids. */
export function derivedIdNear(ownerId: string, ...parts: (string | number)[]): string {
  const start = isUuid(ownerId) ? ownerId : derivedId(ownerId);
  return start.slice(0, SHARED_DIGITS) + derivedId(ownerId, ...parts).slice(SHARED_DIGITS);
}
