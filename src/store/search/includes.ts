import { sql } from 'kysely';
import { among, rowsOf } from '../statements.js';
import type { Database } from '../engines/engine.js';
import type { Slots } from '../indexing/rows.js';
import { anyOf, numbers, type Sql } from './conditions.js';
import { filterOf } from './filters.js';
import { SEARCH_LIMITS } from './limits.js';
import { parameterOf } from './parameters.js';
import type { Include, SearchQuery, Within } from './query.js';
import { refuse } from './refusal.js';

/** Includes that one statement can follow together. */
interface Route {
  reverse: boolean;
  target?: string;
  slots: number[];
}

/** A resource's row key, and the number of its current version. */
export interface Found {
  key: number;
  seq: number;
}

/** Each resource that the includes lead to from the matches, once. */
export async function findIncluded(db: Database, slots: Slots, query: SearchQuery, matches: Found[]): Promise<Found[]> {
  const { includes, within, includeDepth = SEARCH_LIMITS.includeDepth } = query;
  if (!includes.length) return [];
  const seen = new Set(matches.map(({ key }) => key));
  const included: Found[] = [];
  const allowed = within && isWithin(slots, within);
  const limit = SEARCH_LIMITS.included + matches.length + 1;
  let from = matches;
  for (let depth = 0; from.length; depth++) {
    const before = included.length;
    for (const route of routesOf(slots, depth ? includes.filter(({ iterate }) => iterate) : includes)) {
      for (const found of await foundBy(db, stepFrom(db, from, route, limit, allowed))) {
        if (!seen.has(found.key)) included.push(found);
        seen.add(found.key);
      }
      if (included.length > SEARCH_LIMITS.included) {
        refuse(
          `A page may include at most ${SEARCH_LIMITS.included} resources. Lower _count, or include less.`,
          'too-costly',
        );
      }
    }
    from = included.slice(before);
    if (from.length && depth >= includeDepth) {
      refuse(`:iterate follows at most ${includeDepth} references in a row.`, 'too-costly');
    }
  }
  return included;
}

/** As one text, since a row for each would cost more than finding it. */
async function foundBy(db: Database, step: Sql): Promise<Found[]> {
  const [row] = await rowsOf<{ pairs: string | null }>(
    db,
    sql`select string_agg(key || ',' || seq, ',') as pairs from (${step}) s`,
  );
  const pairs = JSON.parse(`[${row?.pairs ?? ''}]`) as number[];
  const found: Found[] = [];
  for (let i = 0; i < pairs.length; i += 2) found.push({ key: pairs[i] as number, seq: pairs[i + 1] as number });
  return found;
}

function isWithin(slots: Slots, within: Within[]): Sql {
  const tests = within.map(
    ({ types, criterion }) =>
      sql`r.type in (${sql.join(types)}) and ${filterOf(slots, types[0] as string, criterion).test('r')}`,
  );
  return tests.length ? anyOf(tests) : sql`1 = 0`;
}

function routesOf(slots: Slots, includes: Include[]): Route[] {
  const routes = new Map<string, Route>();
  for (const { reverse, source, parameter, target: named } of includes) {
    const { fields, only } = parameterOf(source, parameter);
    const target = named ?? only;
    const route = routes.get(`${reverse} ${target}`) ?? { reverse, target, slots: [] };
    route.slots.push(...fields.map(({ name }) => slots(name, 'value')));
    routes.set(`${reverse} ${target}`, route);
  }
  return [...routes.values()];
}

function stepFrom(db: Database, from: Found[], { reverse, target, slots }: Route, limit: number, allowed?: Sql): Sql {
  const isTarget = (alias: string): Sql => (target ? sql`${sql.raw(alias)}.type = ${target}` : sql`1 = 1`);
  // Written out, because SQLite plans a statement anew for each limit that is bound.
  const atMost = sql`limit ${sql.lit(limit)}`;
  // Hidden resources must not use up the limit.
  const early = allowed ? sql`` : atMost;
  const starts = from.map(({ key, seq }) => (reverse ? key : seq));
  const reached = reverse
    ? sql`(select distinct l.seq from resources x cross join links l where x.key ${among(db, starts)}
            and ${isTarget('x')} and l.target = x.key and l.slot in ${numbers(slots)} and l.live = 1 ${early}) d
          cross join resources r where r.seq = d.seq`
    : sql`(select distinct l.target from links l where l.seq ${among(db, starts)}
            and l.slot in ${numbers(slots)}) d
          cross join resources r where r.key = d.target and r.live > 0 and ${isTarget('r')}`;
  return sql`select r.key, r.seq from ${reached} and ${allowed ?? sql`1 = 1`} ${atMost}`;
}
