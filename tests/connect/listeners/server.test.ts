import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Hl7Message } from '@medplum/core';
import { Hl7Client } from '@medplum/hl7';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { startServer } from '../../../src/cli/serve/start.js';
import { resolveSettings } from '../../../src/cli/settings/index.js';
import { scratchFolder } from '../../support/cli.js';
import { dial, framed, potassium } from '../../support/mllp.js';
import { send, spawnServer } from '../../support/server.js';

const all = async (url, type) =>
  ((await send(url, 'GET', `/fhir/${type}?_count=200`)).json.entry ?? []).map(({ resource }) => resource);

async function orderNumbers(url) {
  const reports = await all(url, 'DiagnosticReport');
  return reports.map(({ identifier }) => identifier.find(({ value }) => value.startsWith('F-')).value.slice(2)).sort();
}

async function start() {
  const server = await startServer(resolveSettings({ port: 0, mllpPort: 0, data: scratchFolder(), logLevel: 'error' }));
  onTestFinished(server.close);
  return { url: server.url, port: server.workers().find(({ kind }) => kind === 'mllp').port };
}

describe('listeners of a running server', () => {
  it('acknowledges an outside MLLP client, and signs its result', async () => {
    const { url, port } = await start();
    const client = new Hl7Client({ host: '127.0.0.1', port });
    onTestFinished(() => client.close());
    const answerTo = async (text) => (await client.sendAndWait(Hl7Message.parse(text))).getSegment('MSA').toString();

    expect([await answerTo(potassium('M1')), await answerTo(potassium('M1'))]).toEqual(['MSA|AA|M1', 'MSA|AA|M1']);
    expect(await answerTo(potassium('M2', { patient: 'M1', name: 'Oakhollow^Bram' }))).toMatch(/^MSA\|AE\|M2\|.*name/);
    const reports = await all(url, 'DiagnosticReport');
    expect(reports).toHaveLength(1);
    const document = await send(url, 'GET', `/fhir/DiagnosticReport/${reports[0].id}/$document`);
    expect(document.json.signature.data).toBeTruthy();
    expect(document.text).toContain('"value":4.10');
  });

  it('takes a batch in one frame, and rejects what is unreadable', async () => {
    const { url, port } = await start();
    const client = await dial(port);
    const batch = (...messages) => `BHS|^~\\&|CHEM|BIRCH\r${messages.join('')}BTS|${messages.length}\r`;
    expect(await client.send(batch(potassium('M1'), potassium('M2')))).toBe('AA M1');
    const conflict = potassium('M4', { patient: 'M1', name: 'Oakhollow^Bram' });
    expect(await client.send(batch(potassium('M3'), conflict))).toBe('AE M3');
    expect(await client.send('\x01\x02 no message')).toMatch(/^AR/);
    expect(await orderNumbers(url)).toEqual(['M1', 'M2', 'M3']);
  });

  it('loses no acknowledged message and doubles none when killed in mid-stream', async () => {
    const home = scratchFolder();
    const [drop, config] = [join(home, 'drop'), join(home, 'labseal.yaml')];
    writeFileSync(config, 'listeners:\n  drop: { type: folder, path: drop, pollSeconds: 0.01, settleSeconds: 0.01 }');
    mkdirSync(drop);
    const launch = async () => {
      const server = await spawnServer(['--data', join(home, 'data'), '--config', config, '--mllp-port', '0']);
      const port = Number(/Listener mllp \(mllp\): 127\.0\.0\.1:(\d+)/.exec(server.output.stdout)[1]);
      return { ...server, client: await dial(port) };
    };
    const ids = (prefix, length) => Array.from({ length }, (_, index) => `${prefix}${index + 10}`);
    const [messages, files] = [ids('M', 40), ids('D', 15)];
    const stream = messages.map((id) => framed(potassium(id))).join('');

    const first = await launch();
    for (const id of files) writeFileSync(join(drop, `${id}.hl7`), potassium(id));
    first.client.socket.write(stream.slice(0, -100));
    await first.client.awaitAcks(10);
    await first.stop('SIGKILL');
    await first.client.closed;
    const acknowledged = first.client.acks().map((ack) => ack.replace('AA ', ''));
    expect(acknowledged.length).toBeGreaterThanOrEqual(10);

    const second = await launch();
    expect(await orderNumbers(second.url)).toEqual(expect.arrayContaining(acknowledged));
    second.client.socket.write(stream);
    expect(await second.client.awaitAcks(messages.length)).toEqual(messages.map((id) => `AA ${id}`));
    await vi.waitUntil(() => readdirSync(drop).join() === 'done', 20_000);
    expect(await orderNumbers(second.url)).toEqual([...files, ...messages]);
    for (const type of ['DiagnosticReport', 'Observation', 'Patient']) {
      const versions = (await all(second.url, type)).map(({ meta }) => meta.versionId);
      expect(versions, type).toEqual([...files, ...messages].map(() => '1'));
    }
    expect(await second.stop()).toBe(0);
  }, 60_000);
});
