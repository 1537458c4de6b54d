// Writes tests/fixtures/store-N, for schema N. Later versions must go on opening it, so a released one stays as it is.
import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { KeyFolder } from '../src/cli/keys/folder.js';
import { createServer } from '../src/cli/serve/start.js';
import { resolveSettings } from '../src/cli/settings/index.js';
import { openServices } from '../src/cli/wiring.js';
import { createToken, createUser } from '../src/server/access/accounts.js';
import { dumpOf } from '../src/store/maintenance/dump.js';
import { vacuumStore } from '../src/store/maintenance/index.js';
import { withSnapshot } from '../src/store/maintenance/snapshot.js';
import { SCHEMA_VERSION } from '../src/store/migrations.js';

const folder = `tests/fixtures/store-${SCHEMA_VERSION}`;
if (existsSync(folder)) throw new Error(`${folder} exists already.`);
const data = mkdtempSync(join(tmpdir(), 'labseal-fixture-'));
const file = join(data, 'labseal.db');

/** With no worker running, the deliveries are queued and never sent. */
async function takeInExamples(): Promise<string> {
  const destinations = [{ name: 'ehr', type: 'fhir' as const, url: 'https://ehr.invalid/fhir' }];
  const { store, lab, close } = await openServices(resolveSettings({ data, destinations }));
  await lab.intake(readFileSync('examples/inputs/haematology.json'), {});
  const expires = Date.now() + 3_600_000;
  await createUser(store, 'vera', { name: 'Vera Lindqvist', roles: ['verifier'], expires }, randomUUID());
  const { token } = await createToken(store, {
    name: 'Tam Okoro',
    roles: ['administrator', 'technician', 'verifier'],
    expires,
  });
  await close();
  return token;
}

async function workOnOrders(token: string): Promise<void> {
  const server = await createServer({ port: 0, data, logLevel: 'error', access: { local: true } });
  async function call<T>(method: string, path: string, body?: object, more = {}): Promise<T> {
    const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json', ...more };
    const sent = Buffer.isBuffer(body) ? body.toString() : JSON.stringify(body);
    const answer = await fetch(`${server.url}/api/${path}`, { method, headers, body: sent });
    if (!answer.ok) throw new Error(`${method} ${path}: ${await answer.text()}`);
    return ((await answer.json()) as { data: T }).data;
  }
  type Order = { OrderID: string; Results: [{ ResultID: string }] };
  const Patient = { PatientID: 'F-7001', NameLast: 'Thistlewood', Birthdate: '1960-02-11', Sex: 'female' };
  try {
    await call('POST', 'intake', readFileSync('examples/inputs/chemistry.hl7'), { 'content-type': 'text/plain' });
    const order = await call<Order>('POST', 'orders', { Tests: ['K'], Patient });
    const result = `results/${order.Results[0].ResultID}`;
    await call('PATCH', result, { Result: '4.1' });
    await call('POST', `orders/${order.OrderID}/verify`, {});
    for (const Result of ['4.4', '4.6']) {
      const { Version } = await call<{ Version: number }>('GET', result);
      await call('POST', `${result}/amend`, { Result, reason: 'Misread printout' }, { 'if-match': `"${Version}"` });
    }
    const open = await call<Order>('POST', 'orders', { Tests: ['K', 'CREA'], Patient });
    await call('PATCH', `results/${open.Results[0].ResultID}`, { Result: '3.9' });
  } finally {
    await server.close();
  }
}

try {
  await workOnOrders(await takeInExamples());
  await vacuumStore({ file });
  const { tables } = await withSnapshot({ file }, dumpOf);
  const counts = Object.fromEntries(tables.map(({ table, rows }) => [table, rows]));
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'labseal.db.gz'), gzipSync(readFileSync(file), { level: 9 }));
  writeFileSync(join(folder, 'certificate.pem'), new KeyFolder(data).readKey().certificates.join(''));
  writeFileSync(join(folder, 'counts.json'), `${JSON.stringify(counts, null, 2)}\n`);
} finally {
  rmSync(data, { recursive: true, force: true });
}
