import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { describeIssue, isError, type Issue } from '../../fhir/outcome.js';
import { isJsonObject, objectsIn, type JsonObject } from '../../fhir/types.js';
import { isDefinition, type Definition } from '../distil.js';
import { readResource, toText } from '../text/read.js';
import { readArchive } from './archive.js';
import { missingDependencies, type Guide } from './dependencies.js';
import { filesUnder, readWhole } from './files.js';

export interface LoadedGuides {
  /** For `createValidator`. */
  definitions: object[];
  /** Missing dependencies, and files that were left out. */
  warnings: (Issue & { file: string })[];
}

type Warn = (file: string, rule: string, message: string) => void;

/** Loads definition files, Bundles of them, folders and package archives. Throws if a path cannot be read. */
export async function loadGuides(paths: readonly string[]): Promise<LoadedGuides> {
  const warnings: LoadedGuides['warnings'] = [];
  const warn: Warn = (file, rule, message) =>
    warnings.push({ file, severity: 'warning', code: 'not-found', rule, message });
  const guides: Guide[] = [];
  for (const path of new Set(paths)) {
    try {
      guides.push(await loadGuide(path, warn));
    } catch (error) {
      throw new Error(`The guide "${path}" cannot be loaded. ${(error as Error).message}`, { cause: error });
    }
  }
  for (const { file, message } of missingDependencies(guides)) warn(file, 'ig-dependency', message);
  return { definitions: guides.flatMap(({ definitions }) => definitions), warnings };
}

async function loadGuide(path: string, warn: Warn): Promise<Guide> {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new Error('There is no such file or folder.');
  const guide: Guide = { path, definitions: [], provides: [], needs: new Map() };
  const addOneOfMany = (name: string, read: () => Uint8Array): Promise<void> =>
    addFile(guide, name, read, warn).catch((error: Error) => warn(name, 'ig-unreadable', `Left out. ${error.message}`));
  if (stats.isDirectory()) {
    for (const file of filesUnder(path, /\.(json|xml)$/i)) await addOneOfMany(file, () => readWhole(file));
  } else {
    const bytes = readWhole(path);
    const isArchive = (bytes[0] === 0x1f && bytes[1] === 0x8b) || /\.(tgz|tar|gz)$/i.test(path);
    if (!isArchive) await addFile(guide, path, () => bytes, warn);
    else for (const file of await readArchive(bytes)) await addOneOfMany(`${path}/${file.name}`, () => file.bytes);
  }
  if (guide.definitions.length + guide.provides.length === 0) {
    warn(path, 'ig-empty', 'It holds no StructureDefinition, ValueSet or CodeSystem.');
  }
  return guide;
}

async function addFile(guide: Guide, name: string, read: () => Uint8Array, warn: Warn): Promise<void> {
  const { resource, issues } = await readResource(toText(read()).text);
  if (resource === undefined) throw new Error(issues[0]?.message);
  if (!isJsonObject(resource)) return;
  const before = guide.definitions.length;
  if (basename(name) === 'package.json' && resource.resourceType === undefined) addManifest(guide, resource);
  else addResource(guide, resource);
  const fault = guide.definitions.length > before && issues.find(isError);
  if (fault) warn(name, 'ig-unreadable', `Read only in part. ${describeIssue(fault)}`);
}

function addManifest(guide: Guide, { name, dependencies }: JsonObject): void {
  if (typeof name === 'string') guide.provides.push(name);
  for (const [needed, version] of Object.entries(isJsonObject(dependencies) ? dependencies : {})) {
    guide.needs.set(needed, String(version));
  }
}

function addResource(guide: Guide, resource: JsonObject): void {
  if (resource.resourceType === 'Bundle') {
    for (const entry of objectsIn(resource.entry)) if (isJsonObject(entry.resource)) addResource(guide, entry.resource);
  } else if (resource.resourceType === 'ImplementationGuide') {
    guide.provides.push(String(resource.packageId));
    for (const { packageId, version = 'current' } of objectsIn(resource.dependsOn)) {
      if (typeof packageId === 'string') guide.needs.set(packageId, String(version));
    }
  } else if (isDefinition(resource)) {
    guide.definitions.push(usable(resource));
  }
}

/** A definition that the compiler would trip over is refused here, where its file is known. */
function usable(definition: Definition): Definition {
  if (definition.resourceType !== 'StructureDefinition') return definition;
  const elements: unknown = (definition.snapshot ?? definition.differential)?.element ?? [];
  const hasPath = (element: unknown): boolean => isJsonObject(element) && typeof element.path === 'string';
  if (typeof definition.url === 'string' && Array.isArray(elements) && elements.every(hasPath)) return definition;
  throw new Error('A StructureDefinition needs a url, and a list of elements that each have a path.');
}
