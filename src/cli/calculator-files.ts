import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Calculator } from '../calc/calculator.js';
import { calculatorIds } from '../calc/library.js';
import { loadCalculator } from '../calc/load.js';
import { testCalculator } from '../calc/self-test.js';
import { checkFileSize, parseJsonFile } from './calc/json-file.js';

/** Reads, checks and compiles one file, without running its tests. Errors name the file. */
function readCalculatorFile(path: string): Calculator {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) throw new Error('It is not a file.');
    checkFileSize(stats.size);
    const { content, warnings } = parseJsonFile(path, readFileSync(path));
    for (const warning of warnings) process.stderr.write(`labseal: ${warning}\n`);
    return loadCalculator(content);
  } catch (error) {
    throw new Error(`Cannot use the calculator file ${path}: ${(error as Error).message}`, { cause: error });
  }
}

/** A laboratory's own calculators, from files and folders of files. Each must pass its tests and have an id of its own. */
export function loadCalculatorFiles(paths: readonly string[] = []): Calculator[] {
  const owners = new Map(calculatorIds().map((id) => [id, 'the library']));
  return [...new Set(paths.flatMap(filesAt))].map((path) => {
    const calculator = readCalculatorFile(path);
    const owner = owners.get(calculator.id);
    if (owner) throw new Error(`The id "${calculator.id}" of ${path} is already used by ${owner}. Choose another.`);
    owners.set(calculator.id, path);
    const failures = testCalculator(calculator).flatMap(({ name, failures }) => failures.map((it) => `${name}: ${it}`));
    if (failures.length > 0) throw new Error(`The calculator file ${path} fails its tests. ${failures.join(' ')}`);
    return calculator;
  });
}

function filesAt(path: string): string[] {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return [path];
  const names = readdirSync(path).filter((name) => /^[^.].*\.json$/i.test(name));
  if (names.length === 0) throw new Error(`The calculator folder ${path} holds no .json file.`);
  return names.sort().map((name) => join(path, name));
}
