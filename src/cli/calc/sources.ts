import { statSync } from 'node:fs';
import { within } from '../../calc/errors.js';
import { CalcError, calculatorIds, getCalculator, loadCalculator, type Calculator } from '../../calc/index.js';
import { parseJson } from '../../fhir/json-parse.js';
import { FhirError } from '../../fhir/outcome.js';
import { readWhole } from '../intake/files.js';
import { parseJsonFile, type Source } from './json-file.js';

/** An id of the library wins over a file of the same name, which `./` then reaches. */
export async function openCalculator(target: string): Promise<Source<Calculator>> {
  const isPath = /[/\\]|\.json$/i.test(target) || statSync(target, { throwIfNoEntry: false })?.isFile();
  if (!isPath || calculatorIds().includes(target)) return { content: getCalculator(target), warnings: [] };
  const { content, warnings } = await readJsonFile(target, 'invalid-file');
  return { content: within(target, () => loadCalculator(content)), warnings };
}

export async function readInputs(argument: string): Promise<Source<unknown>> {
  if (!/^\s*[{[]/.test(argument)) return readJsonFile(argument, 'invalid-input');
  return coded('--inputs', 'invalid-input', () => ({ content: parseJson(argument), warnings: [] }));
}

async function readJsonFile(path: string, code: CalcError['code']): Promise<Source<unknown>> {
  const bytes = await readWhole(path);
  return coded(path, code, () => within(path, () => parseJsonFile(path, bytes)));
}

function coded<T>(name: string, code: CalcError['code'], read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof FhirError ? new CalcError(code, `${name}: ${error.message}`) : error;
  }
}
