import { sql, type RawBuilder } from 'kysely';
import { isValidId, type ResourceKey } from '../fhir/references.js';
import { AuditReader } from './audit.js';
import { rowsOf } from './statements.js';
import { DeliveryReader } from './deliveries.js';
import type { Database } from './engines/engine.js';
import { readHistory } from './history.js';
import { InboxReader } from './inbox.js';
import type { Slots } from './indexing/rows.js';
import type { SearchQuery } from './search/query.js';
import { NoteReader } from './notes.js';
import { overResources } from './resources.js';
import { runSearch } from './search/run.js';
import { SnapshotReader } from './snapshots.js';
import type {
  HistoryPage,
  HistoryQuery,
  LiveVersion,
  Publication,
  SearchPage,
  StoredVersion,
  StoreReader,
} from './types.js';
import { readVersions, versionReader } from './versions.js';
import { readWorklist, type WorklistQuery } from './worklist.js';

const MAX_VERSION = 2 ** 31 - 1;

const currentVersion = versionReader<[type: string, id: string]>(
  (type, id) => sql`select r.seq from resources r where r.type = ${type} and r.id = ${id}`,
);

const numberedVersion = versionReader<[type: string, id: string, version: number]>(
  (type, id, version) => sql`select n.seq from resources r cross join versions n
    where r.type = ${type} and r.id = ${id} and n.key = r.key and n.version = ${version}`,
);

const DOCUMENT_OF = { DiagnosticReport: documentBy(sql`p.report`), Composition: documentBy(sql`p.composition`) };

function documentBy(owner: RawBuilder<unknown>): typeof currentVersion {
  return versionReader<[type: string, id: string]>(
    (type, id) => sql`select d.seq from resources o cross join publications p cross join resources d
      where o.type = ${type} and o.id = ${id} and ${owner} = o.key and d.key = p.document and d.live = 1
      order by p.report desc limit 1`,
  );
}

/** The reads, on committed data or within a transaction, as `db` has it. */
export class SqlReader implements StoreReader {
  constructor(
    protected readonly db: Database,
    protected readonly slots: Slots,
  ) {}

  get inbox(): InboxReader {
    return new InboxReader(this.db);
  }

  get deliveries(): DeliveryReader {
    return new DeliveryReader(this.db);
  }

  get audit(): AuditReader {
    return new AuditReader(this.db);
  }

  get snapshots(): SnapshotReader {
    return new SnapshotReader(this.db);
  }

  get notes(): NoteReader {
    return new NoteReader(this.db);
  }

  async read({ type, id }: ResourceKey): Promise<StoredVersion | undefined> {
    if (!isValidId(id)) return undefined;
    return currentVersion(this.db, type, id);
  }

  async readVersion({ type, id }: ResourceKey, version: number): Promise<StoredVersion | undefined> {
    if (!isValidId(id) || !Number.isInteger(version) || Math.abs(version) > MAX_VERSION) return undefined;
    return numberedVersion(this.db, type, id, version);
  }

  async readMany(keys: readonly ResourceKey[]): Promise<StoredVersion[]> {
    const rows = await overResources<{ seq: number | null }>(
      this.db,
      keys,
      (resources) => `select r.seq from ${resources}`,
    );
    return readVersions(
      this.db,
      rows.flatMap(({ seq }) => seq ?? []),
    );
  }

  history(query: HistoryQuery): Promise<HistoryPage> {
    return readHistory(this.db, query);
  }

  search(query: SearchQuery): Promise<SearchPage> {
    return runSearch(this.db, this.slots, query);
  }

  worklist(query: WorklistQuery): Promise<string[]> {
    return readWorklist(this.db, query);
  }

  async currentDocument({ type, id }: ResourceKey): Promise<LiveVersion | undefined> {
    if (!isValidId(id) || (type !== 'DiagnosticReport' && type !== 'Composition')) return undefined;
    return DOCUMENT_OF[type](this.db, type, id) as Promise<LiveVersion | undefined>;
  }

  async publication(reportId: string): Promise<Publication | undefined> {
    const [row] = await rowsOf<Publication>(
      this.db,
      sql`select r.id as "reportId", c.id as "compositionId", d.id as "documentId", p.state
          from resources r cross join publications p cross join resources c cross join resources d
          where r.type = 'DiagnosticReport' and r.id = ${reportId} and p.report = r.key
            and c.key = p.composition and d.key = p.document`,
    );
    return row;
  }

  async reportsHolding(keys: readonly ResourceKey[]): Promise<{ member: ResourceKey; reportId: string }[]> {
    const rows = await overResources<ResourceKey & { report: string }>(
      this.db,
      keys,
      (resources) => `select r.type, r.id, o.id as report from ${resources} cross join members m cross join resources o
        where m.member = r.key and o.key = m.report`,
    );
    return rows.map(({ type, id, report }) => ({ member: { type, id }, reportId: report }));
  }
}
