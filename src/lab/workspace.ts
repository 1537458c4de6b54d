import { equalJson, parseJson, stringifyJson } from '../fhir/json.js';
import { keyOf, splitKey } from '../fhir/references.js';
import type { Identified } from '../fhir/types.js';
import type { SearchQuery } from '../store/index.js';
import type { NewVersion, Publication, StoredVersion, StoreTransaction, WriteMethod } from '../store/types.js';

/**
 * The resources that one write has read or changed. However often a resource changes on the way, it gets at most
 * one new version, and none if it ends as it began. Resources here have no `versionId` or `lastUpdated`, and
 * are replaced, never altered.
 */
export class Workspace {
  /** The live resources read so far, as they stood before this write. */
  readonly before = new Map<string, Identified>();
  /** The same, as they stand now. */
  readonly now = new Map<string, Identified>();
  private readonly versions = new Map<string, StoredVersion | undefined>();
  private readonly methods = new Map<string, WriteMethod>();
  private readonly publications: [Publication, members?: string[]][] = [];

  constructor(readonly store: StoreTransaction) {}

  async load(keys: Iterable<string>): Promise<void> {
    const missing = [...new Set(keys)].filter((key) => !this.versions.has(key));
    if (missing.length === 0) return;
    for (const key of missing) this.versions.set(key, undefined);
    for (const version of await this.store.readMany(missing.map(splitKey))) this.hold(version);
  }

  /** The keys of the stored matches, which are then loaded. */
  async search(query: SearchQuery): Promise<string[]> {
    const { matches } = await this.store.search(query);
    for (const version of matches) if (!this.versions.has(keyOf(version))) this.hold(version);
    return matches.map(keyOf);
  }

  private hold(version: StoredVersion): void {
    const key = keyOf(version);
    this.versions.set(key, version);
    if (version.text === null) return;
    const resource = unversioned(parseJson(version.text) as Identified);
    this.before.set(key, resource);
    this.now.set(key, resource);
  }

  /** Saves a read for a key that was made up just now. */
  assumeNew(key: string): void {
    this.versions.set(key, undefined);
  }

  /** The newest version of a loaded key: from before this write, or from it once it is flushed. */
  version(key: string): StoredVersion | undefined {
    return this.versions.get(key);
  }

  put(resource: Identified, method: WriteMethod = 'PUT'): void {
    const key = keyOf(resource);
    if (!this.versions.has(key)) throw new Error('A resource was changed before it was loaded.');
    this.now.set(key, resource);
    if (!this.methods.has(key)) this.methods.set(key, method);
  }

  /** Like `put`, for resources that may not be loaded yet. */
  async putAll(resources: readonly Identified[]): Promise<void> {
    await this.load(resources.map(keyOf));
    for (const resource of resources) this.put(resource);
  }

  remove(key: string): void {
    this.now.delete(key);
    this.methods.set(key, 'DELETE');
  }

  /** Without `members`, they stay as they are. */
  publish(publication: Publication, members?: string[]): void {
    this.publications.push([publication, members]);
  }

  isChanged(key: string): boolean {
    return this.methods.has(key) && !equalJson(this.before.get(key), this.now.get(key));
  }

  /** The keys that were put or removed, whether or not that changed them. */
  touched(): string[] {
    return [...this.methods.keys()];
  }

  async flush(lastUpdated: string): Promise<void> {
    const written = this.touched()
      .filter((key) => this.isChanged(key))
      .map((key) => this.nextVersion(key, lastUpdated));
    for (const version of written.length ? await this.store.write(written) : [])
      this.versions.set(keyOf(version), version);
    for (const [publication, members] of this.publications)
      await this.store.setPublication(publication, members?.map(splitKey));
  }

  private nextVersion(key: string, lastUpdated: string): NewVersion {
    const version = (this.versions.get(key)?.version ?? 0) + 1;
    const { type, id } = splitKey(key);
    const current = this.now.get(key);
    if (!current) return { type, id, version, lastUpdated, method: 'DELETE', text: null };
    const { resourceType, id: _, meta, ...content } = current;
    const resource = {
      resourceType,
      id,
      meta: { versionId: String(version), lastUpdated, ...meta },
      ...content,
    } as Identified;
    const method = this.methods.get(key) === 'POST' ? 'POST' : 'PUT';
    return { type, id, version, lastUpdated, method, text: stringifyJson(resource), resource };
  }
}

/** The resource without what the server writes into `meta` for each version. */
export function unversioned<T extends { meta?: Identified['meta'] }>(resource: T): T {
  if (!resource.meta) return resource;
  const { versionId, _versionId, lastUpdated, _lastUpdated, ...meta } = resource.meta;
  const { meta: _, ...content } = resource;
  return (Object.values(meta).some((value) => value !== undefined) ? { ...resource, meta } : content) as T;
}
