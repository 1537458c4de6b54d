import { FhirError } from '../outcome.js';
import type { JsonObject } from '../types.js';

export const JSON_CANONICALIZATION = 'http://hl7.org/fhir/canonicalization/json';
export const DOCUMENT_CANONICALIZATION = `${JSON_CANONICALIZATION}#document`;

export type Canonicalization = typeof JSON_CANONICALIZATION | typeof DOCUMENT_CANONICALIZATION;

const MAX_DEPTH = 500;
const FEW_NAMES = 32;
/** Text with nothing to escape, and no surrogate. */
const PLAIN = /^[ !#-[\]-\ud7ff]*$/;
const LONE_SURROGATE = /\p{Surrogate}/u;

/** The bytes that a Bundle's signature covers. */
export function signedContent(bundle: object, method: Canonicalization): Buffer {
  const unsigned = method === DOCUMENT_CANONICALIZATION ? { id: undefined, meta: undefined } : {};
  return Buffer.from(canonicalJson({ ...bundle, ...unsigned, signature: undefined }));
}

/** RFC 8785: names sorted by UTF-16 code unit, no whitespace, and numbers as JavaScript prints them (1.50 as 1.5). */
export function canonicalJson(value: unknown): string {
  return write(value, 0);
}

function write(value: unknown, depth: number): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'number' && !Number.isFinite(value)) throw unfit('a number that is not finite');
  if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? 'null';
  if (depth >= MAX_DEPTH) throw unfit(`more than ${MAX_DEPTH} levels`);
  let members = '';
  if (Array.isArray(value)) {
    // Not `join`, which would copy the text once for each array around it.
    for (const item of value) members += `${members && ','}${write(item, depth + 1)}`;
    return `[${members}]`;
  }
  for (const name of sortedNames(value)) {
    const member = (value as JsonObject)[name];
    if (member !== undefined) members += `${members && ','}${quote(name)}:${write(member, depth + 1)}`;
  }
  return `{${members}}`;
}

/** An insertion sort, which for the few names of a FHIR element is far quicker than `sort`. */
function sortedNames(value: object): string[] {
  const names = Object.keys(value);
  if (names.length > FEW_NAMES) return names.sort();
  for (let next = 1; next < names.length; next++) {
    const name = names[next] as string;
    let at = next;
    for (; at > 0 && (names[at - 1] as string) > name; at--) names[at] = names[at - 1] as string;
    names[at] = name;
  }
  return names;
}

function quote(text: string): string {
  if (PLAIN.test(text)) return `"${text}"`;
  if (LONE_SURROGATE.test(text)) throw unfit('text with half of a Unicode surrogate pair');
  return JSON.stringify(text);
}

function unfit(what: string): FhirError {
  return new FhirError(422, 'value', `The content has no canonical form (RFC 8785) to sign: it holds ${what}.`);
}
