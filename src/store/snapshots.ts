import { setImmediate as nextTurn } from 'node:timers/promises';
import { sql } from 'kysely';
import type { ResourceKey } from '../fhir/references.js';
import { nextNumber, rowsOf } from './statements.js';
import type { Database } from './engines/engine.js';
import { WORKING_COPY, type Concern, type LiveVersion } from './types.js';
import { readVersions, toConcern } from './versions.js';

/** The versions that one statement looks at. */
const STRIDE = 2000;

export interface SnapshotQuery {
  /** The `seq` of the newest version that counts. */
  snapshot: number;
  type?: string;
  /** In milliseconds since 1970: only what was last changed from then on. */
  since?: number;
  /** Only what is for this patient, found by an index. */
  audience?: string;
}

/** A resource as it stood in a snapshot, without its text. */
export interface SnapshotEntry extends ResourceKey, Concern {
  seq: number;
  /** The size of its text. Null if it was deleted. */
  bytes: number | null;
  /** That of the resource's current version. */
  audienceNow: string;
}

/** The store as it once was. Versions are only appended, in the order of `seq`, so this holds no transaction open. */
export class SnapshotReader {
  constructor(private readonly db: Database) {}

  async newest(): Promise<number> {
    return (await nextNumber(this.db, 'versions', 'seq')) - 1;
  }

  /** Each resource once, in the order of their last changes. Never a working copy. */
  async *entries({ snapshot, type, since, audience }: SnapshotQuery): AsyncGenerator<SnapshotEntry[]> {
    const conditions = [
      sql`r.key = v.key and v.type <> ${WORKING_COPY}`,
      sql`(r.seq = v.seq or not exists (select 1 from versions later
            where later.key = v.key and later.version = v.version + 1 and later.seq <= ${snapshot}))`,
    ];
    if (type !== undefined) conditions.push(sql`v.type = ${type}`);
    if (since !== undefined) conditions.push(sql`v.updated >= ${since}`);
    if (audience !== undefined) conditions.push(sql`v.audience = ${audience} and v.audience > '*'`);
    for (let after = 0; after < snapshot;) {
      const end = audience === undefined ? Math.min(after + STRIDE, snapshot) : snapshot;
      const rows = await rowsOf<Omit<SnapshotEntry, 'patients'> & { patients: string }>(
        this.db,
        sql`select v.seq, v.type, r.id, v.patients, v.audience, v.size as bytes,
              (select head.audience from versions head where head.seq = r.seq) as "audienceNow"
            from versions v cross join resources r
            where v.seq > ${after} and v.seq <= ${end} and ${sql.join(conditions, sql` and `)}
            order by v.seq limit ${STRIDE}`,
      );
      yield rows.map((row) => ({ ...row, ...toConcern(row) }));
      after = rows[STRIDE - 1]?.seq ?? end;
      // SQLite answers without waiting, so a long walk would otherwise hold up every other caller.
      await nextTurn();
    }
  }

  /** The entries must not be deleted. */
  withText(entries: readonly SnapshotEntry[]): Promise<LiveVersion[]> {
    return readVersions(
      this.db,
      entries.map(({ seq }) => seq),
    ) as Promise<LiveVersion[]>;
  }
}
