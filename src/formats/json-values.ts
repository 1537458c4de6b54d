import { JsonError, parseJson } from '../fhir/json.js';
import { FhirError } from '../fhir/outcome.js';

export interface JsonValue {
  value: unknown;
  /** Set in NDJSON. */
  line?: number;
}

/** One JSON value, or each line of NDJSON. */
export function parseValues(text: string): JsonValue[] {
  if (!isNdjson(text)) return [{ value: parseJson(text) }];
  return text.split(/\r\n?|\n/).flatMap((content, index) => {
    try {
      return content.trim() ? [{ value: parseJson(content), line: index + 1 }] : [];
    } catch (error) {
      if (!(error instanceof JsonError)) throw error;
      throw new FhirError(400, 'structure', error.message.replace('(line 1,', `(line ${index + 1},`));
    }
  });
}

/** Whether the text has more than one line and the first is a whole JSON value. */
function isNdjson(text: string): boolean {
  const [, first] = /^\s*(\{[^\r\n]*)[\r\n]\s*\{/.exec(text) ?? [];
  if (first === undefined) return false;
  try {
    JSON.parse(first);
    return true;
  } catch {
    return false;
  }
}
