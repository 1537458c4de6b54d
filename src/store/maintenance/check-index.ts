import { sql, type RawBuilder } from 'kysely';
import { keyOf } from '../../fhir/references.js';
import type { FhirResource } from '../../fhir/types.js';
import { rowsOf } from '../statements.js';
import type { Database } from '../engines/engine.js';
import { indexRows } from '../indexing/extract.js';
import type { Slots, Term } from '../indexing/rows.js';
import { WORKING_COPY, type StoredVersion } from '../types.js';
import { worklistRowOf } from '../worklist.js';

export interface ReadVersion extends StoredVersion {
  seq: number;
  key: number;
  isNewest: boolean;
  /** Absent in a tombstone. */
  resource?: FhirResource;
}

/** Takes what is wrong, and where. Neither may hold patient data. */
export type Complain = (place: string, problem: string) => void;

export function placeOf(version: Pick<StoredVersion, 'type' | 'id' | 'version'>): string {
  return `${keyOf(version)}/_history/${version.version}`;
}

const TERM = sql`t.slot, t.value || t.rest as value, t.system, t.label`;

/** Each gives `seq`, then the values that `expectedRows` lists. */
const STORED: Record<string, RawBuilder<unknown>> = {
  postings: sql`select x.seq, x.live, ${TERM} from postings x left join terms t on t.id = x.term`,
  links: sql`select x.seq, x.live, x.slot, r.type, r.id from links x left join resources r on r.key = x.target`,
  ranges: sql`select x.seq, x.live, x.slot as own, x.low, x.high, ${TERM} from ranges x left join terms t on t.id = x.unit`,
  worklist: sql`select * from (select r.seq, w.key, w.urgency, w.since, w.workstation, w.state, w.test
                from worklist w join resources r on r.key = w.key) x`,
};

function expectedRows(version: ReadVersion, slots: Slots): Record<string, unknown[][]> {
  const { resource, type, key, isNewest, lastUpdated } = version;
  if (!resource || type === WORKING_COPY) return {};
  const live = Number(isNewest);
  const { terms, links, ranges } = indexRows(resource, lastUpdated, slots);
  const parts = (term?: Term): unknown[] => [term?.slot, term?.value, term?.system, term?.label];
  const open = isNewest ? worklistRowOf(key, resource) : undefined;
  return {
    postings: terms.map((term) => [live, ...parts(term)]),
    links: links.map(({ slot, target }) => [live, slot, target.type, target.id]),
    ranges: ranges.map(({ slot, low, high, unit }) => [live, slot, low, high, ...parts(unit)]),
    worklist: open ? [[key, open.urgency, open.since, open.workstation, open.state, open.test]] : [],
  };
}

/** Compares the stored index rows of versions, given in the order of `seq`, with those that their bodies give. */
export async function checkIndexRows(
  db: Database,
  slots: Slots,
  versions: readonly ReadVersion[],
  complain: Complain,
): Promise<void> {
  if (!versions.length) return;
  const expected = versions.map((version) => expectedRows(version, slots));
  const within = sql`x.seq between ${versions[0]?.seq} and ${versions.at(-1)?.seq}`;
  for (const [table, query] of Object.entries(STORED)) {
    const stored = new Map(versions.map(({ seq }) => [seq, new Set<string>()]));
    for (const { seq, ...row } of await rowsOf<{ seq: number }>(db, sql`${query} where ${within}`)) {
      stored.get(seq)?.add(JSON.stringify(Object.values(row)));
    }
    for (const [i, version] of versions.entries()) {
      const found = stored.get(version.seq) as Set<string>;
      const wanted = new Set(expected[i]?.[table]?.map((row) => JSON.stringify(row)));
      const missing = [...wanted].filter((row) => !found.has(row)).length;
      const extra = found.size - (wanted.size - missing);
      if (missing || extra) {
        complain(placeOf(version), `The index "${table}" differs from its text: ${missing} missing, ${extra} extra.`);
      }
    }
  }
}
