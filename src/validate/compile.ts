import { upperBound, type Constraint } from './constraint.js';
import { allOf, Findings, type Check } from './findings.js';
import type { Field, Node } from './node.js';
import { bindingRule } from './rules/binding.js';
import { invariantRules } from './rules/invariants.js';
import { limitRules } from './rules/limits.js';
import { slicingRule } from './rules/slicing.js';
import { typeRule } from './rules/type.js';
import { fixedRule, patternRule } from './rules/value.js';
import type { Schemas } from './schemas.js';

/** Checks all the occurrences of one element of `parent`, of which there may be none. */
type FieldCheck = (parent: Node, field: Field | undefined, findings: Findings) => void;

/** The checks for one occurrence of an element, or undefined if there is nothing to check. */
export function compileConstraint(constraint: Constraint, schemas: Schemas, isCore = false): Check | undefined {
  return allOf([
    typeRule(constraint.types, schemas),
    fixedRule(constraint.fixed),
    patternRule(constraint.pattern),
    limitRules(constraint),
    bindingRule(constraint, schemas.terminology),
    ownValueRule(constraint.children.get('value')),
    constraint.ambiguous ? ambiguousChildrenRule(constraint, schemas) : childrenRule(constraint, schemas, isCore),
    invariantRules(constraint.invariants, isCore, !isCore && constraint.name !== ''),
  ]);
}

/** The `value` of a primitive is no node of its own. */
function ownValueRule(value: Constraint | undefined): Check | undefined {
  if (!value) return undefined;
  const check = allOf([fixedRule(value.fixed), patternRule(value.pattern), limitRules(value)]);
  if (!check && value.max !== '0') return undefined;
  return (node, findings) => {
    if (node.type.kind !== 'primitive' || node.value === undefined) return;
    if (value.max === '0') findings.error('structure', 'max', node.path, 'Expected no value, found one.');
    check?.(node, findings);
  };
}

/** Below a choice of several types a profile can constrain only what all types have. The rest is advice. */
function ambiguousChildrenRule(constraint: Constraint, schemas: Schemas): Check | undefined {
  const ruleFor = (isShared: boolean): Check | undefined => {
    const children = [...constraint.children].filter(([name]) => (name === 'id' || name === 'extension') === isShared);
    return childrenRule({ ...constraint, children: new Map(children) }, schemas, false);
  };
  const doubtful = ruleFor(false);
  if (!doubtful) return ruleFor(true);
  const advice: Check = (node, findings) => {
    const trial = new Findings(findings.run);
    doubtful(node, trial);
    for (const issue of findings.run.collect(trial)) {
      const message = `${issue.message} Not binding: the profile does not say which type of "${constraint.name}" it means.`;
      findings.issues.push(issue.severity === 'error' ? { ...issue, severity: 'warning', message } : issue);
    }
  };
  return allOf([ruleFor(true), advice]);
}

function childrenRule({ children }: Constraint, schemas: Schemas, isCore: boolean): Check | undefined {
  if (children.size === 0) return undefined;
  const required = [...children.values()].filter(isRequired).map(({ name }) => name);
  // An element is compiled when an instance first has it: most never appear.
  const compiled = new Map<string, FieldCheck | null>();
  const checkOf = (name: string): FieldCheck | null => {
    let check = compiled.get(name);
    if (check === undefined) {
      const child = children.get(name);
      compiled.set(name, (check = child ? fieldRule(child, schemas, isCore) : null));
    }
    return check;
  };
  return (node, findings) => {
    for (const field of node.fields) {
      checkOf(field.element.name)?.(node, field, findings);
      // A differential may name one type of a choice, as in `Observation.valueQuantity`.
      if (field.element.choice) checkOf(field.key)?.(node, field, findings);
    }
    for (const name of required) {
      if (node.field(name)) continue;
      const isOwnValue = name === 'value' && node.type.kind === 'primitive';
      if (isOwnValue && node.value !== undefined) continue;
      if (isOwnValue || node.type.properties.has(name) || node.type.elements.some((e) => e.name === name)) {
        checkOf(name)?.(node, undefined, findings);
      } else {
        const message = `Not checked: the profile requires "${name}", which is no element of ${node.type.path}.`;
        findings.add('warning', 'not-supported', 'profile-faulty', node.path, message);
      }
    }
  };
}

function isRequired({ min = 0, slices }: Constraint): boolean {
  return min > 0 || [...slices.values()].some(isRequired);
}

function fieldRule(constraint: Constraint, schemas: Schemas, isCore: boolean): FieldCheck | null {
  const { name, min = 0 } = constraint;
  const max = upperBound(constraint.max);
  const each = compileConstraint(constraint, schemas, isCore);
  const slices = slicingRule(constraint, schemas, (slice) => compileConstraint(slice, schemas));
  if (min === 0 && max === Infinity && !each && !slices) return null;
  return (parent, field, findings) => {
    const count = field?.count ?? 0;
    const key = field?.key ?? name;
    if (count < min) {
      findings.error('required', 'min', parent.pathTo(key), `Expected at least ${min} "${name}", found ${count}.`);
    } else if (count > max) {
      const message = `Expected ${max === 0 ? 'no' : `at most ${max}`} "${name}", found ${count}.`;
      findings.error('structure', 'max', parent.pathTo(key), message);
    }
    const nodes = field?.nodes ?? [];
    if (each) for (const node of nodes) each(node, findings);
    // A malformed occurrence may be the one that a slice wants.
    slices?.({ parent, key, nodes, complete: nodes.length === count }, findings);
  };
}
