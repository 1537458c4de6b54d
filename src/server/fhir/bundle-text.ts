import { STATUS_CODES } from 'node:http';
import type { SearchParameters } from '../../lab/types.js';
import type { FhirResponse, JsonText } from './exchange.js';
import { formatQuery, without } from './query-string.js';

// Bundles are joined from stored text: parsing a resource only to print it again would cost more than finding it.

interface BundleHead {
  type: 'searchset' | 'history' | 'batch-response' | 'transaction-response';
  total?: number;
  link?: { relation: string; url: string }[];
}

/** V8 asks the system for fresh memory for each text that is much longer, which takes longer than filling it. */
const PIECE_CHARACTERS = 48 * 1024;

export function bundleText(head: BundleHead, entries: readonly string[]): JsonText {
  const text = JSON.stringify({ resourceType: 'Bundle', ...head });
  if (!entries.length) return text;
  const pieces: string[] = [];
  let piece = `${text.slice(0, -1)},"entry":[${entries[0]}`;
  for (const entry of entries.slice(1)) {
    if (piece.length > PIECE_CHARACTERS) {
      pieces.push(piece);
      piece = '';
    }
    piece += `,${entry}`;
  }
  return [...pieces, `${piece}]}`];
}

/** A JSON object whose members are JSON text already. */
export function objectText(members: Record<string, string | null | undefined>): string {
  const present = Object.entries(members).filter(([, text]) => text);
  return `{${present.map(([name, text]) => `"${name}":${text}`).join(',')}}`;
}

/** `Bundle.entry.response`. */
export function responseText({ status, location, etag, lastModified, outcome }: FhirResponse): string {
  const text = JSON.stringify({ status: `${status} ${STATUS_CODES[status]}`, location, etag, lastModified });
  return outcome ? `${text.slice(0, -1)},"outcome":${outcome}}` : text;
}

export function pageLinks(url: string, parameters: SearchParameters, cursor?: string): BundleHead['link'] {
  const self = { relation: 'self', url: url + formatQuery(parameters) };
  if (cursor === undefined) return [self];
  return [
    self,
    { relation: 'next', url: url + formatQuery([...without(parameters, ['_cursor']), ['_cursor', cursor]]) },
  ];
}
