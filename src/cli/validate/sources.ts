import { createReadStream } from 'node:fs';
import { markedEncoding } from '../../fhir/text.js';
import { readWhole } from '../../validate/guides/files.js';
import { MAX_TEXT_BYTES, TOO_LARGE } from '../../validate/text/read.js';
import { STANDARD_INPUT } from './paths.js';

/** The text of one resource, and the line of its file where it begins. */
interface Piece {
  bytes: Buffer;
  firstLine: number;
}

type Chunks = AsyncIterable<Buffer>;

const LF = 0x0a;
const CR = 0x0d;

export async function* piecesOf(file: string): AsyncGenerator<Piece> {
  if (file === STANDARD_INPUT) yield* piecesOfStream(process.stdin, 'unknown');
  else if (/\.(ndjson|jsonl)$/i.test(file)) yield* piecesOfStream(createReadStream(file), 'lines');
  else yield { bytes: readWhole(file), firstLine: 1 };
}

/** NDJSON is held a line at a time. A stream of unknown form is NDJSON if its first line is JSON in itself. */
export async function* piecesOfStream(chunks: Chunks, known: 'lines' | 'unknown'): AsyncGenerator<Piece> {
  let form: 'lines' | 'whole' | 'unknown' = known;
  const held = new Held();
  let firstLine = 0;
  let isEmpty = true;
  for await (const bytes of linesOf(withoutWideEncoding(chunks))) {
    firstLine++;
    const isBlank = form !== 'whole' && bytes.toString().trim() === '';
    if (form === 'unknown' && !isBlank) form = isJson(bytes) ? 'lines' : 'whole';
    if (form !== 'lines') held.add(bytes);
    else if (!isBlank) {
      isEmpty = false;
      yield { bytes: bytes.subarray(0, bytes.findLastIndex((byte) => byte !== LF && byte !== CR) + 1), firstLine };
    }
  }
  if (isEmpty) yield { bytes: held.take(), firstLine: 1 };
}

function isJson(bytes: Buffer): boolean {
  try {
    JSON.parse(bytes.toString().trim());
    return true;
  } catch {
    return false;
  }
}

/** Each line with its end, which may be LF, CR LF or CR. */
async function* linesOf(chunks: Chunks): AsyncGenerator<Buffer> {
  const line = new Held();
  let previous = 0;
  for await (const chunk of chunks) {
    let start = 0;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at] as number;
      if (previous === LF || (previous === CR && byte !== LF)) {
        line.add(chunk.subarray(start, at));
        yield line.take();
        start = at;
      }
      previous = byte;
    }
    line.add(chunk.subarray(start));
  }
  yield line.take();
}

/** In UTF-16 and UTF-32 a line end is not a byte of its own, so those become UTF-8 first. */
async function* withoutWideEncoding(chunks: Chunks): AsyncGenerator<Buffer> {
  let head: Buffer | undefined = Buffer.alloc(0);
  let decoder: { write(bytes: Buffer): string; end(): string | undefined } | undefined;
  let half = '';
  for await (let chunk of chunks) {
    if (head) {
      chunk = head = Buffer.concat([head, chunk]);
      if (chunk.length < 4) continue;
      head = undefined;
      const encoding = markedEncoding(chunk) ?? 'utf-8';
      if (encoding !== 'utf-8') decoder = (await import('iconv-lite')).default.getDecoder(encoding as 'utf-16le');
    }
    if (!decoder) yield chunk;
    else {
      // A chunk may end between the halves of a surrogate pair.
      const text = half + decoder.write(chunk);
      half = /[\uD800-\uDBFF]/.test(text.slice(-1)) ? text.slice(-1) : '';
      yield Buffer.from(text.slice(0, text.length - half.length));
    }
  }
  yield head ?? Buffer.from(half + (decoder?.end() ?? ''));
}

/** Bytes that wait for their end, up to the limit of one resource. */
class Held {
  private parts: Buffer[] = [];
  private size = 0;

  add(bytes: Buffer): void {
    this.size += bytes.length;
    if (this.size > MAX_TEXT_BYTES) throw new Error(TOO_LARGE);
    this.parts.push(bytes);
  }

  take(): Buffer {
    const bytes = Buffer.concat(this.parts);
    [this.parts, this.size] = [[], 0];
    return bytes;
  }
}
