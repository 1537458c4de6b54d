import type { Settings } from '../settings/index.js';

export interface InputOptions {
  /** As in the settings file. */
  settings?: Partial<Settings>;
  /** Who sent the input. Identifiers that name no system count only within their sender. */
  sender?: string;
  /** The character set of bytes that do not mark their own. */
  charset?: string;
}

/** Text gets a byte-order mark, which overrules any character set that it or its sender names. */
export function bytesOf(input: Uint8Array | string): Uint8Array {
  return typeof input === 'string' ? Buffer.from(input.replace(/^\uFEFF*/, '\uFEFF')) : input;
}
