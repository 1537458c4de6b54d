import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { packageFile } from '../../src/fhir/package-files.js';
import { SERVED_TYPES } from '../../src/fhir/served-types.js';
import type {
  Bundle,
  ElementDefinition,
  SearchParameter,
  StructureDefinition,
  ValueSet,
} from '../../src/fhir/types.js';
import type { Field, Parameter, ParameterType, Step } from '../../src/store/search/parameters.js';
import { writeWhole } from './write.js';

const require = createRequire(import.meta.url);
const core = <T>(name: string): T =>
  JSON.parse(readFileSync(require.resolve(`hl7.fhir.r4.examples/${name}.json`), 'utf8')) as T;

const QUANTITIES = ['Quantity', 'Age', 'Duration', 'Range'];
const INDEXABLE: Record<string, string[]> = {
  token: ['CodeableConcept', 'Coding', 'Identifier', 'ContactPoint', 'code', 'boolean', 'string', 'id', 'uri'],
  string: ['string', 'markdown', 'HumanName', 'Address'],
  reference: ['Reference', 'canonical', 'uri'],
  date: ['date', 'dateTime', 'instant', 'Period', 'Timing'],
  quantity: QUANTITIES,
  number: ['integer', 'decimal'],
  uri: ['uri', 'url', 'canonical'],
};

/** An Observation has one code and one value, so these are the conjunction of two plain parameters. */
const COMPOSITE = /^code-(value-\w+)$/;

/** Sound-alike matching and messaging are not implemented. */
const LEFT_OUT = ['phonetic', 'message'];

const snapshots = new Map<string, ElementDefinition[]>();

function elementAt(path: string): ElementDefinition | undefined {
  const type = path.split('.')[0] as string;
  if (!snapshots.has(type)) {
    snapshots.set(type, core<StructureDefinition>(`StructureDefinition-${type}`).snapshot?.element ?? []);
  }
  return snapshots.get(type)?.find((element) => element.path === path || element.path === `${path}[x]`);
}

/** A `code` has the system of its required binding, if that has only one. */
function impliedSystem({ binding }: ElementDefinition): string | undefined {
  const name = /^http:\/\/hl7.org\/fhir\/ValueSet\/([^|]+)/.exec(binding?.valueSet ?? '')?.[1];
  const includes = name && binding?.strength === 'required' ? core<ValueSet>(`ValueSet-${name}`).compose?.include : [];
  return includes?.length === 1 ? includes[0]?.system : undefined;
}

interface Route {
  steps: Step[];
  /** The path under which the children are defined. */
  parent: string;
  datatype: string;
  element?: ElementDefinition;
}

function descend(route: Route, name: string): Route[] {
  const element = elementAt(`${route.parent}.${name}`);
  if (!element?.type) throw new Error(`${route.parent} has no element ${name}.`);
  return element.type.map(({ code }) => ({
    steps: [...route.steps, element.path.endsWith('[x]') ? name + code.charAt(0).toUpperCase() + code.slice(1) : name],
    parent: code === 'BackboneElement' || code === 'Element' ? element.path : code,
    datatype: code,
    element,
  }));
}

/** Follows one branch of a union through the definitions. An unknown construct fails the build. */
function routesOf(type: string, branch: string): Route[] {
  const plain = branch.replace(/^\((.+) as (\w+)\)/, '$1.as($2)');
  let routes: Route[] = [{ steps: [], parent: type, datatype: type }];
  for (const part of plain.split('.').slice(1)) {
    const cast = /^as\((\w+)\)$/.exec(part);
    const filter = /^where\((\w+)='([^']+)'\)$/.exec(part);
    if (cast) routes = routes.filter(({ datatype }) => datatype === cast[1]);
    else if (filter) routes.forEach(({ steps }) => steps.push([filter[1] as string, filter[2] as string]));
    else if (!part.startsWith('where(resolve() is ')) routes = routes.flatMap((route) => descend(route, part));
  }
  return routes;
}

function toField(type: string, { steps, datatype, element }: Route): Field {
  const name = [type, ...steps.map((step) => (typeof step === 'string' ? step : `where(${step.join('=')})`))].join('.');
  return { name, steps, datatype, system: datatype === 'code' && element ? impliedSystem(element) : undefined };
}

function targetsOf(routes: Route[], declared: string[] = []): string[] {
  const named = routes
    .flatMap(({ element }) => element?.type ?? [])
    .flatMap(({ targetProfile = [] }) => targetProfile.map((url) => url.replace(/.*\//, '')));
  if (named.length && !named.includes('Resource')) return [...new Set(named)];
  return declared.length ? declared : [...SERVED_TYPES];
}

function distil(type: string, definition: SearchParameter): Parameter | undefined {
  const { code: name, url, expression } = definition;
  if (!expression || LEFT_OUT.includes(name)) return undefined;
  const head = { name, type: definition.type as ParameterType, definition: url, fields: [] };
  const value = type === 'Observation' ? COMPOSITE.exec(name)?.[1] : undefined;
  if (value) return { ...head, components: ['code', value] };
  if (name === '_id') return head;
  if (type === 'Bundle' && name === 'composition') return { ...head, targets: ['Composition'] };
  if (type === 'Patient' && name === 'deceased') {
    return { ...head, fields: [{ name: 'Patient.deceased', steps: [], datatype: 'deceased' }] };
  }
  const indexable = INDEXABLE[definition.type];
  if (!indexable) return undefined;
  const branches = expression.split(' | ').filter((branch) => new RegExp(`^\\(?(${type}|Resource)\\.`).test(branch));
  const routes = branches.flatMap((branch) => routesOf(type, branch)).filter((r) => indexable.includes(r.datatype));
  if (!routes.length) return undefined;
  const fields = routes.map((route) => toField(type, route));
  if (definition.type !== 'reference') return { ...head, fields };
  // A few of R4's `patient` parameters lack the filter, and would match a Group or a Device.
  const only = name === 'patient' ? 'Patient' : /resolve\(\) is (\w+)/.exec(branches.join())?.[1];
  return { ...head, fields, only, targets: only ? [only] : targetsOf(routes, definition.target) };
}

const definitions = (core<Bundle>('Bundle-searchParams').entry ?? []).map((entry) => entry.resource as SearchParameter);
const catalogue = Object.fromEntries(
  SERVED_TYPES.map((type) => [
    type,
    definitions
      .filter(({ base }) => base.includes(type) || base.includes('Resource'))
      .flatMap((definition) => distil(type, definition) ?? []),
  ]),
);

writeWhole(packageFile('dist', 'definitions', 'search-parameters.json'), JSON.stringify(catalogue));
