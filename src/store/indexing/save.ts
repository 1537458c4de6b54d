import type { ResourceKey } from '../../fhir/references.js';
import { inBatches, insertAll, nextNumber, overValues } from '../statements.js';
import type { Database } from '../engines/engine.js';
import type { Tables } from '../schema.js';
import { splitValue, type IndexRows, type Term } from './rows.js';

export interface IndexedVersion extends IndexRows {
  seq: number;
}

export async function saveIndexRows(
  db: Database,
  versions: readonly IndexedVersion[],
  rowKeyOf: (resource: ResourceKey) => number,
): Promise<void> {
  const all = versions.flatMap(({ terms, ranges }) => [...terms, ...ranges.flatMap(({ unit }) => unit ?? [])]);
  const idOf = await internTerms(db, all);
  const postings = versions.flatMap(({ seq, terms }) =>
    [...new Set(terms.map(idOf))].map((term) => ({ seq, term, live: 1 as const })),
  );
  const links = versions.flatMap(({ seq, links }) =>
    distinct(links.map(({ slot, target }) => ({ seq, slot, target: rowKeyOf(target), live: 1 as const }))),
  );
  const ranges = versions.flatMap(({ seq, ranges }) =>
    distinct(ranges.map(({ unit, ...range }) => ({ seq, ...range, unit: unit ? idOf(unit) : 0, live: 1 as const }))),
  );
  await insertAll(db, 'postings', postings);
  await insertAll(db, 'links', links);
  await insertAll(db, 'ranges', ranges);
}

/** Takes versions out of the search indexes. Their rows stay, for searches that began paging before. */
export async function retireIndexRows(db: Database, seqs: readonly number[]): Promise<void> {
  for (const table of ['postings', 'links', 'ranges'] as const) {
    await inBatches(seqs, (batch) => db.updateTable(table).set({ live: 0 }).where('seq', 'in', batch).execute());
  }
}

function distinct<T extends object>(rows: T[]): T[] {
  return [...new Map(rows.map((row) => [Object.values(row).join(), row])).values()];
}

/** No part holds a NUL, so different terms never share this. */
function identityOf({ slot, value, system, label }: Term): string {
  return `${slot}\0${value}\0${system}\0${label}`;
}

/** Each distinct term is stored once, and the index holds only its number. */
async function internTerms(db: Database, terms: Term[]): Promise<(term: Term) => number> {
  const unique = new Map(terms.map((term) => [identityOf(term), term]));
  const found = await overValues<Tables['terms']>(
    db,
    [...unique.values()].map(({ slot, value }) => [slot, splitValue(value)[0]]),
    (values) => `select t.* from (${values}) as wanted cross join terms t
      where t.slot = cast(column1 as integer) and t.value = column2`,
  );
  const ids = new Map(found.map((row) => [identityOf({ ...row, value: row.value + row.rest }), row.id]));
  const missing = [...unique].filter(([identity]) => !ids.has(identity));
  const first = missing.length ? await nextNumber(db, 'terms', 'id') : 0;
  const added = missing.map(([identity, term], i) => {
    const [value, rest] = splitValue(term.value);
    ids.set(identity, first + i);
    return { ...term, id: first + i, value, rest };
  });
  await insertAll(db, 'terms', added);
  return (term) => ids.get(identityOf(term)) as number;
}
