import { CalcError } from '../../calc/errors.js';
import { parseJson } from '../../fhir/json-parse.js';
import { decodeText } from '../../fhir/text.js';

const MAX_FILE_BYTES = 1024 * 1024;

export interface Source<T> {
  content: T;
  warnings: string[];
}

export function checkFileSize(size: number): void {
  if (size > MAX_FILE_BYTES) throw new CalcError('too-complex', 'The file is over the limit of 1 MiB.');
}

/** A calculator file or its inputs. The parser refuses a repeated key, where JSON.parse would keep the last in silence. */
export function parseJsonFile(path: string, bytes: Buffer): Source<unknown> {
  checkFileSize(bytes.length);
  const { text, assumed } = decodeText(bytes);
  const warnings = assumed ? [`${path} is not UTF-8, and was read as Windows-1252.`] : [];
  return { content: parseJson(text), warnings };
}
