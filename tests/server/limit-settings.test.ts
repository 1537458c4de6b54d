import { connect } from 'node:net';
import { gzipSync } from 'node:zlib';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Buckets, networkOf } from '../../src/server/http/buckets.js';
import { startSecuredServer } from '../support/access.js';
import { startTestServer, useServer } from '../support/server.js';

describe('limits from the settings', () => {
  const server = useServer({
    limits: { bodyBytes: 2048, bundleEntries: 1, pageSize: 2, includeDepth: 2, uploadSeconds: 1 },
  });

  it('refuses a body that is too large once decompressed, and a long batch', async () => {
    const large = await server.fhir('POST', 'Patient', gzipSync(' '.repeat(4096)), { 'content-encoding': 'gzip' });
    expect([large.status, large.text]).toEqual([413, expect.stringContaining('2048 bytes')]);
    const long = await server.fhir('POST', '', { resourceType: 'Bundle', type: 'batch', entry: [{}, {}] });
    expect([long.status, long.text]).toEqual([413, expect.stringContaining('the limit is 1')]);
  });

  it('cuts pages and refuses deep includes', async () => {
    for (const n of [0, 1, 2, 3]) {
      const partOf = n ? { reference: `Organization/o${n - 1}` } : undefined;
      await server.fhir('PUT', `Organization/o${n}`, { resourceType: 'Organization', id: `o${n}`, name: 'A', partOf });
    }
    for (const path of ['Organization?_count=9', 'Organization/_history', 'AuditEvent?_count=9'])
      expect((await server.fhir('GET', path)).json.entry).toHaveLength(2);
    const include = (id) => server.fhir('GET', `Organization?_id=${id}&_include:iterate=Organization:partof`);
    expect((await include('o2')).json.entry).toHaveLength(3);
    expect((await include('o3')).text).toContain('at most 2 references');

    await server.fhir('PUT', 'Patient/p', { resourceType: 'Patient', id: 'p' });
    const about = { subject: { reference: 'Patient/p' }, performer: [{ reference: 'Organization/o2' }] };
    await server.fhir('POST', 'Observation', {
      resourceType: 'Observation',
      status: 'final',
      code: { text: 'K' },
      ...about,
    });
    const latest = 'Observation/$lastn?patient=p&_include=Observation:performer&_include:iterate=Organization:partof';
    expect((await server.fhir('GET', latest)).text).toContain('at most 2 references');
  });

  it('ends an upload that stalls', async () => {
    const socket = connect(Number(new URL(server.url).port), '127.0.0.1');
    socket.write('POST /fhir/Patient HTTP/1.1\r\nHost: localhost\r\nContent-Length: 100\r\n\r\n{');
    expect((await socket.toArray()).join('')).toMatch(/^HTTP\/1.1 408.*limits.uploadSeconds/s);
  });
});

describe('rates', () => {
  it('counts requests without credentials by the address that the proxy saw', async () => {
    const http = { trustedProxies: ['127.0.0.1'] };
    const server = await startTestServer({ access: { local: true }, http, limits: { anonymousPerMinute: 2 } });
    onTestFinished(server.close);
    const from = (address, path = '/fhir/Patient') =>
      server.http('GET', path, undefined, { 'x-forwarded-for': address });
    expect((await from('192.0.2.1')).status).toBe(401);
    expect((await from('192.0.2.1', '/.well-known/jwks.json')).status).toBe(200);
    const refused = await from('203.0.113.1, 192.0.2.1');
    expect([refused.status, refused.json.issue[0].code]).toEqual([429, 'throttled']);
    expect(Number(refused.headers['retry-after'])).toBeGreaterThan(0);
    for (const uncounted of ['/health/ready', '/labseal-calculator.js'])
      expect((await from('192.0.2.1', uncounted)).status, uncounted).toBe(200);
    expect((await from('192.0.2.2')).status).toBe(401);
  });

  it('counts each caller apart, and believes no X-Forwarded-For without a trusted proxy', async () => {
    const server = await startSecuredServer({ limits: { requestsPerMinute: 1, anonymousPerMinute: 1 } });
    onTestFinished(server.close);
    const [first, second] = [await server.token('reader'), await server.jwt({ scope: 'system/*.rs' })];
    const forwarded = ['192.0.2.1', '192.0.2.2'].map((address) => ({ 'x-forwarded-for': address }));
    const statuses = [];
    for (const headers of [...forwarded, first, first, second])
      statuses.push((await server.fhir('GET', 'Patient', undefined, headers)).status);
    expect(statuses).toEqual([401, 429, 200, 429, 200]);
  });

  it('lets a request through after the wait that it named', () => {
    const buckets = new Buckets(3);
    expect([0, 0, 0, 0, 19_000, 20_000, 20_000].map((now) => buckets.take('a', now))).toEqual([0, 0, 0, 20, 1, 0, 20]);
  });

  it('stays bounded among many keys, and still remembers a busy one', () => {
    const buckets = new Buckets(1, 100);
    buckets.take('busy', 0);
    for (let key = 0; key < 1000; key++) {
      buckets.take(String(key), 0);
      expect(buckets.take('busy', 0)).toBe(60);
    }
    expect(buckets.size).toBeLessThanOrEqual(100);
  });

  it('takes an IPv6 /64 as one address', () => {
    expect(networkOf('2001:db8::1')).toBe(networkOf('2001:0DB8:0:0:a:b:c:d'));
    expect(networkOf('2001:db8::1')).not.toBe(networkOf('2001:db8:0:1::1'));
  });
});
