import { spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import type {} from 'vitest';
import type { TestProject } from 'vitest/node';

declare module 'vitest' {
  interface ProvidedContext {
    /** Only in a run on PostgreSQL. */
    postgresFolder?: string;
  }
}

// PostgreSQL refuses to run as root.
const NOBODY = 65534;
const isRoot = process.getuid?.() === 0;

/** Debian and Ubuntu keep the server's programs here, by version, and off the PATH. */
const DEBIAN_VERSIONS = '/usr/lib/postgresql';

/** The folder of the installed PostgreSQL's programs. */
export function postgresPrograms(): string {
  const versions = fs.existsSync(DEBIAN_VERSIONS) ? fs.readdirSync(DEBIAN_VERSIONS) : [];
  const newestFirst = versions.sort((a, b) => Number(b) - Number(a)).map((name) => join(DEBIAN_VERSIONS, name, 'bin'));
  const folders = [...(process.env.PATH ?? '').split(delimiter), ...newestFirst];
  const server = process.platform === 'win32' ? 'postgres.exe' : 'postgres';
  const found = folders.find((folder) => fs.existsSync(join(folder, server)));
  if (found) return found;
  throw new Error('No PostgreSQL server is installed. Install one ("apt install postgresql"), or put it on the PATH.');
}

function run(folder: string, program: string, args: string[]): void {
  const user = isRoot ? { uid: NOBODY, gid: NOBODY } : {};
  const { status, error, stderr } = spawnSync(join(postgresPrograms(), program), args, {
    ...user,
    cwd: folder,
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(`${program} failed: ${error?.message ?? stderr}`);
}

async function freePort(): Promise<number> {
  const server = createServer();
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Starts a server in the folder and gives its URL. */
export async function startCluster(folder: string): Promise<string> {
  if (isRoot) fs.chownSync(folder, NOBODY, NOBODY);
  const password = randomUUID();
  fs.writeFileSync(join(folder, 'password'), password);
  run(folder, 'initdb', [
    '-D',
    'data',
    '-U',
    'labseal',
    '--pwfile=password',
    '-A',
    'password',
    '-E',
    'UTF8',
    '--no-locale',
    '--no-sync',
  ]);
  const port = await freePort();
  const settings = [`port = ${port}`, "listen_addresses = '127.0.0.1'", "unix_socket_directories = ''", 'fsync = off'];
  fs.appendFileSync(join(folder, 'data', 'postgresql.conf'), `${settings.join('\n')}\n`);
  resumeCluster(folder);
  return `postgres://labseal:${password}@127.0.0.1:${port}`;
}

export function resumeCluster(folder: string): void {
  run(folder, 'pg_ctl', ['start', '-D', 'data', '-l', 'log', '-w']);
}

/** `fast` is an orderly shutdown, and `immediate` is as good as a crash. */
export function stopCluster(folder: string, mode: 'fast' | 'immediate' = 'immediate'): void {
  if (fs.existsSync(join(folder, 'data', 'postmaster.pid'))) run(folder, 'pg_ctl', ['stop', '-D', 'data', '-m', mode]);
}

/** Vitest's global setup. It only names a folder: the first test that needs PostgreSQL starts it there. */
export default function setup(project: TestProject): () => void {
  postgresPrograms();
  const folder = fs.mkdtempSync(join(tmpdir(), 'labseal-postgres-'));
  project.provide('postgresFolder', folder);
  const stop = (): void => {
    stopCluster(folder);
    fs.rmSync(folder, { recursive: true, force: true });
  };
  process.once('exit', stop);
  return stop;
}
