import { sql } from 'kysely';
import { rowsOf } from '../statements.js';
import type { Database } from '../engines/engine.js';
import type { Slots } from '../indexing/rows.js';
import type { LiveVersion, SearchPage } from '../types.js';
import { readVersions } from '../versions.js';
import type { Sql } from './conditions.js';
import { encodeCursor } from './cursor.js';
import { findIncluded, type Found } from './includes.js';
import { planMatches } from './plan.js';
import type { SearchQuery } from './query.js';
import { isAfter, orderOf, sortColumn, sortValue, versionAt } from './sort.js';

type MatchRow = Found & { snapshot: number } & Record<`sort${number}`, string | number>;

export async function runSearch(db: Database, slots: Slots, query: SearchQuery): Promise<SearchPage> {
  const { count, cursor, sort } = query;
  const matching = await planMatches(db, slots, query);
  if (count === 0) return { matches: [], included: [], total: await countOf(db, matching) };
  // One row more than the page holds tells whether there is a next page.
  const found = await rowsOf<MatchRow>(db, pageStatement(slots, query, matching));
  const rows = found.slice(0, count);
  const included = await findIncluded(db, slots, query, rows);
  const seqs = [...rows, ...included].map(({ seq }) => seq);
  const versions = (await readVersions(db, seqs)) as LiveVersion[];
  const page: SearchPage = { matches: versions.slice(0, rows.length), included: versions.slice(rows.length) };
  const last = found.length > count ? rows.at(-1) : undefined;
  if (last) {
    const values = sort.map((_, i) => last[`sort${i}`] as string | number);
    page.next = encodeCursor({ snapshot: cursor?.snapshot ?? last.snapshot, after: last.key, values });
  }
  if (!last && !cursor && !query.offset && query.total !== 'none') page.total = rows.length;
  else if (query.total === 'accurate') page.total = await countOf(db, matching);
  return page;
}

async function countOf(db: Database, matching: Sql): Promise<number> {
  const [row] = await rowsOf<{ total: number }>(db, sql`select count(*) as total from ${matching}`);
  return row?.total ?? 0;
}

/** Matches are always current versions, but keep the places that they had when the first page was read. */
function pageStatement(slots: Slots, query: SearchQuery, matching: Sql): Sql {
  const { type, sort, cursor, count, offset = 0, within } = query;
  const placed = versionAt(cursor, !!within);
  const sortValues = sort.map((key, i) => sql`${sortValue(slots, type, key, placed)} as ${sortColumn(i)}`);
  const columns = [sql`r.key, r.seq, (select max(seq) from versions) as snapshot`, ...sortValues];
  const candidates = sql`select ${sql.join(columns)} from ${matching}`;
  const remaining = cursor
    ? sql`select * from (${candidates} and ${placed} is not null) c where ${isAfter(sort, cursor)}`
    : candidates;
  return sql`${remaining} order by ${orderOf(sort)} limit ${sql.lit(count + 1)} offset ${sql.lit(offset)}`;
}
