import { parseJson, stringifyJson } from '../../fhir/json.js';
import { FhirError, isError } from '../../fhir/outcome.js';
import { decodeText } from '../../fhir/text.js';
import type { Bundle } from '../../fhir/types.js';
import { acceptXml, declaredEncoding, parseXml } from '../../fhir/xml/index.js';
import type { PrintOptions } from '../../report/print/index.js';
import { printDocument, type PrintFormat } from '../../report/print/render.js';
import { createValidator } from '../../validate/index.js';

export interface RenderOptions extends PrintOptions {
  /** `html` by default. */
  format?: PrintFormat;
}

/**
 * The bytes of the printed form of a laboratory report: a Bundle, or its JSON or XML. The signature is not checked.
 * What is not one report is refused with a `FhirError`.
 */
export async function render(document: Bundle | string | Uint8Array, options: RenderOptions = {}): Promise<Uint8Array> {
  const given = document instanceof Uint8Array ? textOf(document) : document;
  const bundle =
    typeof given === 'string' && /^\s*</.test(given) ? acceptXml(parseXml(given), ['xml-encoding']).resource : given;
  const text = typeof bundle === 'string' ? bundle : stringifyJson(bundle);
  try {
    return await printDocument(text, options.format ?? 'html', options);
  } catch (error) {
    // Printing relies on FHIR's shapes, and the validator can say which one is broken.
    const faults = error instanceof TypeError ? createValidator().validate(parseJson(text)).filter(isError) : [];
    throw faults.length ? new FhirError(422, faults) : error;
  }
}

/** A guessed character set could misprint a name. */
function textOf(bytes: Uint8Array): string {
  const { text, assumed } = decodeText(bytes, declaredEncoding(bytes));
  if (assumed) throw new FhirError(400, 'structure', 'The document is not UTF-8. Save it as UTF-8.');
  return text;
}
