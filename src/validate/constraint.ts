import { typeModel, type TypeModel } from '../fhir/definitions-model.js';
import type { ElementRules } from '../fhir/definitions.js';

/**
 * What a definition says about one element and those below it. The tree is sparse: R4's rules run on every node
 * anyway, and a sliced element's rules on each slice. So a differential needs no snapshot, only its bases.
 */
export interface Constraint extends Omit<ElementRules, 'id'> {
  /** The element's name without `[x]`, or the slice's name. */
  name: string;
  children: Map<string, Constraint>;
  slices: Map<string, Constraint>;
  choice?: boolean;
  /** A choice that still has several types, so that it is open which type's children are meant. */
  ambiguous?: boolean;
}

export function emptyConstraint(name: string): Constraint {
  return { name, children: new Map(), slices: new Map() };
}

/** A cardinality's `max` as a number. */
export function upperBound(max: string | undefined): number {
  return max === undefined || max === '*' ? Infinity : Number(max);
}

function branch(branches: Map<string, Constraint>, name: string): Constraint {
  if (!branches.has(name)) branches.set(name, emptyConstraint(name));
  return branches.get(name) as Constraint;
}

/** Takes the elements of a profile's bases first, then its own. */
export function profileConstraint(elements: readonly ElementRules[]): Constraint {
  const root = emptyConstraint('');
  for (const { id, ...rules } of elements) {
    const [type = '', ...steps] = id.split('.');
    let constraint = root;
    let model = typeModel(type);
    for (const step of steps) [constraint, model] = descend(constraint, model, step);
    narrow(constraint, rules);
  }
  return root;
}

/** One step of an id. `valueQuantity` is short for `value[x]:valueQuantity`, which only R4's model can tell. */
function descend(parent: Constraint, model: TypeModel | undefined, step: string): [Constraint, TypeModel | undefined] {
  const [written = '', sliceName] = step.split(':');
  const name = written.replace('[x]', '');
  const property = model?.properties.get(name);
  const isShort = property?.element.choice === true;
  let constraint = branch(parent.children, isShort ? property.element.name : name);
  if (isShort || name !== written || model?.elements.some((e) => e.choice && e.name === name)) constraint.choice = true;
  if (isShort) {
    const types = [{ code: property.type.name }];
    const whole = constraint;
    constraint = branch(whole.slices, name);
    constraint.types ??= types;
    // HL7's tools read the short form in an extension as ruling out the types that are not named.
    if (model?.name === 'Extension') whole.slicing ??= { rules: 'closed' };
  } else {
    for (const slice of sliceName?.split('/') ?? []) constraint = branch(constraint.slices, slice);
  }
  const declared = (property ?? model?.properties.get(sliceName ?? ''))?.type;
  // A slice of a choice may give its type by its name alone.
  if (declared && !property && name !== written) constraint.types ??= [{ code: declared.name }];
  const only = constraint.types?.length === 1 ? constraint.types[0]?.code : undefined;
  return [constraint, only && (!declared || declared.kind === 'resource') ? typeModel(only) : declared];
}

/** The element with this id, if the profile says anything about it. */
export function constraintAt(root: Constraint, id: string): Constraint | undefined {
  let found: Constraint | undefined = root;
  for (const step of id.split('.').slice(1)) {
    const [name = '', sliceName] = step.split(':');
    found = found?.children.get(name.replace('[x]', ''));
    for (const slice of sliceName?.split('/') ?? []) found = found?.slices.get(slice);
  }
  return found;
}

function narrow(constraint: Constraint, rules: Omit<ElementRules, 'id'>): void {
  const { invariants = [], types = [], slicing } = constraint;
  Object.assign(constraint, stated(rules));
  if (rules.invariants) constraint.invariants = [...invariants, ...rules.invariants];
  if (rules.slicing) constraint.slicing = { ...slicing, ...stated(rules.slicing) };
  if (rules.types) {
    constraint.types = rules.types.map((type) => ({
      ...types.find(({ code }) => code === type.code),
      ...stated(type),
    }));
  }
}

function stated<T extends object>(rules: T): T {
  return Object.fromEntries(Object.entries(rules).filter(([, value]) => value !== undefined)) as T;
}

/** R4's rules for a type and its direct children, less those that reading the JSON has enforced. */
export function coreConstraint(type: TypeModel): Constraint {
  const root: Constraint = { ...emptyConstraint(type.path), invariants: type.rules.invariants };
  for (const { name, min, rules } of type.elements) {
    const isBackbone = rules.types?.some(({ code }) => code === 'BackboneElement' || code === 'Element');
    root.children.set(name, {
      ...emptyConstraint(name),
      min,
      valueSet: rules.valueSet,
      bindings: rules.bindings,
      types: rules.types?.some(({ profile, targetProfile }) => profile ?? targetProfile) ? rules.types : undefined,
      // A backbone element runs these as a type of its own, and `ext-1` belongs to the type Extension.
      invariants: isBackbone ? undefined : rules.invariants?.filter(({ key }) => key !== 'ext-1'),
    });
  }
  return root;
}
