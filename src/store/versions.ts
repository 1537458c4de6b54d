import { sql, type RawBuilder } from 'kysely';
import { intoBlocks, packBlock, StoreDamaged, unpackBlock } from './blocks.js';
import type { Database } from './engines/engine.js';
import type { Tables } from './schema.js';
import { among, insertAll, prepared } from './statements.js';
import type { Concern, StoredVersion } from './types.js';

type VersionRow = Tables['versions'];
type ConcernColumns = Pick<VersionRow, 'patients' | 'audience'>;

/** The row of a block's first version, which holds the block. */
type BlockRow = Pick<VersionRow, 'seq' | 'type' | 'updated' | 'method'> & ConcernColumns & { body: Buffer };

const BLOCK_COLUMNS = sql`b.seq, b.type, b.updated, b.method, b.patients, b.audience, b.body`;

export function toConcern({ patients, audience }: ConcernColumns): Concern {
  return { patients: patients ? patients.split(' ') : [], audience };
}

export function concernColumns({ patients, audience }: Concern): ConcernColumns {
  return { patients: patients.join(' '), audience };
}

/** Stores the versions under the numbers from `first` on. */
export function insertVersions(
  db: Database,
  versions: readonly StoredVersion[],
  first: number,
  rowKeyOf: (version: StoredVersion) => number,
): Promise<void> {
  const rows: VersionRow[] = [];
  for (const members of intoBlocks(versions)) {
    const block = first + rows.length;
    for (const member of members) {
      const { type, version, lastUpdated, method, text } = member;
      const seq = first + rows.length;
      const { patients, audience } = concernColumns(member);
      const size = text === null ? null : Buffer.byteLength(text);
      const body = seq === block ? packBlock(members) : null;
      const updated = Date.parse(lastUpdated);
      rows.push({ seq, key: rowKeyOf(member), type, version, updated, method, patients, audience, size, block, body });
    }
  }
  return insertAll(db, 'versions', rows);
}

function versionsIn(block: BlockRow): StoredVersion[] {
  const { type, method } = block;
  const { patients, audience } = toConcern(block);
  const lastUpdated = new Date(block.updated).toISOString();
  return unpackBlock(block.body).map(({ id, version, text }) => ({
    type,
    id,
    version,
    lastUpdated,
    method,
    text,
    patients,
    audience,
  }));
}

function missing(seq: number): never {
  throw new StoreDamaged(`no block holds version number ${seq}`);
}

/** Makes the reader of one version, from a query that selects its `seq`. */
export function versionReader<Values extends unknown[]>(
  select: (...values: { [K in keyof Values]: unknown }) => RawBuilder<unknown>,
): (db: Database, ...values: Values) => Promise<StoredVersion | undefined> {
  // A left join, so that a version whose block is lost does not pass for one that never was.
  const read = prepared<Values, BlockRow & { wanted: number }>(
    (_, ...values) => sql`select v.seq as wanted, ${BLOCK_COLUMNS} from versions v
      left join versions b on b.seq = v.block where v.seq = (${select(...values)})`,
  );
  return async (db, ...values) => {
    const [row] = await read(db, ...values);
    return row && (versionsIn(row)[row.wanted - row.seq] ?? missing(row.wanted));
  };
}

const blocksHolding = prepared<[seqs: readonly number[]], BlockRow>(
  (db, seqs) => sql`select ${BLOCK_COLUMNS} from versions b
    where b.seq in (select v.block from versions v where v.seq ${among(db, seqs)})`,
);

/** The versions with these numbers, in the same order. */
export async function readVersions(db: Database, seqs: readonly number[]): Promise<StoredVersion[]> {
  const found = new Map<number, StoredVersion>();
  const fetch = async (wanted: number[]): Promise<void> => {
    for (const block of wanted.length ? await blocksHolding(db, wanted) : []) {
      versionsIn(block).forEach((version, i) => found.set(block.seq + i, version));
    }
  };
  // Neighbours mostly share a block, so the first of each run brings the rest along.
  await fetch(seqs.filter((seq, i) => seq - 1 !== seqs[i - 1]));
  await fetch(seqs.filter((seq) => !found.has(seq)));
  return seqs.map((seq) => found.get(seq) ?? missing(seq));
}
