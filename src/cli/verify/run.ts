import { readFile, stat } from 'node:fs/promises';
import { verifySignature, type Verdict } from '../../fhir/signature/verify.js';
import { EXIT } from '../exit.js';
import { readCertificates } from '../keys/pem-files.js';
import { safeLines } from '../terminal.js';
import { bundlesIn } from './bundles.js';

const MAX_FILE_BYTES = 256 * 1024 * 1024;
const TOO_LARGE = 'it is larger than the limit of 256 MiB';

interface VerifyFlags {
  trust?: string[];
  json?: boolean;
}

type Result = { file: string; at?: string } & Verdict;

/** Prints a verdict for each Bundle in each file, and returns the exit code. */
export async function verifyFiles(files: string[], { trust = [], json = false }: VerifyFlags): Promise<number> {
  const trusted = trust.flatMap((file) => readCertificates(file, '--trust'));
  const results: Result[] = [];
  let exitCode: number = EXIT.fine;
  for (const file of files) {
    const bytes = await readInput(file).catch((error: NodeJS.ErrnoException) => {
      process.stderr.write(`labseal: cannot read ${file}: ${error.message}\n`);
      exitCode = EXIT.couldNotRun;
    });
    for (const found of bytes ? bundlesIn(bytes) : []) {
      const verdict: Verdict =
        'bundle' in found
          ? verifySignature(found.bundle, { trusted })
          : { valid: false, fault: 'malformed', cause: found.problem };
      const passes = verdict.valid && (!trust.length || verdict.trust === 'trusted');
      if (!passes) exitCode = Math.max(exitCode, EXIT.inputFellShort);
      const result = { file, at: found.at, ...verdict };
      if (json) results.push(result);
      else process.stdout.write(describe(result, passes));
    }
  }
  if (json) process.stdout.write(`${JSON.stringify(results, null, 2)}\n`);
  return exitCode;
}

async function readInput(file: string): Promise<Buffer> {
  if (file !== '-') {
    if ((await stat(file)).size > MAX_FILE_BYTES) throw new Error(TOO_LARGE);
    return readFile(file);
  }
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    if ((size += chunk.length) > MAX_FILE_BYTES) throw new Error(TOO_LARGE);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function describe(result: Result, passes: boolean): string {
  const place = `${result.file === '-' ? 'standard input' : result.file}${result.at ? `, ${result.at}` : ''}`;
  const lines = result.valid
    ? [
        `${place}: ${passes ? 'valid' : 'NOT TRUSTED'}, signed by ${result.signer.name} (${result.trust})` +
          (result.signedAt ? ` at ${result.signedAt}` : ''),
        ...result.notes.map((note) => `  ${note}`),
      ]
    : [`${place}: INVALID. ${result.cause}`];
  return safeLines(lines, '\uFFFD');
}
