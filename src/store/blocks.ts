import { crc32 } from 'node:zlib';
import { compressSync, uncompressSync } from 'snappy';
import type { StoredVersion } from './types.js';

// Versions that follow each other in a write and are alike, such as a report's results, are compressed together.
// They then take a fraction of the room, and one read gives them all. docs/storage.md has the format.

/** Reading one version unpacks its whole block. */
const MOST_CHARACTERS = 48 * 1024;
const MOST_VERSIONS = 64;

/** Neither Snappy nor SQLite would notice a damaged byte, and one can change a value in every text of a block. */
const CHECKSUM_BYTES = 4;

/** What differs between the versions of a block. */
export type BlockEntry = Pick<StoredVersion, 'id' | 'version' | 'text'>;

type Listed = [id: string, version: number, length: number | null];

export class StoreDamaged extends Error {
  override readonly name = 'StoreDamaged';

  constructor(how: string) {
    super(`The store is damaged: ${how}. Run "labseal check".`);
  }
}

export function intoBlocks(versions: readonly StoredVersion[]): StoredVersion[][] {
  const blocks: StoredVersion[][] = [];
  let characters = 0;
  for (const version of versions) {
    const block = blocks.at(-1);
    const length = version.text?.length ?? 0;
    const fits = block && block.length < MOST_VERSIONS && characters + length <= MOST_CHARACTERS;
    if (fits && mayShare(block[0] as StoredVersion, version)) {
      block.push(version);
      characters += length;
    } else {
      blocks.push([version]);
      characters = length;
    }
  }
  return blocks;
}

/** Whom a Binary concerns may change after it is stored, so it is always alone. */
function mayShare(first: StoredVersion, next: StoredVersion): boolean {
  return (
    first.type === next.type &&
    first.type !== 'Binary' &&
    first.lastUpdated === next.lastUpdated &&
    first.method === next.method &&
    first.audience === next.audience &&
    first.patients.join() === next.patients.join()
  );
}

export function packBlock(entries: readonly BlockEntry[]): Buffer {
  const list = entries.map(({ id, version, text }): Listed => [id, version, text?.length ?? null]);
  const compressed = compressSync(`${JSON.stringify(list)}\n${entries.map(({ text }) => text ?? '').join('')}`);
  const checksum = Buffer.alloc(CHECKSUM_BYTES);
  checksum.writeUInt32BE(crc32(compressed));
  return Buffer.concat([checksum, compressed]);
}

export function unpackBlock(packed: Buffer): BlockEntry[] {
  try {
    const compressed = packed.subarray(CHECKSUM_BYTES);
    if (crc32(compressed) !== packed.readUInt32BE()) throw new RangeError('The checksum differs.');
    const content = uncompressSync(compressed, { asBuffer: false }) as string;
    let at = content.indexOf('\n') + 1;
    const entries = (JSON.parse(content.slice(0, at)) as Listed[]).map(([id, version, length]) => ({
      id,
      version,
      text: length === null ? null : content.slice(at, (at += length)),
    }));
    if (at === content.length) return entries;
  } catch {
    // The parser's message would quote the text.
  }
  throw new StoreDamaged('a block of versions cannot be read');
}
