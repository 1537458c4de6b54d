import { BundleIndex } from '../../fhir/bundle-index.js';
import { identifiersOf, listOf } from '../../fhir/elements.js';
import { equalJson } from '../../fhir/json.js';
import { FhirError } from '../../fhir/outcome.js';
import {
  forEachAttachmentUrl,
  forEachReference,
  parseReference,
  type ResolvableReference,
} from '../../fhir/references.js';
import type { FhirResource, Reference } from '../../fhir/types.js';
import type { SubmittedEntry } from '../../formats/index.js';
import { identifierTokens } from '../find.js';
import { parseConditional } from '../link.js';

/** A submitted resource on its way to an identity in the store. */
export interface Node<T extends FhirResource = FhirResource> extends SubmittedEntry {
  resource: T;
  /** The id or full URL that the sender gave it. */
  sendersId?: string;
  /** Its `Type/id` here, once that is known. */
  key?: string;
}

export interface Edge {
  reference: ResolvableReference;
  path: string;
  target?: Node;
}

/** A submission's resources and the references among them. Nothing here assumes that they are valid. */
export class NodeGraph {
  private readonly index: BundleIndex<Node>;
  private readonly targets = new Map<Reference, Node>();
  private readonly edges = new Map<Node, Edge[]>();

  /** Intake changes the nodes and their resources in place. */
  constructor(readonly nodes: Node[]) {
    this.index = new BundleIndex(nodes);
  }

  ofType<T extends FhirResource>(type: T['resourceType']): Node<T>[] {
    return this.nodes.filter((node): node is Node<T> => node.resource.resourceType === type);
  }

  edgesOf(node: Node): Edge[] {
    let edges = this.edges.get(node);
    if (edges) return edges;
    edges = [];
    forEachReference(node.resource, (reference, path) => {
      if (reference.reference.startsWith('#')) return;
      const target = this.find(reference.reference, node, node.path + path);
      if (target) this.targets.set(reference, target);
      edges.push({ reference, path, target });
    });
    this.edges.set(node, edges);
    return edges;
  }

  /** The submitted resource that one of `holder`'s references names. */
  target(holder: Node, reference: Reference | undefined): Node | undefined {
    this.edgesOf(holder);
    return reference && typeof reference === 'object' ? this.targets.get(reference) : undefined;
  }

  targetsOf<T extends FhirResource>(holder: Node, references: unknown, type: T['resourceType']): Node<T>[] {
    const targets = listOf(references).map((reference) => this.target(holder, reference as Reference));
    return [...new Set(targets)].filter((node): node is Node<T> => node?.resource.resourceType === type);
  }

  /** All that the roots refer to, at any remove, without entering what `isBarred` rules out. */
  reachable(roots: readonly Node[], isBarred: (node: Node) => boolean): Set<Node> {
    const reached = new Set(roots);
    for (const node of reached) {
      for (const { target } of this.edgesOf(node)) if (target && !isBarred(target)) reached.add(target);
    }
    return reached;
  }

  /** Moves the data of each submitted Binary that `node` points to into its attachment. Returns those Binaries. */
  inlineAttachments(node: Node): Node[] {
    const inlined: Node[] = [];
    forEachAttachmentUrl(node.resource, (attachment) => {
      const target = this.find(attachment.url, node, node.path);
      if (target?.resource.resourceType !== 'Binary') return;
      const { contentType, data } = target.resource;
      Object.assign(attachment, { contentType, data });
      delete (attachment as { url?: string }).url;
      inlined.push(target);
    });
    return inlined;
  }

  private find(reference: string, from: Node, path: string): Node | undefined {
    const [first, ...others] = this.byIdentifier(reference) ?? this.index.candidates(reference, from);
    // Converters often repeat an entry; only two different ones under one name are ambiguous.
    if (others.some(({ resource }) => !equalJson(resource, first?.resource))) {
      const version = parseReference(reference)?.version;
      const pinned = version && [first, ...others].find((node) => node?.resource.meta?.versionId === version);
      if (pinned) return pinned;
      throw new FhirError(422, 'multiple-matches', `More than one entry is called "${reference}".`, path);
    }
    return first;
  }

  private byIdentifier(reference: string): Node[] | undefined {
    const { type, condition } = parseConditional(reference) ?? {};
    if (condition?.length !== 1 || condition[0]?.[0] !== 'identifier') return undefined;
    const isNamed = (resource: FhirResource): boolean =>
      identifiersOf(resource).some(
        (it) =>
          typeof it?.value === 'string' &&
          typeof (it.system ?? '') === 'string' &&
          identifierTokens([it]) === condition[0]?.[1],
      );
    return this.nodes.filter(({ resource }) => resource.resourceType === type && isNamed(resource));
  }
}
