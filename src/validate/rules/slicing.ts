import type { ElementRules } from '../../fhir/definitions.js';
import type { Issue } from '../../fhir/outcome.js';
import { upperBound, type Constraint } from '../constraint.js';
import type { Check, Findings } from '../findings.js';
import type { Node } from '../node.js';
import type { Schemas } from '../schemas.js';
import { alternatives } from '../wording.js';
import { sliceMatcher, type Matcher } from './discriminators.js';
import { formalFault } from './formal.js';

export interface Occurrences {
  parent: Node;
  key: string;
  nodes: readonly Node[];
  /** False if some were malformed and have no node. */
  complete: boolean;
}

type Slicing = NonNullable<ElementRules['slicing']>;
type SlicingCheck = (found: Occurrences, findings: Findings) => void;
type Compile = (constraint: Constraint) => Check | undefined;

interface Slice {
  name: string;
  min: number;
  max: number;
  matches: Matcher | undefined;
  check: Check | undefined;
  reslices: SlicingCheck | undefined;
}

/** Takes the items that fit no other slice. */
const DEFAULT_SLICE = '@default';

/** Extensions and choices are sliced without saying so, and some authors put the slicing on the first slice. */
function slicingOf({ name, choice, slicing, slices }: Constraint, outer: Slicing | undefined): Slicing {
  const [first] = slices.values();
  const stated = slicing ?? outer ?? (first?.slices.size ? undefined : first?.slicing) ?? { rules: 'open' };
  if (stated.discriminator) return stated;
  if (name === 'extension' || name === 'modifierExtension') {
    return { ...stated, discriminator: [{ type: 'value', path: 'url' }] };
  }
  return choice ? { ...stated, discriminator: [{ type: 'type', path: '$this' }] } : stated;
}

/** An extension that says it cannot repeat need not be limited again by its slice. */
function maxOf({ max, types }: Constraint, schemas: Schemas): number {
  const url = max === undefined && types?.[0]?.code === 'Extension' ? types[0].profile?.[0] : undefined;
  return upperBound(url ? schemas.typeProfile(url)?.constraint.max : max);
}

/** https://hl7.org/fhir/R4/profiling.html#slicing */
export function slicingRule(
  constraint: Constraint,
  schemas: Schemas,
  compile: Compile,
  outer?: Slicing,
): SlicingCheck | undefined {
  if (constraint.slices.size === 0) return undefined;
  const slicing = slicingOf(constraint, outer);
  const { discriminator = [] } = slicing;
  // A lone slice of an element that is not sliced only gives the element a name.
  const isName = !outer && !constraint.slicing && discriminator.length === 0 && constraint.slices.size === 1;
  const slices = [...constraint.slices.values()].map((slice): Slice => {
    const check = compile(slice);
    const matcher = (by: typeof discriminator): Matcher | undefined => sliceMatcher(slice, by, schemas, check);
    const isBorrowed = outer !== undefined && !constraint.slicing;
    // A part of a complex extension that fixes no url goes by its name.
    const byName: Matcher | undefined =
      constraint.name === 'extension' ? (node) => node.text('url') === slice.name : undefined;
    return {
      name: slice.name,
      min: slice.min ?? 0,
      max: maxOf(slice, schemas),
      matches: isName ? () => true : (matcher(discriminator) ?? (isBorrowed ? matcher([]) : byName)),
      check,
      reslices: slicingRule(slice, schemas, compile, { ...slicing, rules: 'open' }),
    };
  });
  const fallback = slices.find(({ name }) => name === DEFAULT_SLICE);
  const named = slices.filter((slice) => slice !== fallback);
  const isExclusive = discriminator.length > 0 && !constraint.choice && (!outer || constraint.slicing !== undefined);
  return (found, findings) => {
    const unsure = new Set<Slice>();
    const chosen = found.nodes.map((node) => choose(node, named, isExclusive, unsure, findings));
    if (unsure.size) reportUnsure([...unsure], found, findings);
    else if (fallback) chosen.forEach((slice, index) => (chosen[index] = slice ?? fallback));
    found.nodes.forEach((node, index) => chosen[index]?.check?.(node, findings));
    const isStrict = unsure.size === 0 && (slicing.rules !== 'open' || slicing.ordered);
    if (isStrict) checkPlaces(slicing, slices, chosen, found.nodes, findings);
    for (const slice of slices) {
      if (slice.min === 0 && !slice.reslices && !chosen.includes(slice)) continue;
      const nodes = found.nodes.filter((_node, index) => chosen[index] === slice);
      const complete = found.complete && !unsure.has(slice) && !(slice === fallback && unsure.size);
      const members = { ...found, nodes, complete };
      // Where the slicing is closed, each stray item has been given its reason already.
      const strays = (): Node[] => (slicing.rules === 'closed' ? [] : found.nodes.filter((_node, i) => !chosen[i]));
      checkCount(slice, members, strays, findings);
      slice.reslices?.(members, findings);
    }
  };
}

