import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { allowList, plainAddress } from '../../../src/connect/listeners/allow.js';
import { errorAt } from '../../../src/fhir/outcome.js';
import { alternativeName, certified, isCa } from '../../support/certificates.js';
import { scratchFolder } from '../../support/cli.js';
import { dial, framed, potassium } from '../../support/mllp.js';
import { gate, receipt, startMllp } from './support.js';

const [one, two] = [potassium('M1'), potassium('M2')];

describe('MLLP', () => {
  it('MLLP frame split or joined', async () => {
    const { port, received } = await startMllp({ sender: 'chem' });
    const client = await dial(port);
    const both = framed(one) + framed(two);
    for (let at = 0; at < both.length; at++) {
      client.socket.write(both.slice(0, at));
      await sleep(1);
      client.socket.write(both.slice(at));
      expect((await client.awaitAcks(2 * at + 2)).slice(2 * at)).toEqual(['AA M1', 'AA M2']);
    }
    const arrival = { listener: 'lab', sender: 'chem', remoteAddress: '127.0.0.1' };
    expect(received).toEqual([...both].flatMap(() => [one, two].map((text) => ({ text, ...arrival }))));
  });

  it.each([
    ['waiting', 'AA'],
    ['held', 'AE'],
    ['unreadable', 'AR'],
    ['received', 'AR'],
  ])('answers a message that is %s with %s and the cause', async (state, code) => {
    const { port } = await startMllp({}, () => receipt(state, [errorAt('value', 'The cause.')]));
    const client = await dial(port);
    expect(await client.send(one)).toBe(`${code} M1`);
    expect(client.answers()[0]).toContain('The cause.');
  });

  it('rejects what cannot be stored, quotes the failure to nobody, and goes on', async () => {
    const answer = vi.fn(async () => receipt()).mockRejectedValueOnce(new Error('Fenwhistle does not fit'));
    const { port, log } = await startMllp({}, answer);
    const client = await dial(port);
    expect([await client.send(one), await client.send(one)]).toEqual(['AR M1', 'AA M1']);
    expect(log()).toContain('message not stored');
    expect(log() + client.answers()).not.toContain('Fenwhistle');
  });

  it('answers a client that has closed its sending half, and drops its unfinished frame', async () => {
    const { port, received, log } = await startMllp({}, () => sleep(20, receipt()));
    const client = await dial(port);
    client.socket.end(`${framed('')}${framed(one)}\x0b${two}`);
    await client.closed;
    expect(client.acks()).toEqual(['AA M1']);
    expect(received).toHaveLength(1);
    expect(log()).toContain('unfinished MLLP frame');
  });

  it('answers only once stored, and at a stop finishes that message and no other', async () => {
    const { open, opened } = gate();
    const { port, worker, received } = await startMllp({}, () => opened.then(() => receipt()));
    const [client, idle] = [await dial(port), await dial(port)];
    client.socket.write(framed(one) + framed(two));
    await vi.waitUntil(() => received.length);
    const closed = worker.close();
    await idle.closed;
    expect(client.acks()).toEqual([]);
    open();
    await Promise.all([closed, client.closed]);
    expect(client.acks()).toEqual(['AA M1']);
    expect(received).toHaveLength(1);
    expect(worker.status()).toMatchObject({ state: 'down' });
  });

  it('outlives a client that resets while its message is stored', async () => {
    const { open, opened } = gate();
    const { port, worker, received } = await startMllp({}, () => opened.then(() => receipt()));
    const client = await dial(port);
    client.socket.write(framed(one));
    await vi.waitUntil(() => received.length);
    client.socket.resetAndDestroy();
    await vi.waitUntil(() => worker.status().connections === 0);
    open();
    expect(await (await dial(port)).send(two)).toBe('AA M2');
  });

  it('says which listener found its port in use', async () => {
    const { port } = await startMllp();
    await expect(startMllp({ port })).rejects.toThrow(`lab cannot listen on port ${port} of 127.0.0.1: it is in use`);
  });
});

