import type { ElementRules, Invariant, Packed, Structure, TypeChoice } from '../fhir/definitions.js';
import { equalJson } from '../fhir/json.js';
import { CORE_DEFINITIONS } from '../fhir/systems.js';
import type {
  CodeSystem,
  ElementDefinition,
  ElementDefinitionConstraint,
  ElementDefinitionType,
  StructureDefinition,
  ValueSet,
} from '../fhir/types.js';
import { addProfileRules, imposedProfiles, typeProfiles } from './distil-profile.js';
import { modernise } from './fhirpath/dialect.js';
import { parseSyntax } from './fhirpath/syntax.js';
import { distilBindings } from './terminology/distil-bindings.js';
import { distilCodeSystem, distilValueSet } from './terminology/distil-codes.js';

export type Definition = StructureDefinition | ValueSet | CodeSystem;
type CoreTypes = (name: string) => Structure | undefined;

/** Checked in code: FHIRPath cannot tell what is wrong (txt), or R4's expression is faulty or slow. */
const BUILT_IN_INVARIANTS = new Set(['ele-1', 'txt-1', 'txt-2', 'dom-3', 'ref-1']);

/** R4 expressions that no valid instance could meet. que-7 names the FHIRPath type where it means FHIR's. */
const CORRECTIONS = new Map([
  ["operator = 'exists' implies (answer is Boolean)", "operator = 'exists' implies (answer is boolean)"],
]);

export function isDefinition(resource: object): resource is Definition {
  return ['StructureDefinition', 'ValueSet', 'CodeSystem'].includes((resource as Definition).resourceType);
}

/** Reduces a definition to what validation needs. */
export function distil(definition: Definition, coreType: CoreTypes): Packed[Definition['resourceType']] {
  if (definition.resourceType === 'StructureDefinition') return distilStructure(definition, coreType);
  if (definition.resourceType === 'CodeSystem') return distilCodeSystem(definition);
  return distilValueSet(definition);
}

function distilStructure(definition: StructureDefinition, coreType: CoreTypes): Structure {
  const { url, type, snapshot, differential } = definition;
  const isType = url === `${CORE_DEFINITIONS}/${type}`;
  const form = isType ? 'type' : snapshot ? 'snapshot' : 'differential';
  const source = (snapshot ?? differential)?.element ?? [];
  const idOf = idMaker();
  const elements = source.flatMap((element) => {
    const rules = distilElement(element, idOf(element));
    if (isType) return [rules];
    addProfileRules(rules, element, definition);
    if (snapshot) dropCoreRules(rules, element, coreType);
    const saysSomething = Object.values(rules).filter((value) => value !== undefined).length > 1;
    return saysSomething || element.sliceName ? [rules] : [];
  });
  return {
    url,
    type,
    kind: definition.kind,
    abstract: definition.abstract,
    context: definition.context,
    contextInvariant: definition.contextInvariant,
    base: definition.baseDefinition,
    form,
    modifier: source[0]?.isModifier || undefined,
    imposes: imposedProfiles(definition),
    elements,
  };
}

/** Ids are optional, and sometimes wrong. Paths and the order of the elements always tell the slices. */
function idMaker(): (element: ElementDefinition) => string {
  let open: string[] = [];
  return ({ id, path = id?.replace(/:[^.]*/g, '') ?? '', sliceName }) => {
    const steps = path.split('.');
    const stated = id?.split('.');
    let inside = true;
    open = steps.map((step, depth) => {
      if (depth === steps.length - 1) return sliceName && depth > 0 ? `${step}:${sliceName}` : step;
      if (depth > 0 && stated?.length === steps.length) return stated[depth] as string;
      inside &&= open[depth]?.split(':')[0] === step;
      return inside ? (open[depth] as string) : step;
    });
    return open.join('.');
  };
}

