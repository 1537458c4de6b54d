import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Ajv } from 'ajv';
import standalone from 'ajv/dist/standalone/index.js';
import { ucumModule } from './calc-ucum.js';
import { writeWhole } from './write.js';

const ROOT = 'src/calc';
const HEADER = '// Written by scripts/build/calc.ts. Do not edit.\n';

/** Writes `src/calc/generated`, which lets the calculation core do without files, run-time code and large tables. */
export function generateCalc(): void {
  writeModule('library.ts', libraryModule());
  writeModule('check-file.ts', checkModule());
  writeModule('ucum.ts', ucumModule());
}

function writeModule(name: string, code: string): void {
  const path = `${ROOT}/generated/${name}`;
  const text = HEADER + code.replace(/^export /gm, '// prettier-ignore\n$&');
  if (existsSync(path) && readFileSync(path, 'utf8') === text) return;
  writeWhole(path, text);
}

function libraryModule(): string {
  const paths = readdirSync(`${ROOT}/library`, { recursive: true, encoding: 'utf8' });
  const files = new Map<string, string>();
  for (const path of paths.filter((name) => name.endsWith('.json')).sort()) {
    const id = basename(path, '.json');
    const file = readJson(join(ROOT, 'library', path)) as { meta?: { id?: string } };
    if (file.meta?.id !== id) throw new Error(`${path}: meta.id must be the file's name, "${id}".`);
    if (files.has(id)) throw new Error(`${path}: another calculator has the id "${id}".`);
    files.set(id, JSON.stringify(file));
  }
  return `export const LIBRARY: ReadonlyMap<string, string> = new Map(${JSON.stringify([...files], null, 2)});\n`;
}

function readJson(path: string): object {
  try {
    return JSON.parse(readFileSync(path, 'utf8')) as object;
  } catch (cause) {
    throw new Error(`${path} cannot be read as JSON.`, { cause });
  }
}

function checkModule(): string {
  // Counting lengths in UTF-16 units spares the code an import of ajv's helpers.
  const options = { allowUnionTypes: true, inlineRefs: false, unicode: false, logger: false } as const;
  const ajv = new Ajv({ ...options, code: { source: true } });
  const code = standalone.default(ajv, ajv.compile(readJson(`${ROOT}/calculator.schema.json`)));
  if (code.includes('require(')) throw new Error('The calculator schema uses a keyword that needs ajv at run time.');
  const params = '{ additionalProperty?: string; allowedValues?: string[] }';
  const type = `{ (content: unknown): boolean; errors?: { instancePath: string; message: string; params: ${params} }[] }`;
  const body = `const module = {}; ${code}; return module.exports;`;
  return `/* eslint-disable */\n// @ts-nocheck\nexport const checkFile: ${type} = /* @__PURE__ */ (() => { ${body} })();\n`;
}
