import { sql } from 'kysely';
import { dateRange } from '../fhir/dates.js';
import { reachesVersion } from './audience.js';
import { rowsOf } from './statements.js';
import type { Database } from './engines/engine.js';
import { anyOf } from './search/conditions.js';
import { decodeCursor, encodeCursor } from './search/cursor.js';
import { quoted, refuse } from './search/refusal.js';
import { WORKING_COPY, type HistoryPage, type HistoryQuery } from './types.js';
import { readVersions } from './versions.js';

export async function readHistory(
  db: Database,
  { type, id, since, count, cursor, within }: HistoryQuery,
): Promise<HistoryPage> {
  const conditions = [sql`v.key = r.key`];
  if (id !== undefined) conditions.push(sql`r.id = ${id}`);
  if (type !== undefined) conditions.push(id === undefined ? sql`v.type = ${type}` : sql`r.type = ${type}`);
  else conditions.push(sql`v.type <> ${WORKING_COPY}`);
  if (within) {
    const tests = within.map(
      ({ types, reach }) => sql`v.type in (${sql.join(types)})
        and ${reachesVersion(reach, sql`v.seq`)} and ${reachesVersion(reach, sql`r.seq`)}`,
    );
    conditions.push(anyOf(tests));
  }
  if (since !== undefined) {
    const range = dateRange(since) ?? refuse(`_since must be an instant, not ${quoted(since)}.`);
    conditions.push(sql`v.updated >= ${range.low}`);
  }
  if (cursor !== undefined) {
    // Versions never change, so the place of the last one given is all that a walk needs.
    const { snapshot: updated, after } = decodeCursor(cursor, []);
    conditions.push(id === undefined ? sql`(v.updated, v.seq) < (${updated}, ${after})` : sql`v.seq < ${after}`);
  }
  const [tables, order] =
    id === undefined
      ? [sql`versions v cross join resources r`, sql`v.updated desc, v.seq desc`]
      : [sql`resources r cross join versions v`, sql`v.version desc`];
  const rows = await rowsOf<{ seq: number; updated: number }>(
    db,
    sql`select v.seq, v.updated from ${tables} where ${sql.join(conditions, sql` and `)}
        order by ${order} limit ${count + 1}`,
  );
  const last = rows.length > count ? rows[count - 1] : undefined;
  return {
    versions: await readVersions(
      db,
      rows.slice(0, count).map(({ seq }) => seq),
    ),
    ...(last && { next: encodeCursor({ snapshot: last.updated, after: last.seq, values: [] }) }),
  };
}
