import { writeFileSync } from 'node:fs';
import { get } from 'node:https';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { exposureOf } from '../../src/cli/serve/exposure.js';
import { resolveSettings } from '../../src/cli/settings/index.js';
import { clientAddress } from '../../src/server/http/exposure.js';
import { refuseForeignCallers } from '../../src/server/http/guards.js';
import { useSecuredServer } from '../support/access.js';
import { alternativeName, certified } from '../support/certificates.js';
import { scratchFolder } from '../support/cli.js';
import { startTestServer, useServer } from '../support/server.js';

const access = { local: true };
const APP = 'https://app.example';
const proxied = { host: '0.0.0.0', access, baseUrl: 'https://lab.example', http: { trustedProxies: ['10.0.0.0/8'] } };
const exposure = (settings) => exposureOf(resolveSettings(settings));

function tlsFiles() {
  const folder = scratchFolder();
  const { certificate, privateKey } = certified('lab', { extensions: [alternativeName({ dNSName: 'lab.example' })] });
  const tls = { certificate: join(folder, 'chain.pem'), key: join(folder, 'key.pem') };
  writeFileSync(tls.certificate, certificate.toString());
  writeFileSync(tls.key, privateKey.export({ type: 'pkcs8', format: 'pem' }));
  return { tls, ca: certificate.toString() };
}

describe('a host beyond loopback', () => {
  it.each([
    [{ access: undefined }, 'no access control'],
    [{ access: { local: false } }, 'no access control'],
    [{ http: undefined }, 'set http.tls'],
    [{ baseUrl: undefined }, 'public https address'],
    [{ baseUrl: 'http://lab.example' }, 'public https address'],
    [{ http: { trustedProxies: ['0.0.0.0/0'] } }, 'http.trustedProxies must'],
    [{ http: { corsOrigins: ['*'] } }, 'http.corsOrigins must'],
  ])('is refused with %j', (change, cause) => {
    expect(() => exposure({ ...proxied, ...change })).toThrow(cause);
  });

  it('is allowed with TLS, if the key belongs to the certificate', () => {
    const { tls } = tlsFiles();
    expect(exposure({ host: '::', access, http: { tls } }).tls).toBeDefined();
    expect(() => exposure({ http: { tls: { ...tls, key: tlsFiles().tls.key } } })).toThrow('its own key');
  });

  it('takes plain HTTP only from the proxy, apart from probes', () => {
    const guard = refuseForeignCallers(proxied.baseUrl, exposure(proxied));
    const call = (remoteAddress, path) => () =>
      guard({ path, headers: { host: 'labseal:8080' }, socket: { remoteAddress } } as any, {} as any, () => {});
    expect(call('::ffff:10.0.0.1', '/fhir/Patient')).not.toThrow();
    expect(call('192.0.2.1', '/health/ready')).not.toThrow();
    expect(call('192.0.2.1', '/fhir/Patient')).toThrow('Plain HTTP');
  });

  it.each([
    ['192.0.2.1', '198.51.100.1', '192.0.2.1'],
    ['10.0.0.1', '203.0.113.9, 198.51.100.1, 10.0.0.2', '198.51.100.1'],
    ['10.0.0.1', '[2001:db8::1]:443', '2001:db8::1'],
    ['10.0.0.1', '203.0.113.9, unknown', '10.0.0.1'],
  ])('takes a request from %s forwarded for %s as from %s', (remoteAddress, forwarded, expected) => {
    const request: any = { socket: { remoteAddress }, headers: { 'x-forwarded-for': forwarded } };
    expect(clientAddress(request, exposure(proxied))).toBe(expected);
  });
});

it('serves TLS under the names in the certificate, with HSTS and https links', async () => {
  const { tls, ca } = tlsFiles();
  const server = await startTestServer({ http: { tls } });
  onTestFinished(server.close);
  const ask = (headers) =>
    new Promise<any>((resolve, reject) => {
      get(`${server.url}/fhir/Patient`, { ca, servername: 'lab.example', headers, agent: false }, async (answer) =>
        resolve({ status: answer.statusCode, headers: answer.headers, text: (await answer.toArray()).join('') }),
      ).on('error', reject);
    });
  const answer = await ask({ host: 'lab.example', origin: 'https://lab.example' });
  expect(answer.text).toContain('"https://lab.example/fhir/Patient');
  expect(answer.headers['strict-transport-security']).toBe('max-age=31536000');
  expect((await ask({ host: 'other.example' })).status).toBe(403);
  expect((await ask({ host: 'lab.example', origin: 'http://lab.example' })).status).toBe(403);
});

describe('CORS', () => {
  const server = useSecuredServer({ http: { corsOrigins: [APP] } });
  const preflight = (origin) =>
    server.fhir('OPTIONS', 'Patient', undefined, { origin, 'access-control-request-method': 'PUT' });

  it('answers the preflight of a listed origin without credentials, and of no other', async () => {
    const { status, headers } = await preflight(APP);
    expect([status, headers['access-control-allow-origin'], headers.vary]).toEqual([204, APP, 'Origin']);
    expect(headers['access-control-allow-headers']).toContain('Authorization');
    expect(headers['access-control-allow-credentials']).toBeUndefined();
    const other = await preflight(`${APP}.other.example`);
    expect([other.status, other.headers['access-control-allow-origin']]).toEqual([403, undefined]);
  });

  it('takes a token from a listed origin, but not a login cookie', async () => {
    await server.user('ada', 'reader');
    const { headers: session } = await server.login('ada');
    const statusWith = async (headers) => (await server.fhir('GET', 'Patient', undefined, headers)).status;
    expect(await statusWith(session)).toBe(200);
    expect(await statusWith({ ...session, origin: APP })).toBe(401);
    expect(await statusWith({ ...(await server.token('reader')), origin: APP })).toBe(200);
  });

  it('lets the page read a refusal and its headers', async () => {
    const { status, headers } = await server.fhir('GET', 'Patient', undefined, { origin: APP });
    expect([status, headers['access-control-allow-origin']]).toEqual([401, APP]);
    expect(headers['access-control-expose-headers']).toMatch(/ETag.*Location.*WWW-Authenticate/);
  });
});

describe('what a sender stored', () => {
  const server = useServer();

  it.each(['text/html', 'image/svg+xml'])('comes back as a sandboxed download: %s', async (type) => {
    const [page, headers] = [`<script>alert("${type}")</script>`, { 'content-type': type }];
    const binary = await server.fhir('POST', 'Binary', page, headers);
    await server.http('POST', '/api/intake', page, headers);
    const inbox = await server.http('GET', '/api/inbox');
    const [{ id }] = Object.values<any>(inbox.json).find(Array.isArray);
    for (const path of [new URL(binary.headers.location).pathname, `/api/inbox/${id}/raw`]) {
      const answer = await server.http('GET', path, undefined, { accept: 'text/html,*/*' });
      expect(answer.text).toContain('<script>');
      expect(answer.headers).toMatchObject({
        'content-disposition': expect.stringMatching(/^attachment/),
        'content-security-policy': expect.stringContaining('sandbox'),
        'x-content-type-options': 'nosniff',
      });
    }
  });
});

it('fails readiness first when it stops, and serves the rest while it drains', async () => {
  const server = await startTestServer({ http: { drainSeconds: 2 } });
  expect((await server.http('GET', '/health/ready')).status).toBe(200);
  const closed = server.close();
  const answers = await Promise.all([server.http('GET', '/health/ready'), server.fhir('GET', 'Patient')]);
  expect(answers.map(({ status }) => status)).toEqual([503, 200]);
  await closed;
});