/** The slice that the node fits. Where it fits none, those that it might fit are added to `unsure`. */
function choose(
  node: Node,
  slices: Slice[],
  isExclusive: boolean,
  unsure: Set<Slice>,
  findings: Findings,
): Slice | undefined {
  let chosen: Slice | undefined;
  let open: Slice[] | undefined;
  for (const slice of slices) {
    const fits = slice.matches?.(node, findings.run);
    if (fits === undefined) (open ??= []).push(slice);
    if (!fits) continue;
    if (!isExclusive) return slice;
    if (chosen) {
      const message = `Expected it to fit one slice, found that it fits both "${chosen.name}" and "${slice.name}".`;
      formalFault(findings, 'structure', 'slice-ambiguous', node.path, message);
      break;
    }
    chosen = slice;
  }
  if (!chosen) for (const slice of open ?? []) unsure.add(slice);
  return chosen;
}

function namesOf(slices: Slice[]): string {
  return alternatives(slices.map(({ name }) => `"${name}"`));
}

function reportUnsure(slices: Slice[], { parent, key }: Occurrences, findings: Findings): void {
  const faulty = slices.filter(({ matches }) => !matches);
  if (faulty.length) {
    const message = `Not checked: the profile does not say how to recognise the slice ${namesOf(faulty)}.`;
    findings.error('processing', 'slice-undefined', parent.pathTo(key), message);
  } else {
    const message = `Not checked: recognising the slice ${namesOf(slices)} takes a value set or profile that is not at hand.`;
    findings.add('warning', 'not-supported', 'slice-unchecked', parent.pathTo(key), message);
  }
}

function checkCount(slice: Slice, members: Occurrences, strays: () => Node[], findings: Findings): void {
  const { name, min, max } = slice;
  const { parent, key, nodes, complete } = members;
  if (nodes.length < min && complete) {
    const message = `Expected at least ${min} "${key}" that fits the slice "${name}", found ${nodes.length}.`;
    findings.explained('required', 'slice-min', parent.pathTo(key), message, () =>
      nearestReason(strays(), [slice], findings),
    );
  } else if (nodes.length > max) {
    const message = `Expected at most ${max} "${key}" that fits the slice "${name}", found ${nodes.length}.`;
    findings.error('structure', 'slice-max', (nodes[max] as Node).path, message);
  }
}

function checkPlaces(
  { rules, ordered }: Slicing,
  slices: Slice[],
  chosen: (Slice | undefined)[],
  nodes: readonly Node[],
  findings: Findings,
): void {
  const lastSliced = chosen.findLastIndex((slice) => slice !== undefined);
  let latest: Slice | undefined;
  nodes.forEach((node, index) => {
    const slice = chosen[index];
    if (!slice && rules === 'closed') {
      const message = `Expected it to fit the slice ${namesOf(slices)}, found none that fits.`;
      findings.explained('structure', 'slice-closed', node.path, message, () =>
        nearestReason([node], slices, findings),
      );
    } else if (!slice && rules === 'openAtEnd' && index < lastSliced) {
      findings.error('structure', 'slice-order', node.path, 'Expected items that fit no slice last, found one before.');
    } else if (slice && ordered && latest && slices.indexOf(slice) < slices.indexOf(latest)) {
      const message = `Expected the slice "${slice.name}" before "${latest.name}", found it after.`;
      findings.error('structure', 'slice-order', node.path, message);
    } else {
      latest = slice ?? latest;
    }
  });
}

/** Why the node and the slice that come closest to each other do not fit. Another type or extension is not close. */
function nearestReason(nodes: Node[], slices: Slice[], { run }: Findings): string {
  const isFar = ({ rule, path }: Issue, node: Node): boolean =>
    rule === 'type' || rule === 'profile-type' || (node.type.name === 'Extension' && path === node.pathTo('url'));
  const [nearest] = nodes
    .flatMap((node) => slices.map(({ name, check }) => ({ name, node, errors: run.errorsOf(node, check) })))
    .filter(({ node, errors }) => errors.length > 0 && !errors.some((error) => isFar(error, node)))
    .sort((a, b) => a.errors.length - b.errors.length);
  const [error] = nearest?.errors ?? [];
  if (!nearest || !error) return '';
  const which = slices.length > 1 ? `is "${nearest.name}", but` : 'fails';
  return ` The nearest ${which} at ${error.path}: ${error.message}`;
}
