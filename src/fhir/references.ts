import { unescape as unescapeQuery } from 'node:querystring';
import { URI_SYSTEM } from './systems.js';
import type { Attachment, Identifier, Reference } from './types.js';

export interface ResourceKey {
  type: string;
  id: string;
}

export interface LiteralReference extends ResourceKey {
  /** The server that an absolute reference names, without a closing slash. */
  base?: string;
  version?: string;
}

const ID = '[A-Za-z0-9.-]{1,64}';
const ID_PATTERN = new RegExp(`^${ID}$`);
const KEY = new RegExp(`^[A-Z][A-Za-z]+/${ID}$`);
const LITERAL = new RegExp(`^(?:(https?://[^?#]+)/)?([A-Z][A-Za-z]+)/(${ID})(?:/_history/(${ID}))?$`);

export function isValidId(id: unknown): id is string {
  return typeof id === 'string' && ID_PATTERN.test(id);
}

/** Reads `Type/id`, with an optional base URL and version. Anything else (`urn:`, `#`, a search) is undefined. */
export function parseReference(reference: string | undefined): LiteralReference | undefined {
  const match = reference === undefined ? null : LITERAL.exec(reference);
  return match ? { base: match[1], type: match[2] as string, id: match[3] as string, version: match[4] } : undefined;
}

/** `Type/id`. */
export function keyOf(resource: { resourceType: string; id: string } | ResourceKey): string {
  return `${'resourceType' in resource ? resource.resourceType : resource.type}/${resource.id}`;
}

export function referenceTo(resource: { resourceType: string; id: string }): Reference {
  return { reference: keyOf(resource) };
}

export type ResolvableReference = Reference & { reference: string };

/** Calls `visit` for each Reference that has a `reference`, with its FHIRPath below `path`. Nested Bundles keep theirs. */
export function forEachReference(
  node: object,
  visit: (reference: ResolvableReference, path: string) => void,
  path = '',
): void {
  if (Array.isArray(node)) {
    for (let index = 0; index < node.length; index++) {
      const item: unknown = node[index];
      if (item && typeof item === 'object') forEachReference(item, visit, `${path}[${index}]`);
    }
    return;
  }
  const members = node as Record<string, unknown>;
  if (members.resourceType === 'Bundle') return;
  // Expression.reference and DetectedIssue.reference are plain URIs.
  if (typeof members.reference === 'string' && !members.resourceType && !members.language) {
    visit(node as ResolvableReference, path);
  }
  for (const key in members) {
    const child = members[key];
    if (child && typeof child === 'object' && key !== 'coding') forEachReference(child, visit, `${path}.${key}`);
  }
}

const ATTACHMENT_KEYS = new Set(['presentedForm', 'photo', 'content', 'attachment', 'valueAttachment']);

/** Calls `visit` for each Attachment that points somewhere. Extensions have a `url` too, which is only a name. */
export function forEachAttachmentUrl(node: object, visit: (attachment: Attachment & { url: string }) => void): void {
  if (Array.isArray(node)) {
    for (const item of node as ({ resourceType?: string } | null)[])
      if (item && typeof item === 'object' && item.resourceType !== 'Bundle') forEachAttachmentUrl(item, visit);
    return;
  }
  for (const key in node) {
    const child = (node as Record<string, unknown>)[key];
    if (!child || typeof child !== 'object' || (child as { resourceType?: string }).resourceType === 'Bundle') continue;
    if (!ATTACHMENT_KEYS.has(key)) forEachAttachmentUrl(child, visit);
    else {
      for (const item of [child].flat() as (Attachment | null)[]) {
        if (typeof item?.url === 'string') visit(item as Attachment & { url: string });
        else if (item && typeof item === 'object') forEachAttachmentUrl(item, visit);
      }
    }
  }
}

/** The `Type/id` that a reference names on this server. */
export function localKey(reference: Reference | undefined): string | undefined {
  const written = reference?.reference;
  if (written === undefined || KEY.test(written)) return written;
  const literal = parseReference(written);
  return literal && !literal.base ? keyOf(literal) : undefined;
}

export function splitKey(key: string): ResourceKey {
  const slash = key.indexOf('/');
  return { type: key.slice(0, slash), id: key.slice(slash + 1) };
}

/** Turns a reference that cannot be followed into one that says what it meant, as an identifier. */
export function makeLogical(reference: Reference, known?: Identifier): void {
  const written = reference.reference ?? '';
  const search = /^([A-Z][A-Za-z]+)\?identifier=(?:([^|&]*)(?:\||%7C))?([^|&]+)$/i.exec(written);
  const type = search?.[1] ?? parseReference(written)?.type;
  if (type) reference.type ??= type;
  reference.identifier ??=
    known ??
    (search
      ? { ...(search[2] && { system: unescapeQuery(search[2]) }), value: unescapeQuery(search[3] as string) }
      : { ...(/^(https?|urn):/.test(written) && { system: URI_SYSTEM }), value: written });
  delete reference.reference;
}
