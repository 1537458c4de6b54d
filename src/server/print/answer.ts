import type { ResourceKey } from '../../fhir/references.js';
import type { DocumentReference, Identified } from '../../fhir/types.js';
import { readOne } from '../../lab/stored.js';
import { documentReferenceKey } from '../../report/document/document-reference.js';
import { PRINT_POLICY } from '../../report/print/html-style.js';
import { printDocument, type PrintFormat } from '../../report/print/render.js';
import type { StoreReader } from '../../store/types.js';
import { splitAt } from '../fhir/query-string.js';
import type { Services } from '../services.js';

const FORMATS = new Map<string, PrintFormat>([
  ['html', 'html'],
  ['text/html', 'html'],
  ['pdf', 'pdf'],
  ['application/pdf', 'pdf'],
]);

interface Printed {
  bytes: Buffer;
  mediaType: string;
  headers: Record<string, string>;
}

/** The printed form that `_format`, or else the most wanted type of `Accept`, asks for. */
export function printFormatOf(format: string | undefined, accept = ''): PrintFormat | undefined {
  const nameOf = (type: string): string => splitAt(type, ';')[0].trim().toLowerCase();
  if (format !== undefined) return FORMATS.get(nameOf(format));
  // Java's HTTP client asks for HTML and images by default, whatever program uses it.
  if (!/html|pdf/i.test(accept) || accept.startsWith('text/html, image/gif')) return undefined;
  const weight = (type: string): number => Number(/;\s*q=([\d.]+)/i.exec(type)?.[1] ?? 1);
  const wanted = accept.split(',').filter((type) => weight(type) > 0);
  const [best = ''] = wanted.sort((a, b) => weight(b) - weight(a));
  return FORMATS.get(nameOf(best));
}

/** `target` is what was asked for: the document itself, or a report or Composition whose current one it is. */
export async function printed(
  text: string,
  format: PrintFormat,
  target: ResourceKey,
  { store, timeZone, pdfs }: Pick<Services, 'store' | 'timeZone' | 'pdfs'>,
): Promise<Printed> {
  const isPdf = format === 'pdf';
  const options = { timeZone, isReplaced: target.type === 'Bundle' && (await isReplaced(store, target.id)) };
  const bytes = await (isPdf ? pdfs.render({ text, ...options }) : printDocument(text, format, options));
  return {
    bytes: Buffer.from(bytes),
    mediaType: isPdf ? 'application/pdf' : 'text/html; charset=utf-8',
    headers: {
      // A browser's PDF viewer is an embedded object, which the usual policy would bar.
      'Content-Security-Policy': `${isPdf ? "script-src 'none'" : PRINT_POLICY}; frame-ancestors 'self'`,
      'Content-Disposition': `inline; filename="report-${target.id}.${format}"`,
    },
  };
}

async function isReplaced(store: StoreReader, documentId: string): Promise<boolean> {
  const entry = await readOne<Identified<DocumentReference>>(store, documentReferenceKey(documentId));
  return entry?.status === 'superseded';
}
