import { jsonLocator } from '../../fhir/json-locate.js';
import { JsonError, parseJson, type JsonPath } from '../../fhir/json-parse.js';
import { Lines } from '../../fhir/lines.js';
import { FhirError, type Issue } from '../../fhir/outcome.js';
import { decodeText, markedEncoding, type TextPosition } from '../../fhir/text.js';
import { isJsonObject } from '../../fhir/types.js';
import { quote } from '../wording.js';

export interface ReadResource {
  /** Undefined if the text could not be read at all, which the issues then explain. */
  resource: unknown;
  issues: Issue[];
  locate(path: string): TextPosition | undefined;
  /** `issues` and what a validator found, for a format in which the two may tell of the same fault. */
  mergedWith?(found: Issue[]): Issue[];
}

export const MAX_TEXT_BYTES = 256 * 1024 * 1024;
export const TOO_LARGE = 'The content is over the limit of 256 MiB.';

const ENCODING_WARNING: Issue = {
  severity: 'warning',
  code: 'structure',
  rule: 'encoding',
  message: 'The content is not UTF-8, and was read as Windows-1252. Save it as UTF-8.',
};

/** Throws a FhirError if the bytes are no text. */
export function toText(input: string | Uint8Array): { text: string; issues: Issue[] } {
  if (input.length > MAX_TEXT_BYTES) throw new FhirError(413, 'too-costly', TOO_LARGE);
  if (typeof input === 'string') return { text: input.replace(/^\uFEFF+/, ''), issues: [] };
  const { text, assumed } = decodeText(input, xmlEncoding(input));
  return { text, issues: assumed ? [ENCODING_WARNING] : [] };
}

/** A declaration that can be read as ASCII is wrong if it says UTF-16, as that of a .NET string often does. */
function xmlEncoding(bytes: Uint8Array): string | undefined {
  if (markedEncoding(bytes)) return undefined;
  const head = String.fromCharCode(...bytes.subarray(0, 200));
  return /^<\?xml[^>]*\sencoding\s*=\s*["'](?!utf)([\w-]+)/i.exec(head)?.[1];
}

export const isXml = (text: string): boolean => /^\s*</.test(text);

/** Reads FHIR JSON or XML, whichever the text is. The XML reader is loaded only when it is needed. */
export async function readResource(text: string): Promise<ReadResource> {
  try {
    return isXml(text) ? await readXml(text) : readJson(text);
  } catch (error) {
    if (!(error instanceof FhirError)) throw error;
    return { resource: undefined, issues: [unreadable(error)], locate: () => undefined };
  }
}

export function unreadable(error: Error): Issue {
  const issue: Issue = { severity: 'fatal', code: 'exception', rule: 'unreadable', message: error.message };
  if (!(error instanceof FhirError)) return issue;
  const { code = 'structure', line, column } = error.issues[0] ?? {};
  return { ...issue, code, line, column, ...(error instanceof JsonError && error.position) };
}

async function readXml(text: string): Promise<ReadResource> {
  const { parseXml, withXmlIssues } = await import('../../fhir/xml/index.js');
  const xml = parseXml(text);
  return { ...xml, mergedWith: (found) => withXmlIssues(xml, found) };
}

function readJson(text: string): ReadResource {
  const repeated: [JsonPath, number][] = [];
  const resource = parseJson(text, { onDuplicateKey: (path, offset) => repeated.push([path, offset]) });
  const lines = new Lines(text);
  const root = isJsonObject(resource) && typeof resource.resourceType === 'string' ? resource.resourceType : 'Resource';
  const issues = repeated.map(([path, offset]): Issue => ({
    severity: 'error',
    code: 'structure',
    rule: 'duplicate-key',
    path: root + path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`)).join(''),
    message: `Expected the key ${quote(path.at(-1))} once, found it again. Only its last value was checked.`,
    ...lines.positionAt(offset),
  }));
  const offsetOf = jsonLocator(text);
  return { resource, issues, locate: (path) => lines.positionAt(offsetOf(stepsOf(path).slice(1))) };
}

function stepsOf(path: string): JsonPath {
  return [...path.matchAll(/\[(\d+)\]|[^.[]+(?:\[x\])?/g)].map(([step, index]) => (index ? Number(index) : step));
}
