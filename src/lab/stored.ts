import { parseJson } from '../fhir/json.js';
import { keyOf, localKey, splitKey } from '../fhir/references.js';
import type { Identified, Reference } from '../fhir/types.js';
import { parseSearch, SEARCH_LIMITS, type SearchQuery, type StoreReader } from '../store/index.js';
import { escapeSearchValue } from './find.js';
import type { SearchParameters } from './types.js';

/** Those without a value are left out. */
export type Criteria = readonly (readonly [name: string, value: string | undefined])[];

export interface CursorPaging {
  count?: number;
  cursor?: string;
}

export interface CursorPage<T> {
  items: T[];
  next?: string;
}

const KEYS_A_SEARCH = 200;

export const token = (system: string, value: string): string => `${system}|${escapeSearchValue(value)}`;

export function queryOf(type: string, criteria: Criteria, timeZone?: string): SearchQuery {
  const given = criteria.filter(([, value]) => value !== undefined) as SearchParameters;
  return parseSearch(type, given, { baseUrl: '', timeZone });
}

function pageQuery(type: string, criteria: Criteria, paging: CursorPaging, timeZone: string | undefined): SearchQuery {
  const { count = SEARCH_LIMITS.defaultCount, cursor } = paging;
  return queryOf(type, [...criteria, ['_count', String(count)], ['_total', 'none'], ['_cursor', cursor]], timeZone);
}

export async function searchPage<T extends Identified>(
  store: StoreReader,
  type: T['resourceType'],
  criteria: Criteria,
  paging: CursorPaging,
  timeZone?: string,
): Promise<CursorPage<T>> {
  const { matches, next } = await store.search(pageQuery(type, criteria, paging, timeZone));
  return { items: matches.map(({ text }) => parseJson(text) as T), next };
}

/** Every match, read a page at a time and parsed only for as long as the caller goes on. */
export async function* matchesOf<T extends Identified>(
  store: StoreReader,
  type: T['resourceType'],
  criteria: Criteria,
  timeZone?: string,
): AsyncGenerator<T> {
  let cursor: string | undefined;
  do {
    const { matches, next } = await store.search(
      pageQuery(type, criteria, { count: SEARCH_LIMITS.maxCount, cursor }, timeZone),
    );
    for (const { text } of matches) yield parseJson(text) as T;
    cursor = next;
  } while (cursor);
}

/** The resources whose `parameter` refers to any of `targets`. */
export async function referringTo<T extends Identified>(
  store: StoreReader,
  type: T['resourceType'],
  parameter: string,
  targets: readonly { resourceType: string; id: string }[],
): Promise<T[]> {
  const found = new Map<string, T>();
  for (let start = 0; start < targets.length; start += KEYS_A_SEARCH) {
    const keys = targets.slice(start, start + KEYS_A_SEARCH).map(keyOf);
    for await (const it of matchesOf<T>(store, type, [[parameter, keys.join()]])) found.set(it.id, it);
  }
  return [...found.values()];
}

/** The live resources among `keys`, by `Type/id` and in their order. */
export async function readAll<T extends Identified = Identified>(
  store: StoreReader,
  keys: readonly (string | undefined)[],
): Promise<Map<string, T>> {
  const wanted = keys.flatMap((key) => key || []);
  const texts = new Map((await store.readMany(wanted.map(splitKey))).map((it) => [keyOf(it), it.text]));
  return new Map(
    [...new Set(wanted)].flatMap((key) => (texts.get(key) ? [[key, parseJson(texts.get(key) as string) as T]] : [])),
  );
}

export async function readOne<T extends Identified>(store: StoreReader, key: string): Promise<T | undefined> {
  return (await readAll<T>(store, [key])).get(key);
}

export function keysOf(references: readonly (Reference | undefined)[] = []): string[] {
  return [...new Set(references.flatMap((reference) => localKey(reference) ?? []))];
}
