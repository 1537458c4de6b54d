/** What is to be checked: the bytes that go to the server, and their text, which is for display only. */
export interface Source {
  /** A file's name. Pasted text has none. */
  name?: string;
  body: Blob;
  text: string;
}

/** The limit of the preview route, checked here so that a large file is never read or sent. */
const MAX_SOURCE_BYTES = 2 * 1024 * 1024;

function checkSize({ size }: Blob): void {
  if (size <= MAX_SOURCE_BYTES) return;
  throw new Error(`This page takes up to ${MAX_SOURCE_BYTES / 1024 / 1024} MiB. Use the labseal command for more.`);
}

export function pastedSource(text: string): Source {
  const body = new Blob([text], { type: 'text/plain; charset=utf-8' });
  checkSize(body);
  return { body, text };
}

/** The bytes go as they are and name no character set, so the server reads them as it would a sender's. */
export async function fileSource(file: File): Promise<Source> {
  checkSize(file);
  const bytes = new Uint8Array(await file.arrayBuffer());
  return { name: file.name, body: new Blob([bytes], { type: 'application/octet-stream' }), text: displayText(bytes) };
}

function displayText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return new TextDecoder('utf-16be').decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder('windows-1252').decode(bytes);
  }
}