describe('the limits of a TCP listener', () => {
  it('rejects a message that is too large, and takes the next', async () => {
    const { port, received } = await startMllp({ maxMessageBytes: two.length });
    const client = await dial(port);
    expect([await client.send(one + 'x'.repeat(300_000)), await client.send(two)]).toEqual(['AR M1', 'AA M2']);
    expect(client.answers()[0]).toContain(`limit of ${two.length} bytes`);
    expect(received.map(({ text }) => text)).toEqual([two]);
  });

  it('closes an idle connection, but does not count the time of processing', async () => {
    const { port } = await startMllp({ idleSeconds: 0.3 }, () => sleep(450, receipt()));
    const client = await dial(port);
    expect(await client.send(one)).toBe('AA M1');
    await client.closed;
  });

  it('turns away a connection too many, until one leaves', async () => {
    const { port, worker, log } = await startMllp({ maxConnections: 1 });
    const first = await dial(port);
    expect(await first.send(one)).toBe('AA M1');
    expect(await (await dial(port)).send(two)).toBeUndefined();
    expect(log()).toContain('maxConnections');
    first.socket.end();
    await vi.waitUntil(() => worker.status().connections === 0);
    expect(await (await dial(port)).send(two)).toBe('AA M2');
  });

  it('holds a sender back while a message is stored', async () => {
    const { open, opened } = gate();
    const { port, received } = await startMllp({}, () => opened.then(() => receipt()));
    const client = await dial(port);
    client.socket.write(framed(one));
    await vi.waitUntil(() => received.length);
    const written = new Promise((resolve) => client.socket.write(Buffer.alloc(48 << 20), () => resolve('all read')));
    expect(await Promise.race([written, sleep(300, 'held back')])).toBe('held back');
    open();
    expect(await client.awaitAcks(1)).toEqual(['AA M1']);
  });

  it('drops a client that reads none of its answers', async () => {
    const issues = Array(20).fill(errorAt('value', 'x'.repeat(250)));
    const { port, worker, received } = await startMllp({ idleSeconds: 0.2 }, () => receipt('held', issues));
    const client = await dial(port);
    client.socket.pause().write(framed(one).repeat(10_000));
    await vi.waitUntil(() => received.length && worker.status().connections === 0, 10_000);
    expect(received.length).toBeLessThan(10_000);
  });

  it.each([
    ['127.0.0.0/8', 'AA M1'],
    ['192.0.2.0/24', undefined],
  ])('with allow %s answers loopback %s', async (range, ack) => {
    const { port, received } = await startMllp({ allow: [range] });
    expect(await (await dial(port)).send(one)).toBe(ack);
    expect(received).toHaveLength(ack ? 1 : 0);
  });

  it('matches addresses of both families', () => {
    const isAllowed = allowList(['192.0.2.0/25', '198.51.100.7', '2001:db8::/32']);
    const inside = ['192.0.2.127', '::ffff:192.0.2.1', '198.51.100.7', '2001:db8::9'];
    const outside = ['192.0.2.128', '198.51.100.8', '2001:db9::', '::1', undefined];
    expect([...inside, ...outside].filter((address) => isAllowed(plainAddress(address)))).toEqual(inside);
  });

  it('takes no frame from the body of an HTTP request', async () => {
    const { port, received } = await startMllp();
    await expect(fetch(`http://127.0.0.1:${port}/`, { method: 'POST', body: framed(one) })).rejects.toThrow();
    expect(received).toEqual([]);
  });
});

describe('MLLP over TLS', () => {
  const root = certified('Root', { extensions: [isCa()] });
  const pem = ({ privateKey, certificate }) => ({
    key: privateKey.export({ type: 'pkcs8', format: 'pem' }),
    cert: certificate.toString(),
  });
  const ca = pem(root).cert;

  function tlsFiles(more = {}) {
    const { key, cert } = pem(
      certified('Server', { issuer: root, extensions: [alternativeName({ iPAddress: '127.0.0.1' })] }),
    );
    const folder = scratchFolder();
    const contents = Object.entries({ key, certificate: cert, ...more });
    for (const [name, content] of contents) writeFileSync(join(folder, name), content);
    return Object.fromEntries(contents.map(([name]) => [name, join(folder, name)]));
  }

  it('answers over TLS, also after a half close, and not in the clear', async () => {
    const { port, received } = await startMllp({ tls: tlsFiles() }, () => sleep(20, receipt()));
    const client = await dial(port, { tls: { ca } });
    client.socket.end(framed(one));
    expect(await client.awaitAcks(1)).toEqual(['AA M1']);
    expect(await (await dial(port)).send(two)).toBeUndefined();
    expect(received).toMatchObject([{ text: one, remoteAddress: '127.0.0.1' }]);
  });

  it('takes only clients with a certificate of the named authority', async () => {
    const { port, received, log } = await startMllp({ tls: tlsFiles({ clientCa: ca }) });
    const ackWith = async (identity) => (await dial(port, { tls: { ca, ...identity } })).send(one);
    expect(await ackWith({})).toBeUndefined();
    expect(await ackWith(pem(certified('Stranger')))).toBeUndefined();
    expect(await ackWith(pem(certified('Expired', { issuer: root, to: '2021-01-01' })))).toBeUndefined();
    expect(await ackWith(pem(certified('Analyser', { issuer: root })))).toBe('AA M1');
    expect(received).toHaveLength(1);
    expect(log().match(/connection refused/g)).toHaveLength(3);
    expect(log()).toContain('CERT_HAS_EXPIRED');
  });

  it('frees the place of a client that breaks off', async () => {
    const { port, worker } = await startMllp({ tls: tlsFiles(), maxConnections: 1 });
    const { socket } = await dial(port);
    expect(await (await dial(port, { tls: { ca, socket } })).send(one)).toBe('AA M1');
    socket.resetAndDestroy();
    await vi.waitUntil(() => worker.status().connections === 0);
    expect(await (await dial(port, { tls: { ca } })).send(two)).toBe('AA M2');
  });

  it('closes a connection that never starts its handshake', async () => {
    const { port, worker } = await startMllp({ tls: tlsFiles(), idleSeconds: 0.05 });
    await (
      await dial(port)
    ).closed;
    await expect.poll(() => worker.status().connections).toBe(0);
  });

  it.each(['key', 'certificate', 'clientCa'])('does not start with a faulty %s', async (name) => {
    await expect(startMllp({ tls: tlsFiles({ [name]: 'no PEM' }) })).rejects.toThrow('lab cannot use its TLS files');
  });
});
