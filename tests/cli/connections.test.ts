import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { checkSettings } from '../../src/cli/config/check.js';
import { startServer } from '../../src/cli/serve/start.js';
import { resolveSettings } from '../../src/cli/settings/index.js';
import { scratchFolder } from '../support/cli.js';
import { send } from '../support/server.js';

/** Lists one report, and fails to give its patient. */
async function peer() {
  const requests: string[] = [];
  const resource = {
    resourceType: 'DiagnosticReport',
    id: 'r1',
    meta: { lastUpdated: '2025-03-04T10:00:00Z' },
    status: 'final',
    code: { text: 'Potassium' },
    subject: { reference: 'Patient/p1' },
  };
  const server = createServer(({ url = '' }, response) => {
    requests.push(url);
    const entry = url.startsWith('/DiagnosticReport?') ? [{ resource }] : [];
    response.writeHead(url.includes('?') ? 200 : 500, { 'content-type': 'application/fhir+json' });
    response.end(JSON.stringify({ resourceType: 'Bundle', type: 'searchset', entry }));
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close());
  return { url: `http://127.0.0.1:${(server.address() as any).port}`, requests };
}

async function start(settings) {
  const server = await startServer(
    resolveSettings({ port: 0, data: scratchFolder(), logLevel: 'silent', ...settings }),
  );
  onTestFinished(server.close);
  return { ...server, get: async (path) => (await send(server.url, 'GET', path)).json };
}

it('loads a demo again into its own store, and never into one with other data', async () => {
  const [own, other] = [scratchFolder(), scratchFolder()];
  await (await start({ demo: true, data: own })).close();
  expect((await start({ demo: true, data: own })).demoPaths).toHaveLength(3);
  const real = await start({ data: other });
  const json = { 'content-type': 'application/fhir+json' };
  await send(real.url, 'POST', '/fhir/Patient', { resourceType: 'Patient' }, json);
  await expect(start({ demo: true, data: other })).rejects.toThrow('holds other data');
  expect((await real.get('/fhir/Patient')).entry).toHaveLength(1);
}, 30_000);

it('keeps a demo away from listeners, the upstream and destinations', async () => {
  const { url, requests } = await peer();
  const server = await start({
    demo: true,
    mllpPort: 0,
    listeners: { drop: { type: 'folder', path: scratchFolder() } },
    upstream: { url },
    destinations: [{ name: 'ehr', type: 'fhir', url }],
  });
  expect(server.demoPaths).not.toEqual([]);
  expect(server.workers().filter(({ kind }) => kind !== 'inbox')).toEqual([]);
  expect(JSON.stringify(await server.get('/api/deliveries'))).not.toContain('ehr');
  expect(requests).toEqual([]);
}, 30_000);

it('shows deferred upstream reports on /health', async () => {
  const server = await start({ upstream: { url: (await peer()).url } });
  await vi.waitUntil(() => server.workers().some(({ deferred }) => deferred), 10_000);
  const { status, workers } = await server.get('/health');
  expect(workers).toContainEqual({ name: 'upstream', kind: 'upstream', state: 'up', deferred: 1 });
  expect(status).toBe('degraded');
}, 30_000);

it('warns of folder and serial paths that would not work', async () => {
  const [good, file] = [scratchFolder(), join(scratchFolder(), 'file')];
  writeFileSync(file, '');
  const listeners = {
    good: { type: 'folder', path: good },
    gone: { type: 'folder', path: join(good, 'gone') },
    file: { type: 'folder', path: file },
    line: { type: 'serial', path: scratchFolder() },
  };
  expect((await checkSettings(resolveSettings({ data: scratchFolder(), listeners } as any))).warnings).toEqual([
    'listeners.gone.path cannot be read and written (ENOENT), so the listener would be down.',
    'listeners.file.path is not a folder, so the listener would be down.',
    'listeners.line.path is not a device, so the listener would be down.',
  ]);
});
