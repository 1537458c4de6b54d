import { parseJson } from '../fhir/json.js';
import { FhirError } from '../fhir/outcome.js';
import { isValidId, keyOf, type ResourceKey } from '../fhir/references.js';
import type { FhirResource } from '../fhir/types.js';
import { AuditWriter } from './audit.js';
import { insertAll, nextNumber } from './statements.js';
import { concernsOf } from './concerns.js';
import { InboxWriter } from './inbox.js';
import { DeliveryWriter } from './deliveries.js';
import { indexRows } from './indexing/extract.js';
import { retireIndexRows, saveIndexRows, type IndexedVersion } from './indexing/save.js';
import { NoteWriter } from './notes.js';
import { SqlReader } from './reader.js';
import { headsOf, saveHeads, setConcern, storedConcerns, type Head } from './resources.js';
import {
  WORKING_COPY,
  type Concern,
  type NewVersion,
  type Publication,
  type StoredVersion,
  type StoreTransaction,
} from './types.js';
import { insertVersions } from './versions.js';
import { updateWorklist } from './worklist.js';

export class SqlTransaction extends SqlReader implements StoreTransaction {
  readonly commitListeners: (() => void)[] = [];
  private changes: Promise<void> = Promise.resolve();

  override get inbox(): InboxWriter {
    return new InboxWriter(this.db);
  }

  afterCommit(listener: () => void): void {
    this.commitListeners.push(listener);
  }

  override get deliveries(): DeliveryWriter {
    return new DeliveryWriter(this.db);
  }

  override get audit(): AuditWriter {
    return new AuditWriter(this.db);
  }

  override get notes(): NoteWriter {
    return new NoteWriter(this.db);
  }

  async write(versions: readonly NewVersion[]): Promise<StoredVersion[]> {
    let stored: StoredVersion[] = [];
    await this.change(async () => {
      stored = await this.append(versions.map(withResource));
    });
    return stored;
  }

  setPublication(publication: Publication, members?: readonly ResourceKey[]): Promise<void> {
    return this.change(() => this.publish(publication, members));
  }

  /** Resolves when every change is made, and rejects if one has failed, which may have left it half done. */
  settled(): Promise<void> {
    return this.changes;
  }

  /** One at a time, because each numbers its rows from the last ones in the tables. */
  private change(run: () => Promise<void>): Promise<void> {
    return (this.changes = this.changes.then(run));
  }

  private async append(versions: readonly NewVersion[]): Promise<StoredVersion[]> {
    if (!versions.length) return [];
    const { written, attached } = await concernsOf(versions, (keys) => storedConcerns(this.db, keys));
    const first = await nextNumber(this.db, 'versions', 'seq');
    const indexed = versions.flatMap((version, i) => this.indexed(version, first + i));
    const heads = await headsOf(this.db, [
      ...versions,
      ...indexed.flatMap(({ links }) => links.map(({ target }) => target)),
    ]);
    const headOf = (resource: ResourceKey): Head => heads.get(keyOf(resource)) as Head;
    const retired: number[] = [];
    const stored = versions.map(({ type, id, version, lastUpdated, method, text }, i): StoredVersion => {
      const head = headOf({ type, id });
      if (!isValidId(id)) throw new FhirError(400, 'value', `A ${type} has an id that FHIR does not allow.`);
      if (version !== head.version + 1) {
        throw new FhirError(
          409,
          'conflict',
          `The next version of ${type}/${id} is ${head.version + 1}, not ${version}.`,
        );
      }
      if (head.live) retired.push(head.seq as number);
      Object.assign(head, { seq: first + i, version, live: text === null ? 0 : 1 });
      const { patients, audience } = written[i] as Concern;
      return { type, id, version, lastUpdated, method, text, patients, audience };
    });
    await insertVersions(this.db, stored, first, (version) => headOf(version).key);
    await saveHeads(
      this.db,
      [...heads.values()].filter(({ isNew, seq }) => isNew || (seq ?? 0) >= first),
    );
    await saveIndexRows(this.db, indexed, (target) => headOf(target).key);
    await retireIndexRows(this.db, retired);
    const tasks = versions.filter(({ type }) => type === 'Task');
    await updateWorklist(this.db, new Map(tasks.map((task) => [headOf(task).key, task.resource])));
    await this.inbox.wake(versions);
    for (const binary of attached) await setConcern(this.db, binary);
    return stored;
  }

  private indexed({ type, resource, lastUpdated }: NewVersion, seq: number): IndexedVersion[] {
    if (!resource || type === WORKING_COPY) return [];
    const { terms, links, ranges } = indexRows(resource, lastUpdated, this.slots);
    return [{ seq, terms, links, ranges }];
  }

  private async publish(publication: Publication, members?: readonly ResourceKey[]): Promise<void> {
    const parts = [
      { type: 'DiagnosticReport', id: publication.reportId },
      { type: 'Composition', id: publication.compositionId },
      { type: 'Bundle', id: publication.documentId },
    ];
    const heads = await headsOf(this.db, [...parts, ...(members ?? [])]);
    await saveHeads(
      this.db,
      [...heads.values()].filter(({ isNew }) => isNew),
    );
    const rowKeyOf = (resource: ResourceKey): number => (heads.get(keyOf(resource)) as Head).key;
    const [report, composition, document] = parts.map(rowKeyOf) as [number, number, number];
    await insertAll(
      this.db,
      'publications',
      [{ report, composition, document, state: publication.state }],
      `on conflict (report) do update
       set composition = excluded.composition, document = excluded.document, state = excluded.state`,
    );
    if (!members) return;
    await this.db.deleteFrom('members').where('report', '=', report).execute();
    await insertAll(
      this.db,
      'members',
      [...new Set(members.map(rowKeyOf))].map((member) => ({ report, member })),
    );
  }
}

/** From here on, `resource` is there just if there is a text. */
function withResource(version: NewVersion): NewVersion {
  if (version.text === null) return { ...version, resource: undefined };
  return version.resource ? version : { ...version, resource: parseJson(version.text) as FhirResource };
}
