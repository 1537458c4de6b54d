import { sql } from 'kysely';
import { UNBOUNDED, type Slots } from '../indexing/rows.js';
import { LAST_CHARACTER, type Sql } from './conditions.js';
import { slotsOf } from './filters.js';
import { parameterOf, sortsByNumber } from './parameters.js';
import type { Cursor, SortKey } from './query.js';

/** The version that `resources r` had when the first page was read. Null if it came later. */
export function versionAt(cursor: Cursor | undefined, isRestricted: boolean): Sql {
  if (!cursor) return sql`r.seq`;
  // The next cursor holds that version's sort values, so it must not be one that was another patient's.
  const isSame = isRestricted ? sql`o.audience = (select n.audience from versions n where n.seq = r.seq)` : sql`1 = 1`;
  return sql`case when r.seq <= ${cursor.snapshot} then r.seq
    else (select max(o.seq) from versions o where o.key = r.key and o.seq <= ${cursor.snapshot} and ${isSame}) end`;
}

/** What a version sorts by: of several values the one that comes first, and without any, a value that comes last. */
export function sortValue(slots: Slots, type: string, { parameter: name, descending }: SortKey, seq: Sql): Sql {
  if (name === '_id') return sql`r.id`;
  const parameter = parameterOf(type, name);
  const first = descending ? sql`max` : sql`min`;
  if (sortsByNumber(parameter)) {
    // By the start; by the end only where there is no start, as in "<5".
    return sql`coalesce((select ${first}(case when g.low > ${sql.lit(-UNBOUNDED)} then g.low else g.high end) from ranges g
      where g.seq = ${seq} and g.slot in ${slotsOf(slots, parameter, 'value', 'wallClock')}),
      ${sql.lit((descending ? -2 : 2) * UNBOUNDED)})`;
  }
  const within = slotsOf(slots, parameter, parameter.type === 'string' ? 'text' : 'value');
  const values =
    parameter.type === 'reference'
      ? sql`select ${first}(x.type || '/' || x.id) from links l cross join resources x
            where l.seq = ${seq} and l.slot in ${within} and x.key = l.target`
      : sql`select ${first}(t.value) from postings p cross join terms t
            where p.seq = ${seq} and t.id = p.term and t.slot in ${within}`;
  return sql`coalesce((${values}), ${descending ? '' : LAST_CHARACTER})`;
}

export function sortColumn(index: number): Sql {
  return sql.raw(`sort${index}`);
}

export function orderOf(sort: SortKey[]): Sql {
  return sql.join([
    ...sort.map(({ descending }, i) => sql`${sortColumn(i)} ${descending ? sql`desc` : sql`asc`}`),
    sql`key`,
  ]);
}

/** Whether a row comes after the cursor. */
export function isAfter(sort: SortKey[], { after, values }: Cursor): Sql {
  return sort.reduceRight<Sql>(
    (later, { descending }, i) =>
      sql`(${sortColumn(i)} ${descending ? sql`<` : sql`>`} ${values[i]} or (${sortColumn(i)} = ${values[i]} and ${later}))`,
    sql`key > ${after}`,
  );
}
