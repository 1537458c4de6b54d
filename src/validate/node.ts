import type { ElementModel, TypeModel } from '../fhir/definitions-model.js';

/** The occurrences of one element inside a node. */
export interface Field {
  readonly element: ElementModel;
  /** The JSON property: `valueQuantity` for the element `value`. */
  readonly key: string;
  readonly nodes: readonly Node[];
  /** Counts malformed occurrences too, which have no node. */
  readonly count: number;
}

const NO_FIELDS: readonly Field[] = [];
const NO_NODES: readonly Node[] = [];

/**
 * An element of the instance whose JSON shape fits its R4 type. Rules see nodes only, never malformed JSON.
 * The only occurrence of an element is its own field, which halves the memory of the tree.
 */
export class Node implements Field {
  readonly type: TypeModel;
  /** The JSON value; undefined for a primitive that has only its `_element` twin. */
  readonly value: unknown;
  readonly parent: Node | undefined;
  readonly key: string;
  /** Its place in an array, or -1. */
  readonly index: number;
  /** Set when it becomes its own field. */
  element!: ElementModel;
  fields = NO_FIELDS;
  /** It or a child of it was reported as malformed, so further findings would be echoes. */
  damaged = false;

  constructor(type: TypeModel, value: unknown, parent: Node | undefined, key: string, index: number) {
    this.type = type;
    this.value = value;
    this.parent = parent;
    this.key = key;
    this.index = index;
  }

  get nodes(): readonly Node[] {
    return [this];
  }

  get count(): number {
    return 1;
  }

  get path(): string {
    return this.parent ? this.parent.pathTo(this.key, this.index) : this.key;
  }

  /** The path of a child, in JSON property names. */
  pathTo(key: string, index = -1): string {
    const own = this.type.kind === 'primitive' ? this.parent?.pathTo(`_${this.key}`, this.index) : this.path;
    return index < 0 ? `${own}.${key}` : `${own}.${key}[${index}]`;
  }

  /** By element name or by JSON property. */
  field(name: string): Field | undefined {
    for (const field of this.fields) if (field.key === name || field.element.name === name) return field;
    return undefined;
  }

  all(name: string): readonly Node[] {
    return this.field(name)?.nodes ?? NO_NODES;
  }

  child(name: string): Node | undefined {
    const field = this.field(name);
    return field instanceof Node ? field : field?.nodes[0];
  }

  text(name: string): string | undefined {
    const value = this.child(name)?.value;
    return typeof value === 'string' ? value : undefined;
  }

  is(typeName: string): boolean {
    return this.type.lineage.includes(typeName);
  }

  /** The resource that it is or lies in. */
  get resource(): Node {
    return this.type.kind === 'resource' || !this.parent ? this : this.parent.resource;
  }

  /** Like `resource`, but for a contained resource its container. */
  get rootResource(): Node {
    const { resource } = this;
    return resource.key === 'contained' && resource.parent ? resource.parent.rootResource : resource;
  }

  /** A resource's `meta.profile`. */
  get claimedProfiles(): readonly Node[] {
    return this.child('meta')?.all('profile') ?? NO_NODES;
  }

  forEachDescendant(visit: (node: Node) => void): void {
    for (const { nodes } of this.fields) {
      for (const node of nodes) {
        visit(node);
        node.forEachDescendant(visit);
      }
    }
  }
}
