import { derivedId, derivedIdNear } from '../../fhir/ids.js';
import { keyOf, localKey, parseReference } from '../../fhir/references.js';
import type { FhirResource, Identified, Identifier } from '../../fhir/types.js';
import type { Submission } from '../../formats/index.js';
import type { SearchParameters } from '../types.js';
import { searchParametersOf } from '../../store/index.js';
import { isServedType } from '../../fhir/served-types.js';
import type { Write } from '../context.js';
import { escapeSearchValue, findStored, identifierTokens } from '../find.js';
import { sameNumber, usableIdentifiers } from './likeness.js';
import type { Node, NodeGraph } from './nodes.js';
import { digestsOf, VersionLog } from './versions.js';

const MOST_CANDIDATES = 200;

/** Which stored resource each submitted one is, as far as that is settled. */
export class Identities {
  private readonly taken = new Set<string>();

  /** Those whose stored form stands, whatever was sent. */
  readonly standing = new Set<Node>();
  readonly logs = new Map<string, VersionLog>();
  /** The scope of identifiers that name no system. */
  readonly sender: string;
  private readonly digests: Map<Node, string> | undefined;
  private readonly originals: Map<Node, FhirResource>;

  constructor(
    readonly write: Write,
    readonly graph: NodeGraph,
    readonly message: Pick<Submission, 'sender' | 'isPartial' | 'sentAt'>,
  ) {
    this.sender = message.sender ?? '';
    this.digests = message.isPartial ? digestsOf(graph) : undefined;
    this.originals = new Map(graph.nodes.map((node) => [node, { ...node.resource }]));
  }

  /** A resource before anything stored was merged into it. */
  asSent<T extends FhirResource>(node: Node<T>): T {
    return this.originals.get(node) as T;
  }

  digestOf(node: Node): string {
    return this.digests?.get(node) ?? '';
  }

  async versionLog(key: string): Promise<VersionLog> {
    const log = this.logs.get(key) ?? (await VersionLog.open(this.write.workspace.store, key, this.sender));
    this.logs.set(key, log);
    return log;
  }

  assign(node: Node, key: string): void {
    node.key = key;
    this.taken.add(key);
  }

  isTaken(resource: Identified): boolean {
    return this.taken.has(keyOf(resource));
  }

  /** A key that follows from `parts`, so that the same input finds it again; twins in one input are numbered. */
  derive(type: string, parts: (string | number)[]): string {
    // A result's first part is the key of what lists it.
    const owner = type === 'Observation' ? parseReference(String(parts[0])) : undefined;
    for (let twin = 0; ; twin++) {
      const id = owner ? derivedIdNear(owner.id, type, ...parts, twin) : derivedId(type, ...parts, twin);
      const key = `${type}/${id}`;
      if (!this.taken.has(key)) return key;
    }
  }

  /** Like `derive`, but passes over a key whose stored resource is not `isSame`. */
  deriveChecked(type: string, parts: (string | number)[], isSame: (stored: Identified) => boolean): Promise<string> {
    return this.firstFitting((attempt) => this.derive(type, [...parts, attempt]), isSame);
  }

  /** Reads at once what `deriveChecked` would read one by one. */
  loadFirstChoices(type: string, partsOfEach: string[][]): Promise<void> {
    return this.write.workspace.load(partsOfEach.map((parts) => this.derive(type, [...parts, 0])));
  }

  /** Like `deriveChecked`, for what may come twice in one input and still be one thing. */
  deriveShared(type: string, parts: (string | number)[], isSame: (stored: Identified) => boolean): Promise<string> {
    return this.firstFitting((attempt) => `${type}/${derivedId(type, ...parts, attempt)}`, isSame);
  }

  private async firstFitting(
    keyAt: (attempt: number) => string,
    isSame: (stored: Identified) => boolean,
  ): Promise<string> {
    for (let attempt = 0; ; attempt++) {
      const key = keyAt(attempt);
      const stored = await this.stored(key);
      if (!stored || isSame(stored)) return key;
    }
  }

  async stored<T extends FhirResource = FhirResource>(key: string | undefined): Promise<Identified<T> | undefined> {
    if (!key) return undefined;
    await this.write.workspace.load([key]);
    return this.write.workspace.before.get(key) as Identified<T> | undefined;
  }

  async search<T extends FhirResource>(type: T['resourceType'], criteria: SearchParameters): Promise<Identified<T>[]> {
    const keys = await findStored(this.write, type, criteria, MOST_CANDIDATES);
    return keys.map((key) => this.write.workspace.before.get(key) as Identified<T>);
  }

  /** The stored reports, orders or specimens with one of the numbers, whoever sent them: of one subject, or of any. */
  async numbered<T extends FhirResource>(
    type: T['resourceType'],
    numbers: readonly Identifier[],
    subjectKey?: string,
  ): Promise<Identified<T>[]> {
    if (numbers.length === 0 || (subjectKey !== undefined && !localKey({ reference: subjectKey }))) return [];
    const values = [...new Set(numbers.map(({ value }) => escapeSearchValue(value)))].join(',');
    const owner: SearchParameters = subjectKey ? [['subject', subjectKey]] : [];
    const found = [];
    for (const name of type === 'Specimen' ? ['identifier', 'accession'] : ['identifier'])
      found.push(...(await this.search<T>(type, [[name, values], ...owner])));
    return [...new Set(found)].filter((it) => usableIdentifiers(it).some((a) => numbers.some((b) => sameNumber(a, b))));
  }

  /** The stored resources that have one of this one's identifiers. An identifier with no system means nothing here. */
  async namesakes<T extends FhirResource>(resource: T): Promise<Identified<T>[]> {
    const type = resource.resourceType;
    const identifiers = usableIdentifiers(resource).filter(({ system }) => system);
    if (!identifiers.length || !isServedType(type)) return [];
    const names = searchParametersOf(type)
      .map(({ name }) => name)
      .filter((name) => name === 'identifier' || name === 'accession');
    const found = [];
    for (const name of names) found.push(...(await this.search<T>(type, [[name, identifierTokens(identifiers)]])));
    return [...new Set(found)];
  }
}
