import { parseJson } from '../../fhir/json.js';
import type { Bundle } from '../../fhir/types.js';
import { renderHtml } from './html.js';
import { printModel, type PrintOptions } from './index.js';

export type PrintFormat = 'html' | 'pdf';

export interface DocumentPrintOptions extends PrintOptions {
  /** A later version exists, which a signed document cannot say of itself. */
  isReplaced?: boolean;
}

const REPLACED = 'Replaced: a later version of this report exists. Do not act on this one.';

/** The printed form of a document's JSON text. A PDF carries that text as an attachment. */
export async function printDocument(
  text: string,
  format: PrintFormat,
  options?: DocumentPrintOptions,
): Promise<Uint8Array> {
  const model = printModel(parseJson(text) as Bundle, options);
  if (options?.isReplaced) model.banners.unshift(REPLACED);
  if (format === 'html') return Buffer.from(renderHtml(model));
  const { renderPdf } = await import('./pdf/index.js');
  return renderPdf(model, Buffer.from(text));
}
