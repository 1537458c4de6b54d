import { typeModel, type TypeModel } from '../../fhir/definitions-model.js';
import { parseJson, stringifyJson } from '../../fhir/json.js';
import { FhirError } from '../../fhir/outcome.js';
import type { JsonObject, Meta } from '../../fhir/types.js';
import type { SearchParameters } from '../../lab/types.js';
import { MODIFIERS, NOT_IN_SUMMARY } from './element-flags.js';
import { oneOf, singleValue } from './query-string.js';

export const SUBSET_PARAMETERS = ['_summary', '_elements'];

const SUBSETTED = { system: 'http://terminology.hl7.org/CodeSystem/v3-ObservationValue', code: 'SUBSETTED' };
const ALWAYS_KEPT = ['id', 'meta', 'implicitRules', 'modifierExtension'];
const NEVER_IN_SUMMARY = ['language', 'text', 'contained', 'extension'];

/** https://hl7.org/fhir/R4/search.html#summary */
interface Subset {
  summary?: 'true' | 'text' | 'data' | 'count';
  elements?: string[];
}

/** Undefined when the whole resource is wanted. */
export function parseSubset(type: string, parameters: SearchParameters): Subset | undefined {
  const summary = oneOf(parameters, '_summary', ['true', 'text', 'data', 'count', 'false']);
  const elements = singleValue(parameters, '_elements')
    ?.split(',')
    .map((name) => elementName(type, name.trim()));
  if (summary === undefined || summary === 'false') return elements && { elements };
  if (elements && summary !== 'count') throw new FhirError(400, 'invalid', 'Use _summary or _elements, not both.');
  return { summary };
}

/** A choice element may be named with its type (`valueQuantity`) or without. */
function elementName(type: string, given: string): string {
  const name = given.startsWith(`${type}.`) ? given.slice(type.length + 1) : given;
  const { elements, properties } = typeModel(type) as TypeModel;
  if (name === 'resourceType' || properties.has(name) || elements.some((element) => element.name === name)) return name;
  throw new FhirError(400, 'value', `_elements takes top-level elements, and ${type} has none named "${given}".`);
}

/** The only reason for which a read parses what is stored. */
export function subsetText(text: string, subset: Subset | undefined): string {
  if (!subset) return text;
  const resource = parseJson(text) as JsonObject & { resourceType: string; meta?: Meta };
  const type = resource.resourceType;
  const model = typeModel(type) as TypeModel;
  if (subset.summary === 'true') {
    const dropped = [...NEVER_IN_SUMMARY, ...(NOT_IN_SUMMARY[type]?.split(' ') ?? [])];
    for (const path of dropped) dropPath(resource, model, path.split('.'));
  } else if (subset.summary === 'data') {
    delete resource.text;
  } else {
    // A modifier stays even if it was not asked for: without it, the rest could mean the opposite.
    const kept = [...ALWAYS_KEPT, ...(MODIFIERS[type]?.split(' ') ?? []), ...(subset.elements ?? ['text'])];
    dropOptional(resource, model, (name, key) => !kept.includes(name) && !kept.includes(key));
  }
  resource.meta = { ...resource.meta, tag: [...(resource.meta?.tag ?? []), SUBSETTED] };
  return stringifyJson(resource);
}

function dropPath(node: JsonObject, model: TypeModel, [step = '', ...rest]: string[]): void {
  if (!rest.length) return dropOptional(node, model, (name) => name === step);
  const property = model.properties.get(step);
  if (!property || !node[step]) return;
  const children = [node[step]].flat() as JsonObject[];
  for (const child of children) dropPath(child, property.type, rest);
  // FHIR has no empty objects.
  const left = children.filter((child) => Object.keys(child).length);
  node[step] = property.element.repeats && left.length ? left : left[0];
}

function dropOptional(node: JsonObject, model: TypeModel, isUnwanted: (name: string, key: string) => boolean): void {
  for (const { key, twinKey, element } of model.properties.values()) {
    if (element.min > 0 || !isUnwanted(element.name, key)) continue;
    delete node[key];
    delete node[twinKey];
  }
}
