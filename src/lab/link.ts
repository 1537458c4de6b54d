import { BundleIndex } from '../fhir/bundle-index.js';
import { identifiersOf } from '../fhir/elements.js';
import { FhirError } from '../fhir/outcome.js';
import {
  forEachAttachmentUrl,
  forEachReference,
  parseReference,
  type ResolvableReference,
} from '../fhir/references.js';
import type { FhirResource } from '../fhir/types.js';
import type { Write } from './context.js';
import { findOne, identifierTokens } from './find.js';
import { conditionKey, conditionOf, typeOf, type Target } from './targets.js';
import type { SearchParameters } from './types.js';

interface Entry {
  fullUrl?: string;
  resource: FhirResource;
  key: string;
  target: Target;
}

const CONDITIONAL = /^([A-Z][A-Za-z]+)\?(.*)$/s;

export function parseConditional(reference: string): { type: string; condition: SearchParameters } | undefined {
  const [, type, query] = CONDITIONAL.exec(reference) ?? [];
  return type ? { type, condition: [...new URLSearchParams(query)] } : undefined;
}

/** Rewrites the references of a write's resources to the `Type/id` that each means on this server. */
export class Linker {
  private readonly entries: Entry[];
  private readonly index: BundleIndex<Entry>;
  private readonly conditions = new Map<string, string>();

  constructor(
    private readonly write: Write,
    targets: readonly Target[],
  ) {
    this.entries = targets.flatMap((target) => {
      const { change, key } = target;
      if (change.method === 'DELETE' || !key) return [];
      const condition = conditionOf(change);
      if (condition) this.conditions.set(conditionKey(typeOf(change), condition), key);
      return [{ fullUrl: change.fullUrl, resource: change.resource, key, target }];
    });
    this.index = new BundleIndex(this.entries);
  }

  /** Changes `resource`, a copy of the target's. */
  async link(resource: FhirResource, { change, path }: Target): Promise<void> {
    const references: [ResolvableReference, string][] = [];
    forEachReference(resource, (reference, at) => references.push([reference, at]), path);
    for (const [reference, at] of references) {
      const written = reference.reference;
      if (written.startsWith('#')) continue;
      const sibling = this.sibling(written, change.fullUrl, at);
      if (sibling && sibling !== written && !parseReference(change.fullUrl ?? '')?.base) {
        await this.refuseIfAlsoStored(written, at);
      }
      reference.reference = sibling ?? (await this.elsewhere(written, at));
    }
    forEachAttachmentUrl(resource, (attachment) => {
      attachment.url = this.sibling(attachment.url, change.fullUrl, path) ?? attachment.url;
    });
  }

  private sibling(reference: string, fullUrl: string | undefined, path: string): string | undefined {
    const [first, ...others] = this.index.candidates(reference, { fullUrl });
    if (others.some(({ key }) => key !== first?.key))
      throw new FhirError(400, 'multiple-matches', `More than one entry is called "${reference}".`, path);
    return first?.key;
  }

  /** With no base URL to say whose id it is, `Patient/b` may mean the stored one or the entry that carries that id. */
  private async refuseIfAlsoStored(reference: string, path: string): Promise<void> {
    if (!/^[A-Z][A-Za-z]+\/[^/]+$/.test(reference)) return;
    await this.write.workspace.load([reference]);
    if (!this.write.workspace.before.has(reference)) return;
    const message = `"${reference}" names both a stored resource and an entry of this request. Use the entry's fullUrl, or leave its id out.`;
    throw new FhirError(400, 'multiple-matches', message, path);
  }

  private async elsewhere(reference: string, path: string): Promise<string> {
    if (/^urn:(uuid|oid):/.test(reference)) {
      throw new FhirError(422, 'not-found', `No entry of this request has the fullUrl "${reference}".`, path);
    }
    const conditional = parseConditional(reference);
    if (conditional) return this.matching(conditional.type, conditional.condition, reference, path);
    const base = parseReference(reference)?.base;
    return base && base === this.write.services.baseUrl?.() ? reference.slice(base.length + 1) : reference;
  }

  private async matching(type: string, condition: SearchParameters, reference: string, path: string): Promise<string> {
    const name = conditionKey(type, condition);
    const known = this.conditions.get(name);
    if (known) return known;
    const stored = await findOne(this.write, type, condition, path);
    const keys = new Set([...this.sentWithIdentifier(type, condition), ...(stored ? [stored] : [])]);
    const [key] = keys;
    if (!key) throw new FhirError(422, 'not-found', `Nothing matches the conditional reference "${reference}".`, path);
    if (keys.size > 1)
      throw new FhirError(412, 'multiple-matches', `More than one ${type} matches "${reference}".`, path);
    this.conditions.set(name, key);
    return key;
  }

  /** The store cannot search what this write has yet to commit, so the usual condition is matched here. */
  private sentWithIdentifier(type: string, condition: SearchParameters): string[] {
    const [name, value] = condition[0] ?? [];
    if (condition.length !== 1 || name !== 'identifier') return [];
    const hasIt = ({ resource }: Entry): boolean =>
      identifiersOf(resource).some((it) => identifierTokens([it]) === value || it.value === value);
    return this.entries.filter((entry) => entry.resource.resourceType === type && hasIt(entry)).map(({ key }) => key);
  }
}
