import { getDocumentProxy } from 'unpdf';

interface PdfText {
  text: string;
  /** In points, from the left and the bottom of the page. */
  x: number;
  y: number;
  width: number;
  font: string;
}

export interface ReadPdf {
  pages: { text: string; items: PdfText[] }[];
  attachments: { filename: string; content: Uint8Array }[];
}

/** A PDF as PDF.js reads it. */
export async function readPdf(bytes: Uint8Array): Promise<ReadPdf> {
  const pdf = await getDocumentProxy(new Uint8Array(bytes));
  const pages: ReadPdf['pages'] = [];
  for (let number = 1; number <= pdf.numPages; number++) {
    const content = await (await pdf.getPage(number)).getTextContent();
    const items = content.items
      .filter((item) => 'str' in item)
      .filter((item) => item.str.trim() !== '')
      .map(({ str, transform, width, fontName }) => ({
        text: str,
        x: Number(transform[4]),
        y: Number(transform[5]),
        width,
        font: fontName,
      }));
    pages.push({ text: items.map((item) => item.text).join(' '), items });
  }
  const files = (await pdf.getAttachments()) as Record<string, ReadPdf['attachments'][number]> | null;
  await pdf.loadingTask.destroy();
  return { pages, attachments: Object.values(files ?? {}) };
}
