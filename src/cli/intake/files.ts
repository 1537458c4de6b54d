import { createReadStream } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { glob } from 'tinyglobby';
import { FhirError } from '../../fhir/outcome.js';
import { markedEncoding } from '../../fhir/text.js';

/** The most that is read at once: a whole file, or a line of a file that has a Bundle on each. */
const MAX_PIECE_BYTES = 128 * 1024 * 1024;

const NEWLINE = 0x0a;

export interface InputFile {
  path: string;
  size: number;
}

/** One commit's worth of a file. */
interface Piece {
  bytes: Buffer;
  line?: number;
}

function checkSize(size: number): void {
  if (size <= MAX_PIECE_BYTES) return;
  const limit = `${MAX_PIECE_BYTES / 1024 / 1024} MiB`;
  throw new FhirError(
    413,
    'too-costly',
    `The input is over the limit of ${limit}. Import it as NDJSON with a Bundle on each line.`,
  );
}

async function statOf(path: string): ReturnType<typeof stat> {
  return stat(path).catch((error: NodeJS.ErrnoException) => {
    throw new Error(`${path}: ${error.code === 'ENOENT' ? 'no such file or folder' : error.message}`);
  });
}

/** The named files, and those in the named folders, in the order of their names. Hidden files are passed over. */
export async function listFiles(paths: readonly string[]): Promise<InputFile[]> {
  const files: InputFile[] = [];
  for (const path of paths) {
    const isFolder = (await statOf(path)).isDirectory();
    const names = isFolder
      ? (await glob('**/*', { cwd: path })).sort(new Intl.Collator('en', { numeric: true }).compare)
      : [''];
    if (names.length === 0) throw new Error(`${path}: the folder holds no file`);
    for (const name of names)
      files.push({ path: join(path, name), size: Number((await statOf(join(path, name))).size) });
  }
  return files;
}

export async function readWhole(path: string): Promise<Buffer> {
  if (path !== '-') {
    const entry = await statOf(path);
    if (entry.isDirectory()) throw new Error(`${path}: this is a folder, not a file`);
    checkSize(Number(entry.size));
  }
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of (path === '-' ? process.stdin : createReadStream(path)) as AsyncIterable<Buffer>) {
    checkSize((size += chunk.length));
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** A file with a Bundle on each line comes a line at a time, so its size does not matter. Any other comes whole. */
export async function* piecesOf(path: string): AsyncGenerator<Piece> {
  if (!(await hasBundleLines(path))) return yield { bytes: await readWhole(path) };
  let line = 0;
  for await (const bytes of linesOf(path)) {
    line++;
    if (bytes.some((byte) => byte > 0x20)) yield { bytes, line };
  }
}

async function hasBundleLines(path: string): Promise<boolean> {
  const file = await open(path);
  const { buffer } = await file.read(Buffer.alloc(4), 0, 4, 0).finally(() => file.close());
  if ((markedEncoding(buffer) ?? 'utf-8') !== 'utf-8') return false;
  let first: string | undefined;
  for await (const line of linesOf(path)) {
    const text = line.toString().trim();
    if (first !== undefined && text) return isBundle(first);
    if (text && !(text.startsWith('{') && text.endsWith('}'))) return false;
    if (text) first = text;
  }
  return false;
}

function isBundle(text: string): boolean {
  try {
    return (JSON.parse(text) as { resourceType?: string }).resourceType === 'Bundle';
  } catch {
    return false;
  }
}

async function* linesOf(path: string): AsyncGenerator<Buffer> {
  let pending: Buffer[] = [];
  let size = 0;
  for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end !== -1; end = chunk.indexOf(NEWLINE, start)) {
      yield Buffer.concat([...pending, chunk.subarray(start, end)]);
      [pending, size, start] = [[], 0, end + 1];
    }
    pending.push(chunk.subarray(start));
    checkSize((size += chunk.length - start));
  }
  if (size) yield Buffer.concat(pending);
}
