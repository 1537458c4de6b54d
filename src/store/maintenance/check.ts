import type { X509Certificate } from 'node:crypto';
import { sql } from 'kysely';
import { hasTag } from '../../fhir/elements.js';
import { parseJson } from '../../fhir/json.js';
import { verifySignature } from '../../fhir/signature/verify.js';
import type { Bundle, FhirResource } from '../../fhir/types.js';
import { rowsOf } from '../statements.js';
import type { Database } from '../engines/engine.js';
import { loadSlots } from '../indexing/slots.js';
import { SCHEMA_VERSION } from '../migrations.js';
import { SqlReader } from '../reader.js';
import type { Tables } from '../schema.js';
import type { StoreLocation } from '../store.js';
import { WORKING_COPY, type StoredVersion } from '../types.js';
import { concernColumns, versionReader } from '../versions.js';
import { checkChains, replacedBy, type Documents } from './check-chains.js';
import { checkIndexRows, placeOf, type Complain, type ReadVersion } from './check-index.js';
import { checkFile, checkRows } from './check-rows.js';
import { withSnapshot, type Snapshot } from './snapshot.js';

export interface CheckOptions {
  /** If there are any, each document that was made here must be signed by one of them. */
  trusted?: X509Certificate[];
}

export interface CheckResult {
  versions: number;
  /** Those that were made here. */
  documents: number;
  reports: number;
  /** Empty if the store is sound. The first 1,000 of `problemCount`. */
  problems: string[];
  problemCount: number;
  /** Senders' own documents whose signatures do not verify. They may have come that way. */
  warnings: string[];
}

type Row = Omit<Tables['versions'], 'block' | 'body'> & { id: string; newest: number | null; live: number };

const versionNumbered = versionReader<[seq: number]>((seq) => sql`${seq}`);

const MAX_LISTED = 1000;
const PAGE = 100;

/** Verifies signatures, indexes and chains of documents in one snapshot, so the store may be in use. Writes nothing. */
export async function checkStore(location: StoreLocation, options: CheckOptions = {}): Promise<CheckResult> {
  const result: CheckResult = { versions: 0, documents: 0, reports: 0, problems: [], problemCount: 0, warnings: [] };
  const complain: Complain = (place, problem) => {
    if (result.problemCount++ < MAX_LISTED) result.problems.push(`${place}: ${problem}`);
  };
  try {
    await withSnapshot(location, (snapshot) => checkSnapshot(snapshot, options, result, complain));
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    // XX001 and XX002 are PostgreSQL's data_corrupted and index_corrupted.
    if (!/^(SQLITE_CORRUPT|SQLITE_NOTADB|XX00[12])/.test(code)) throw error;
    complain('The database', `It is damaged: ${message}.`);
  }
  return result;
}

async function checkSnapshot(
  snapshot: Snapshot,
  { trusted = [] }: CheckOptions,
  result: CheckResult,
  complain: Complain,
): Promise<void> {
  const { db, schema } = snapshot;
  const migrateFirst = (): never => {
    throw new Error('This store was last opened by an earlier version. Run "labseal migrate" first.');
  };
  if (!(await checkFile(snapshot, complain))) return;
  if (schema < SCHEMA_VERSION) migrateFirst();
  const slots = await loadSlots({ reader: db, exclusively: migrateFirst });
  await checkRows(snapshot, complain);
  const documents: Documents = new Map();
  for await (const rows of versionPages(db)) {
    const versions: ReadVersion[] = [];
    for (const row of rows) {
      const version = await readVersion(db, row, complain);
      if (version) versions.push(version);
    }
    await checkIndexRows(db, slots, versions, complain);
    result.versions += rows.length;
    for (const version of versions) {
      const bundle = version.resource as Bundle | undefined;
      if (bundle?.resourceType !== 'Bundle' || version.type !== 'Bundle') continue;
      const isOwn = hasTag(bundle, 'generated');
      const fault = isOwn || bundle.signature ? signatureFault(bundle, isOwn ? trusted : []) : undefined;
      if (isOwn) documents.set(version.id, replacedBy(bundle));
      if (fault && isOwn) complain(placeOf(version), fault);
      else if (fault && result.warnings.length < MAX_LISTED) result.warnings.push(`${placeOf(version)}: ${fault}`);
    }
  }
  result.documents = documents.size;
  result.reports = await checkChains(db, new SqlReader(db, slots), documents, complain);
}

async function* versionPages(db: Database): AsyncIterable<Row[]> {
  for (let after = 0; ;) {
    const rows = await rowsOf<Row>(
      db,
      sql`select v.seq, v.key, v.type, v.version, v.updated, v.method, v.patients, v.audience, v.size,
            r.id, r.seq as newest, r.live from versions v cross join resources r
          where r.key = v.key and v.seq > ${after} order by v.seq limit ${PAGE}`,
    );
    if (!rows.length) return;
    yield rows;
    after = (rows.at(-1) as Row).seq;
  }
}

async function readVersion(db: Database, row: Row, complain: Complain): Promise<ReadVersion | undefined> {
  const say = (problem: string): undefined => void complain(placeOf(row), problem);
  let version: ReadVersion;
  try {
    const stored = (await versionNumbered(db, row.seq)) as StoredVersion;
    const resource = stored.text === null ? undefined : (parseJson(stored.text) as FhirResource);
    version = { ...stored, seq: row.seq, key: row.key, isNewest: row.newest === row.seq, resource };
  } catch {
    // The parser's message would quote the text.
    return say('Its text cannot be read.');
  }
  const { resource, type, id, text, method, isNewest } = version;
  if (!agrees(row, version)) return say('Its block says otherwise than its row.');
  if ((text === null) !== (method === 'DELETE')) say('Only a deletion may lack a text, and it must.');
  if (isNewest && row.live !== Number(text !== null)) say('"resources" is wrong about whether it is deleted.');
  if (text !== null && type !== WORKING_COPY && (resource?.resourceType !== type || resource.id !== id)) {
    return say("Its text is another resource's.");
  }
  return version;
}

function agrees(row: Row, stored: StoredVersion): boolean {
  const { type, id, version, method, lastUpdated, text } = stored;
  const size = text === null ? null : Buffer.byteLength(text);
  const said = { type, id, version, method, size, updated: Date.parse(lastUpdated), ...concernColumns(stored) };
  return Object.entries(said).every(([column, value]) => row[column as keyof Row] === value);
}

function signatureFault(bundle: Bundle, trusted: X509Certificate[]): string | undefined {
  const verdict = verifySignature(bundle, { trusted });
  if (!verdict.valid) return `Its signature does not verify. ${verdict.cause}`;
  if (!trusted.length || verdict.trust === 'trusted') return undefined;
  return `It is signed by a certificate that is not trusted (SHA-256 ${verdict.signer.fingerprint}).`;
}
