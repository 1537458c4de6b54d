import { JsonError, parseJson } from '../../fhir/json.js';
import { FhirError } from '../../fhir/outcome.js';
import { decodeText } from '../../fhir/text.js';
import { isJsonObject } from '../../fhir/types.js';

/** A Bundle to verify, or why there is none. `at` is its place in a file that holds more than the Bundle. */
type Found = { at?: string } & ({ bundle: unknown } | { problem: string });

/** The Bundles of a JSON or NDJSON file. Never none: a file without any must not pass as verified. */
export function* bundlesIn(bytes: Uint8Array): Generator<Found> {
  let text: string;
  try {
    text = decodeText(bytes).text;
  } catch (error) {
    return yield { problem: refusal(error) };
  }
  if (/^\s*</.test(text)) return yield { problem: 'This is XML. Only signatures of JSON documents are checked.' };
  const lines = text.split(/\r\n?|\n/);
  const filled = lines.filter((line) => line.trim());
  if (filled.length < 2 || !filled.slice(0, 2).some(isResourceLine)) return yield* bundlesInJson(text);
  for (const [index, line] of lines.entries()) {
    if (line.trim()) yield* bundlesInJson(line, `line ${index + 1}`);
  }
}

/** A whole resource on one line. In a pretty-printed file, that would be indented or end with a comma. */
function isResourceLine(line: string): boolean {
  try {
    return line.startsWith('{') && 'resourceType' in (JSON.parse(line) as object);
  } catch {
    return false;
  }
}

function bundlesInJson(text: string, line?: string): Found[] {
  let resource: unknown;
  try {
    resource = parseJson(text);
  } catch (error) {
    // The parser saw this line alone, and took it for the first.
    const problem = line && error instanceof JsonError ? error.message.replace('(line 1, ', '(') : refusal(error);
    return [{ at: line, problem }];
  }
  if (!isJsonObject(resource) || resource.resourceType !== 'Parameters') return [{ at: line, bundle: resource }];
  const found = bundlesInParameters(resource.parameter, `${line ? `${line}, ` : ''}Parameters.parameter`);
  return found.length ? found : [{ at: line, problem: 'These Parameters hold no Bundle.' }];
}

function bundlesInParameters(parameters: unknown, path: string): Found[] {
  if (!Array.isArray(parameters)) return [];
  return parameters.flatMap((parameter: unknown, index) => {
    if (!isJsonObject(parameter)) return [];
    const { resource, part } = parameter;
    const isBundle = isJsonObject(resource) && resource.resourceType === 'Bundle';
    const own = isBundle ? [{ at: `${path}[${index}].resource`, bundle: resource }] : [];
    return [...own, ...bundlesInParameters(part, `${path}[${index}].part`)];
  });
}

function refusal(error: unknown): string {
  if (error instanceof FhirError) return error.message;
  throw error;
}
