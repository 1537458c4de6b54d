import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { createServer } from '../../src/cli/serve/start.js';
import { cliPath } from './cli.js';

/** One request with exactly these headers, which `fetch` does not allow. An object as the body is sent as FHIR JSON. */
export async function send(url, method, path, body = undefined, headers = {}): Promise<any> {
  const isResource = typeof body === 'object' && !Buffer.isBuffer(body);
  const type = body === undefined ? {} : { 'content-type': 'application/fhir+json' };
  const answer = await new Promise<IncomingMessage>((resolve, reject) => {
    httpRequest(url, { method, path, headers: { ...type, ...headers }, agent: false }, resolve)
      .on('error', reject)
      .end(body && Buffer.from(isResource ? JSON.stringify(body) : body));
  });
  const bytes = Buffer.concat(await answer.toArray());
  const text = bytes.toString();
  const json = text && /[/+]json\b/.test(answer.headers['content-type'] ?? '') ? JSON.parse(text) : undefined;
  return { status: answer.statusCode, headers: answer.headers, bytes, text, json };
}

/** A real server with an empty store, on a free port. */
export async function startTestServer(settings = {}) {
  const data = mkdtempSync(join(tmpdir(), 'labseal-test-'));
  const server = await createServer({ port: 0, data, logLevel: 'error', ...settings });
  return {
    url: server.url,
    /** The path is below the server's root. */
    http: (method, path, body = undefined, headers = {}) => send(server.url, method, path, body, headers),
    /** The path is below `/fhir/`. */
    fhir: (method, path, body = undefined, headers = {}) => send(server.url, method, `/fhir/${path}`, body, headers),
    async close() {
      await server.close();
      rmSync(data, { recursive: true, force: true });
    },
  };
}

/** One server for all the tests of a file. */
export function useStarted<Server extends { close(): Promise<void> }>(start: () => Promise<Server>) {
  const server = {} as Server;
  beforeAll(async () => void Object.assign(server, await start()));
  afterAll(() => server.close?.());
  return server;
}

export const useServer = (settings = {}) => useStarted(() => startTestServer(settings));

/** The built `labseal serve` as a child process, ended with the current test at the latest. */
export async function spawnServer(args) {
  const child = spawn(process.execPath, [cliPath, 'serve', '--port', '0', ...args]);
  const output = { stdout: '', stderr: '' };
  const closed = once(child, 'close');
  onTestFinished(() => void child.kill('SIGKILL'));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.setEncoding('utf8').on('data', (text) => {
      const found = /listening on (\S+)\n/.exec((output.stdout += text));
      if (found) resolve(found[1]);
    });
    closed.then(() => reject(new Error(`labseal serve ended early: ${output.stderr}`)));
  });
  const stop = async (signal: NodeJS.Signals = 'SIGTERM') => {
    child.kill(signal);
    return (await closed)[0];
  };
  return { url, output, stop, pid: child.pid };
}
