import { sql, type RawBuilder } from 'kysely';
import { rowsOf } from '../statements.js';
import type { Complain } from './check-index.js';
import type { Snapshot } from './snapshot.js';

const NAME = sql`r.type || '/' || r.id`;

/** A row of the first table needs a row of the second. */
const NEEDS = [
  ['versions.key', 'resources.key'],
  ['postings.seq', 'versions.seq'],
  ['links.seq', 'versions.seq'],
  ['ranges.seq', 'versions.seq'],
  ['worklist.key', 'versions.key'],
  ['members.report', 'publications.report'],
  ['members.member', 'resources.key'],
  ['publications.report', 'versions.key'],
  ['publications.composition', 'versions.key'],
  ['publications.document', 'versions.key'],
  ['inbox.id', 'inbox_bytes.message'],
  ['inbox_parts.message', 'inbox.id'],
  ['delivery_attempts.delivery', 'deliveries.seq'],
] as const;

/** Each query names the places where its problem is. */
const RULES: [problem: string, places: RawBuilder<unknown>][] = [
  [
    'Its versions are not numbered from 1 without a gap.',
    sql`select ${NAME} as place from resources r join versions v on v.key = r.key group by r.key, r.type, r.id
        having min(v.version) <> 1 or max(v.version) <> count(*)`,
  ],
  [
    'It does not point to its newest version.',
    sql`select ${NAME} as place from resources r where coalesce(r.seq, 0) <>
        coalesce((select v.seq from versions v where v.key = r.key order by v.version desc limit 1), 0)`,
  ],
];

/** SQLite's own check of its pages and indexes. False if the file is too damaged for other checks to mean much. */
export async function checkFile({ db, name }: Snapshot, complain: Complain): Promise<boolean> {
  if (name !== 'sqlite') return true;
  const rows = await rowsOf<{ integrity_check: string }>(db, sql`pragma integrity_check`);
  const faults = rows.map((row) => row.integrity_check).filter((text) => text !== 'ok');
  for (const fault of faults) complain('SQLite', fault.replaceAll('\n', ' '));
  return faults.length === 0;
}

/** What must hold between tables, whatever the versions say. */
export async function checkRows({ db }: Snapshot, complain: Complain): Promise<void> {
  for (const [problem, places] of RULES) {
    for (const { place } of await rowsOf<{ place: string }>(db, places)) complain(place, problem);
  }
  const tableOf = (column: string): string => column.slice(0, column.indexOf('.'));
  for (const [from, to] of NEEDS) {
    const orphans = await rowsOf<{ value: number }>(
      db,
      sql`select distinct ${sql.ref(from)} as value from ${sql.id(tableOf(from))}
          where not exists (select 1 from ${sql.id(tableOf(to))} where ${sql.ref(to)} = ${sql.ref(from)})`,
    );
    for (const { value } of orphans) complain(`${from} = ${value}`, `Its row in "${tableOf(to)}" is missing.`);
  }
}