function distilElement(element: ElementDefinition, id: string): ElementRules {
  const { min, max, maxLength, slicing } = element;
  const binding = correctedBinding(element);
  const choice = (prefix: string): unknown => Object.entries(element).find(([key]) => key.startsWith(prefix))?.[1];
  const invariants = element.constraint?.filter(({ key, expression }) => expression && !BUILT_IN_INVARIANTS.has(key));
  // R4 types Resource.id as a string by mistake: its text and its schemas say `id`.
  const isResourceId = element.base?.path === 'Resource.id';
  return {
    id,
    min,
    max,
    types: isResourceId ? [{ code: 'id' }] : element.type?.map(distilType),
    contentReference: element.contentReference?.split('#')[1],
    attribute: element.representation?.includes('xmlAttr') || undefined,
    fixed: choice('fixed'),
    pattern: choice('pattern'),
    maxLength,
    minValue: choice('minValue'),
    maxValue: choice('maxValue'),
    valueSet: binding?.strength === 'required' ? binding.valueSet : undefined,
    bindings: distilBindings(binding),
    slicing: slicing && { discriminator: slicing.discriminator, rules: slicing.rules, ordered: slicing.ordered },
    invariants: invariants?.length ? invariants.map(distilInvariant) : undefined,
  };
}

/** R4's vital signs require a few units of every component, even a coded one. HL7 has since relaxed that. */
function correctedBinding({ path, binding }: ElementDefinition): ElementDefinition['binding'] {
  const isFaulty =
    path === 'Observation.component.value[x]' &&
    binding?.valueSet === 'http://hl7.org/fhir/ValueSet/ucum-vitals-common|4.0.1';
  return isFaulty ? { ...binding, strength: 'extensible' } : binding;
}

function distilType(type: ElementDefinitionType): TypeChoice {
  const { code, extension, targetProfile, aggregation } = type;
  const fhirType = extension?.find(({ url }) => url.endsWith('/structuredefinition-fhir-type'));
  const isSystemType = !code || code.startsWith('http://hl7.org/fhirpath/');
  return {
    code: isSystemType ? (fhirType?.valueUrl ?? fhirType?.valueUri ?? 'string') : code,
    profile: typeProfiles(type),
    targetProfile,
    aggregation,
  };
}

function distilInvariant(constraint: ElementDefinitionConstraint): Invariant {
  const { key, severity, human, expression: written = '', extension } = constraint;
  const expression = CORRECTIONS.get(written) ?? modernise(written);
  const isAdvice = extension?.some(({ url, valueBoolean }) => url.endsWith('-bestpractice') && valueBoolean);
  return { key, severity: isAdvice ? 'information' : severity, human, expression, syntax: parseSyntax(expression) };
}

/** R4's own rules run on every element anyway, so a snapshot need not repeat them. */
function dropCoreRules(rules: ElementRules, element: ElementDefinition, coreType: CoreTypes): void {
  const coreElement = (path: string): ElementRules | undefined =>
    coreType(path.split('.')[0] as string)?.elements.find(({ id }) => id === path);
  const core = coreElement(element.path) ?? coreElement(element.base?.path ?? '');
  const typeRoots = (rules.types ?? []).map(({ code }) => coreElement(code));
  const inherited = [core, coreElement(core?.contentReference ?? ''), ...typeRoots].flatMap((r) => r?.invariants ?? []);
  const own = rules.invariants?.filter(({ key }) => !inherited.some((invariant) => invariant.key === key));
  rules.invariants = own?.length ? own : undefined;
  rules.attribute = rules.contentReference = undefined;
  // A slice's cardinality and types are its own, even where they equal those of the whole element.
  if (element.sliceName) return;
  if (rules.min === core?.min) rules.min = undefined;
  if (rules.max === core?.max) rules.max = undefined;
  if (rules.valueSet === core?.valueSet) rules.valueSet = undefined;
  if (equalJson(rules.bindings, core?.bindings)) rules.bindings = undefined;
  if (core?.attribute || equalJson(rules.types, core?.types)) rules.types = undefined;
}
