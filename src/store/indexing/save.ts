import type { ResourceKey } from '../../fhir/references.js';
import { inBatches, insertAll, nextNumber, overValues } from '../statements.js';
import type { Database } from '../engines/engine.js';
import type { Tables } from '../schema.js';
import { splitValue, type IndexRows, type Term } from './rows.js';

export interface IndexedVersion extends IndexRows {
  seq: number;
}

/** A version may say the same thing twice. */
const ONCE = 'on conflict do nothing';

export async function saveIndexRows(
  db: Database,
  versions: readonly IndexedVersion[],
  rowKeyOf: (resource: ResourceKey) => number,
): Promise<void> {
  const idOf = await internTerms(db, versions);
  const postings: Tables['postings'][] = [];
  const links: Tables['links'][] = [];
  const ranges: Tables['ranges'][] = [];
  for (const version of versions) {
    const { seq } = version;
    for (const term of version.terms) postings.push({ seq, term: idOf(term), live: 1 });
    for (const { slot, target } of version.links) links.push({ seq, slot, target: rowKeyOf(target), live: 1 });
    for (const { slot, low, high, unit } of version.ranges) {
      ranges.push({ seq, slot, low, high, unit: unit ? idOf(unit) : 0, live: 1 });
    }
  }
  await insertAll(db, 'postings', postings, ONCE);
  await insertAll(db, 'links', links, ONCE);
  await insertAll(db, 'ranges', ranges, ONCE);
}

/** Takes versions out of the search indexes. Their rows stay, for searches that began paging before. */
export async function retireIndexRows(db: Database, seqs: readonly number[]): Promise<void> {
  for (const table of ['postings', 'links', 'ranges'] as const) {
    await inBatches(seqs, (batch) => db.updateTable(table).set({ live: 0 }).where('seq', 'in', batch).execute());
  }
}

/** No part holds a NUL, so different terms never share this. */
function identityOf({ slot, value, system, label }: Term): string {
  return `${slot}\0${value}\0${system}\0${label}`;
}

/** Each distinct term is stored once, and the index holds only its number. */
async function internTerms(db: Database, versions: readonly IndexRows[]): Promise<(term: Term) => number> {
  const terms = versions.flatMap(({ terms, ranges }) => terms.concat(ranges.flatMap(({ unit }) => unit ?? [])));
  const identities = new Map(terms.map((term) => [term, identityOf(term)]));
  const unique = new Map([...identities].map(([term, identity]) => [identity, term]));
  const found = await overValues<Tables['terms']>(
    db,
    [...unique.values()].map(({ slot, value }) => [slot, splitValue(value)[0]]),
    (values) => `select t.* from (${values}) as wanted cross join terms t
      where t.slot = cast(column1 as integer) and t.value = column2`,
  );
  const ids = new Map(
    found.map(({ id, slot, value, rest, system, label }) => [
      identityOf({ slot, value: value + rest, system, label }),
      id,
    ]),
  );
  const missing = [...unique].filter(([identity]) => !ids.has(identity));
  const first = missing.length ? await nextNumber(db, 'terms', 'id') : 0;
  const added = missing.map(([identity, { slot, value: whole, system, label }], i) => {
    const [value, rest] = splitValue(whole);
    ids.set(identity, first + i);
    return { id: first + i, slot, value, rest, system, label };
  });
  await insertAll(db, 'terms', added);
  return (term) => ids.get(identities.get(term) as string) as number;
}
