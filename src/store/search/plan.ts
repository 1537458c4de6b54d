import { sql } from 'kysely';
import { rowsOf } from '../statements.js';
import type { Database } from '../engines/engine.js';
import type { Slots } from '../indexing/rows.js';
import { allOf, type Sql } from './conditions.js';
import { filterOf, type Filter } from './filters.js';
import type { Criterion, SearchQuery } from './query.js';

/** A criterion with this many matches is broad: a page fills sooner by walking the type and testing each resource. */
const BROAD = 5000;

const NARROW_REFERENCES = /(^|\.)(patient|subject|encounter|specimen|based-on|result)$/;

/** Known to have few matches, so that there is no need to count them. */
function isNarrow(criterion: Criterion): boolean {
  switch (criterion.kind) {
    case 'id':
      return true;
    case 'visible':
      return typeof criterion.reach === 'object';
    case 'reference':
      return NARROW_REFERENCES.test(criterion.parameter);
    case 'token':
      return (
        /(identifier|accession)$/.test(criterion.parameter) && criterion.values.every(({ code }) => code !== undefined)
      );
    case 'logical-reference':
      return NARROW_REFERENCES.test(criterion.parameter) && criterion.values.every(({ code }) => code !== undefined);
    case 'chain':
      return NARROW_REFERENCES.test(criterion.parameter) && isNarrow(criterion.criterion);
    case 'any':
      return criterion.criteria.every(isNarrow);
    default:
      return false;
  }
}

/** `… resources r where …`: the matches, starting from the most selective criterion. */
export async function planMatches(db: Database, slots: Slots, query: SearchQuery): Promise<Sql> {
  const { type, criteria } = query;
  const filters = criteria.map((criterion) => filterOf(slots, type, criterion));
  const needsAll = query.sort.length > 0 || query.count === 0 || query.total === 'accurate';
  const start = filters[criteria.findIndex(isNarrow)] ?? (await narrowest(db, filters, needsAll));
  if (!start?.lookup) {
    return sql`resources r where r.type = ${type} and r.live = 1 and ${allOf(filters.map(({ test }) => test('r')))}`;
  }
  const tests = filters.filter((filter) => filter !== start).map(({ test }) => test('r'));
  return sql`(select distinct seq from (${start.lookup()}) u) d cross join resources r where r.seq = d.seq and ${allOf(tests)}`;
}

/** Counts each criterion's matches, but no further than the best so far. */
async function narrowest(db: Database, filters: Filter[], needsAll: boolean): Promise<Filter | undefined> {
  const usable = filters.filter(({ lookup }) => lookup);
  let best = needsAll ? usable[0] : undefined;
  if (best && usable.length === 1) return best;
  let fewest = BROAD;
  for (const filter of usable) {
    const [row] = await rowsOf<{ found: number }>(
      db,
      sql`select count(*) as found from (select 1 from (${filter.lookup?.()}) u limit ${fewest}) counted`,
    );
    if (row && row.found < fewest) [best, fewest] = [filter, row.found];
  }
  return best;
}
