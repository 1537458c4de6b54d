import { FhirError, warningAt } from '../fhir/outcome.js';
import { decodeText } from '../fhir/text.js';
import { declaredEncoding } from '../fhir/xml/index.js';
import { isAstm, readAstm } from './astm/index.js';
import { senderOf } from './build/index.js';
import { readCsv } from './csv/index.js';
import { readFhirValues, readFhirXml } from './fhir.js';
import { isHl7v2, readHl7v2 } from './hl7v2/index.js';
import { parseValues } from './json-values.js';
import type { ReadOptions, Submission } from './submission.js';
import { isTinyLink, readTinyLink } from './tinylink.js';

export type { ReadOptions, Submission, SubmittedEntry } from './submission.js';

type MessageFormat = [
  detects: (bytes: Uint8Array) => boolean,
  read: (bytes: Uint8Array, options: ReadOptions) => Submission[],
];

/** Formats that decode their own bytes, since each message of a file may have its own sender and character set. */
const MESSAGE_FORMATS: MessageFormat[] = [
  [isAstm, readAstm],
  [isHl7v2, readHl7v2],
];

const UNKNOWN_FORMAT =
  'The input is in no format that is read here: expected FHIR JSON or XML, HL7 v2, ASTM, TinyLink JSON, or CSV ' +
  "with a header that has test_code and value. For other headings, set the sender's csv.columns.";

/** Turns a file or message into FHIR resources, telling its format from its content. */
export function readInput(bytes: Uint8Array, options: ReadOptions = {}): Submission[] {
  const [, read = readText] = MESSAGE_FORMATS.find(([detects]) => detects(bytes)) ?? [];
  return read(bytes, options);
}

function readText(bytes: Uint8Array, options: ReadOptions): Submission[] {
  const start = Buffer.from(bytes.subarray(0, 65_536)).toString('latin1');
  if (/^(\xEF\xBB\xBF)?(PK\cC\cD|\xD0\xCF\cQ\xE0)/.test(start)) {
    throw new FhirError(
      415,
      'not-supported',
      'The input is a workbook or an archive. Save the sheet as CSV, or unpack it.',
    );
  }
  // The sender is found before the text is decoded, because its settings may name the character set.
  const [, application] = /"instrument_id"\s*:\s*"([^"]*)"/.exec(start) ?? [];
  const charset = options.charset ?? declaredEncoding(bytes) ?? senderOf({ application }, options).charset;
  const { text, assumed, encoding } = decodeText(bytes, charset);
  if (text.trim() === '') throw new FhirError(400, 'required', 'The input is empty.');
  const submissions = readDecoded(text, options);
  const message = `The input is not UTF-8 and names no character set, so it was read as ${encoding}.`;
  if (assumed) submissions[0]?.warnings.push(warningAt('value', message));
  return submissions;
}

function readDecoded(text: string, options: ReadOptions): Submission[] {
  if (/^\s*</.test(text)) return readFhirXml(text);
  // A table's title may be in brackets.
  if (/^\s*(\{|\[(?![A-Za-z]))/.test(text)) {
    const values = parseValues(text);
    return isTinyLink(values[0]?.value) ? readTinyLink(values, options) : readFhirValues(values);
  }
  const submissions = readCsv(text, senderOf({}, options));
  if (submissions) return submissions;
  throw new FhirError(400, 'not-supported', UNKNOWN_FORMAT);
}
