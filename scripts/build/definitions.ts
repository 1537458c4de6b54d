import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { encodePack } from '../../src/fhir/definitions-pack.js';
import { PACK_PATH, packKey, type CodeList, type Structure } from '../../src/fhir/definitions.js';
import { CORE_DEFINITIONS } from '../../src/fhir/systems.js';
import type { StructureDefinition } from '../../src/fhir/types.js';
import { distil, isDefinition, type Definition } from '../../src/validate/distil.js';
import { mergeEditions } from '../../src/validate/terminology/distil-codes.js';
import { writeWhole } from './write.js';

const PACKAGE_LIST = 'packages.json';
/** R4 holds a copy of it as it stood in 2019, and it has grown since. */
const DICOM = 'http://dicom.nema.org/resources/ontology/DCM';
const records = new Map<string, object>();

function readJson<T>(...path: string[]): T {
  return JSON.parse(readFileSync(join(...path), 'utf8')) as T;
}

function coreType(name: string): Structure | undefined {
  return records.get(packKey('StructureDefinition', `${CORE_DEFINITIONS}/${name}`)) as Structure | undefined;
}

function add(definition: Definition): void {
  const { resourceType, url, version } = definition;
  if (!url || (resourceType === 'StructureDefinition' && definition.kind === 'logical')) return;
  const key = packKey(resourceType, url);
  let record = distil(definition, coreType);
  if ('concepts' in record) {
    const earlier = records.get(key) as CodeList | undefined;
    if (earlier) record = mergeEditions(earlier, record);
    if (url === DICOM) record = { ...record, complete: false };
  }
  // A later package replaces an earlier one's definition, but R4's own codes stay those of R4.
  const isCoreTerminology = resourceType !== 'StructureDefinition' && url.startsWith('http://hl7.org/fhir/');
  if (!(isCoreTerminology && records.has(key))) records.set(key, record);
  if (version && resourceType === 'ValueSet') records.set(`${key}|${version}`, record);
}

function definesType(definition: Definition): definition is StructureDefinition {
  return definition.resourceType === 'StructureDefinition' && definition.derivation !== 'constraint';
}

const resourceTypes: string[] = [];
for (const name of readJson<{ packages: string[] }>('profiles', PACKAGE_LIST).packages) {
  const folder = join('node_modules', name);
  const definitions = readdirSync(folder)
    .filter((file) => /^(StructureDefinition|ValueSet|CodeSystem)-.*\.json$/.test(file))
    .sort()
    .map((file) => readJson<Definition>(folder, file));
  // Types come first: a profile is stored as what it adds to them.
  const types = definitions.filter(definesType);
  types.forEach(add);
  definitions.filter((definition) => !definesType(definition)).forEach(add);
  resourceTypes.push(...types.filter(({ kind, abstract }) => kind === 'resource' && !abstract).map(({ type }) => type));
}

const ownResources: string[] = [];
for (const file of readdirSync('profiles').sort()) {
  if (file === PACKAGE_LIST || !file.endsWith('.json')) continue;
  const resource = readJson<{ url?: string }>('profiles', file);
  if (!resource.url) throw new Error(`profiles/${file} has no canonical url.`);
  ownResources.push(resource.url);
  records.set(packKey('Resource', resource.url), resource);
  if (isDefinition(resource)) add(resource);
}
records.set(packKey('List', 'resource-types'), resourceTypes);
records.set(packKey('List', 'own-resources'), ownResources);

writeWhole(join(...PACK_PATH), encodePack(records));
