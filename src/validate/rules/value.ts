import { listOf } from '../../fhir/elements.js';
import { isJsonObject, type JsonObject } from '../../fhir/types.js';
import type { Check } from '../findings.js';
import type { Node } from '../node.js';
import { quote } from '../wording.js';

interface Mismatch {
  /** Undefined where the element is missing from `parent`. */
  node?: Node;
  parent?: Node;
  key?: string;
  expected: unknown;
}

/** The first place where the node departs from a pattern, or from a fixed value if `exact`. */
export function mismatch(node: Node, expected: unknown, exact: boolean): Mismatch | undefined {
  if (isJsonObject(expected)) return childMismatch(node, expected, exact);
  return primitiveMismatch(node, expected, undefined, exact);
}

const NO_TWIN: JsonObject = {};

function primitiveMismatch(node: Node, value: unknown, twin: unknown, exact: boolean): Mismatch | undefined {
  if (node.value !== value && (exact || value !== undefined)) return { node, expected: value };
  return childMismatch(node, isJsonObject(twin) ? twin : NO_TWIN, exact);
}

function childMismatch(node: Node, expected: JsonObject, exact: boolean): Mismatch | undefined {
  for (const written in expected) {
    const key = written.startsWith('_') ? written.slice(1) : written;
    if (key !== written && key in expected) continue;
    const nodes = node.all(key);
    if (!nodes[0]) return { parent: node, key, expected: expected[written] };
    const [items, twins] = [listOf(expected[key]), listOf(expected[`_${key}`])];
    const count = Math.max(items.length, twins.length);
    if (exact && nodes.length !== count) return { node, expected };
    for (let index = 0; index < count; index++) {
      const item = items[index] ?? undefined;
      const faultOf = (candidate: Node): Mismatch | undefined =>
        isJsonObject(item)
          ? childMismatch(candidate, item, exact)
          : primitiveMismatch(candidate, item, twins[index], exact);
      const candidates = exact ? nodes.slice(index, index + 1) : nodes;
      if (candidates.some((candidate) => !faultOf(candidate))) continue;
      return candidates.length === 1 ? faultOf(candidates[0] as Node) : { node, expected };
    }
  }
  if (!exact) return undefined;
  const extra = node.fields.find(({ key }) => key !== 'id' && !(key in expected) && !(`_${key}` in expected));
  return extra && { node: extra.nodes[0] ?? node, expected: undefined };
}

function valueRule(rule: 'fixed' | 'pattern', expected: unknown): Check | undefined {
  if (expected === undefined) return undefined;
  return (node, findings) => {
    const fault = mismatch(node, expected, rule === 'fixed');
    if (!fault || node.damaged) return;
    const path = fault.node?.path ?? fault.parent?.pathTo(fault.key ?? '') ?? node.path;
    const wanted = `${rule === 'pattern' && typeof fault.expected === 'object' ? 'at least ' : ''}${quote(fault.expected)}`;
    findings.error('value', rule, path, `Expected ${wanted}, found ${describe(fault.node)}.`);
  };
}

/** Built from the nodes, since the JSON beside them may be anything. */
export function describe(node: Node | undefined): string {
  const plain = ({ type, value, fields }: Node): unknown =>
    type.kind === 'primitive'
      ? value
      : Object.fromEntries(fields.map((f) => [f.key, f.element.repeats ? f.nodes.map(plain) : f.nodes.map(plain)[0]]));
  return quote(node && plain(node));
}

export function fixedRule(fixed: unknown): Check | undefined {
  return valueRule('fixed', fixed);
}

export function patternRule(pattern: unknown): Check | undefined {
  return valueRule('pattern', pattern);
}
