import { once } from 'node:events';
import { rmSync, symlinkSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import * as pty from '@lydell/node-pty';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { startServer } from '../../../src/cli/serve/start.js';
import { resolveSettings } from '../../../src/cli/settings/index.js';
import * as astm from '../../formats/astm/support.js';
import { scratchFolder } from '../../support/cli.js';
import { send } from '../../support/server.js';
import { gate, receipt, startListener } from './support.js';

const { ACK, bytes, ENQ, EOT, frame, framesOf, HEADER, NAK, order, PATIENT, RECORDS, result, textOf } = astm;
const FRAMES = framesOf(RECORDS);
const until = (condition) => vi.waitUntil(condition, { timeout: 15_000, interval: 5 });

/** The analyser's end of a line: it waits for the answer to each piece but EOT. */
function analyser(input, output) {
  const line = {
    replies: '',
    write: (text) => output.write(bytes(text)),
    async send(...pieces) {
      const start = line.replies.length;
      for (const piece of pieces) {
        const before = line.replies.length;
        line.write(piece);
        if (piece !== EOT) await until(() => line.replies.length > before);
      }
      return line.replies.slice(start);
    },
  };
  input.on('data', (chunk) => (line.replies += chunk.toString()));
  return line;
}

async function dial(port) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true });
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  return Object.assign(analyser(socket, socket), { socket });
}

/** A pseudo-terminal behind a link, as udev names an adapter. */
function plugIn(path) {
  const terminal = (pty as any).open({ encoding: null });
  // Its own reader of the far end would take the listener's bytes.
  terminal.slave.destroy();
  terminal.master.on('error', () => undefined);
  symlinkSync(terminal.ptsName, path);
  onTestFinished(() => void terminal.master.destroy());
  return terminal;
}

async function serve(listener) {
  const senders = { Bench: { timeZone: 'Europe/Oslo', codes: { NA: '2951-2' } } };
  const settings = { port: 0, data: scratchFolder(), logLevel: 'error', senders, listeners: { bench: listener } };
  const server = await startServer(resolveSettings(settings as any));
  onTestFinished(server.close);
  const get = (path) => send(server.url, 'GET', path);
  const all = async (type) => ((await get(`/fhir/${type}`)).json.entry ?? []).map(({ resource }) => resource);
  return { get, all, status: () => server.workers().find(({ name }) => name === 'bench') };
}

describe('an ASTM session', () => {
  it('acknowledges the last frame only once the message is stored', async () => {
    const { open, opened } = gate();
    const { port, received } = await startListener({ type: 'astm', port: 0 }, () => opened.then(() => receipt()));
    const line = await dial(port);
    await line.send(ENQ, ...FRAMES.slice(0, 4));
    line.write(FRAMES[4]);
    await until(() => received.length);
    // A round trip on another connection gives an early answer the time to arrive.
    await (await dial(port)).send(ENQ);
    expect(line.replies).toBe(ACK.repeat(5));
    open();
    await until(() => line.replies === ACK.repeat(6));
    expect(received).toEqual([{ text: textOf(RECORDS), listener: 'lab', remoteAddress: '127.0.0.1' }]);
  });

  it('refuses the last frame while the store fails, and takes its next copy', async () => {
    let failures = 1;
    const answer = () => (failures-- > 0 ? Promise.reject(new Error('Thistledown')) : receipt());
    const { port, received, log } = await startListener({ type: 'astm', port: 0 }, answer);
    expect(await (await dial(port)).send(ENQ, ...FRAMES, FRAMES[4])).toBe(ACK.repeat(5) + NAK + ACK);
    expect(received.map(({ text }) => text)).toEqual([textOf(RECORDS), textOf(RECORDS)]);
    expect(log()).not.toContain('Thistledown');
  });

  it.each(['EOT', 'hang-up', 'silence', 'shutdown'])('keeps what it acknowledged before %s', async (end) => {
    const idleSeconds = end === 'silence' ? 0.5 : 60;
    const { port, received, worker } = await startListener({ type: 'astm', port: 0, idleSeconds });
    const line = await dial(port);
    line.write(ENQ + FRAMES.slice(0, 3).join(''));
    await until(() => line.replies.length === 4);
    if (end === 'EOT') line.write(EOT);
    if (end === 'hang-up') line.socket.destroy();
    if (end === 'shutdown') await worker.close();
    await until(() => received.length);
    expect(received.map(({ text }) => text)).toEqual([textOf(RECORDS.slice(0, 3))]);
  });
});

describe('a serial listener', () => {
  it('notices a port that is lost while it is reading', async () => {
    const path = join(scratchFolder(), 'analyser');
    const terminal = plugIn(path);
    const { worker } = await startListener({ type: 'serial', path });
    expect(worker.status().state).toBe('up');
    rmSync(path);
    terminal.master.destroy();
    await until(() => worker.status().state === 'down');
  }, 20_000);
});

describe('ASTM into a running server', () => {
  it('signs a result that comes over TCP, stores a resend once, and applies a correction', async () => {
    const { get, all, status } = await serve({ type: 'astm', port: 0 });
    const line = await dial(status().port);
    const first = [HEADER, PATIENT, order({ 5: '^^^NA\\^^^K' }), result(), result({ 3: '^^^K', 4: '4.10' }), 'L|1'];
    for (let copy = 0; copy < 2; copy++) expect(await line.send(ENQ, ...framesOf(first), EOT)).toBe(ACK.repeat(7));
    const [report, ...others] = await all('DiagnosticReport');
    expect([report.status, report.meta.versionId, others]).toEqual(['final', '1', []]);
    const document = await get(`/fhir/DiagnosticReport/${report.id}/$document`);
    expect(document.json.signature.data).toBeTruthy();
    expect(document.text).toContain('"value":4.10');

    await line.send(ENQ, ...framesOf([HEADER, PATIENT, order({ 26: 'C' }), result({ 4: '141', 9: 'C' }), 'L|1']), EOT);
    expect(await all('DiagnosticReport')).toMatchObject([{ id: report.id, status: 'corrected' }]);
    expect((await all('Observation')).map(({ valueQuantity }) => valueQuantity.value).sort()).toEqual([141, 4.1]);
  });

  it('holds a result with only a specimen number until its order comes', async () => {
    const { all, status } = await serve({ type: 'astm', port: 0 });
    const line = await dial(status().port);
    await line.send(ENQ, ...framesOf([HEADER, 'P|1', order(), result(), 'L|1']), EOT);
    expect(await all('DiagnosticReport')).toEqual([]);
    await line.send(ENQ, ...framesOf([HEADER, PATIENT, order({ 26: 'O' }), 'L|1']), EOT);
    await until(async () => (await all('DiagnosticReport')).length);
    const [{ id }] = await all('Patient');
    expect(await all('Observation')).toMatchObject([{ subject: { reference: `Patient/${id}` } }]);
  }, 20_000);

  it('puts an aborted message into the inbox, and no value into the store', async () => {
    const { get, all, status } = await serve({ type: 'astm', port: 0 });
    const line = await dial(status().port);
    await line.send(ENQ, ...FRAMES.slice(0, 3), frame(4, 'R|1|^^^NA|13', false), EOT, ENQ);
    expect((await get('/api/inbox')).text).toContain('The message is incomplete');
    expect(await all('Observation')).toEqual([]);
  });

  it('takes results over a pseudo-terminal, and opens it again when it was lost', async () => {
    const path = join(scratchFolder(), 'analyser');
    let terminal = plugIn(path);
    const { all, status } = await serve({ type: 'serial', path });
    expect(await analyser(terminal.master, terminal.master).send(ENQ, ...FRAMES, EOT)).toBe(ACK.repeat(6));
    expect(await all('Observation')).toMatchObject([{ valueQuantity: { value: 139 } }]);

    rmSync(path);
    terminal.master.destroy();
    await until(() => status().state === 'down');
    terminal = plugIn(path);
    await until(() => status().state === 'up');
    const next = framesOf([HEADER, PATIENT, order({ 3: 'T-901' }), result(), 'L|1']);
    expect(await analyser(terminal.master, terminal.master).send(ENQ, ...next, EOT)).toBe(ACK.repeat(6));
    expect(await all('DiagnosticReport')).toHaveLength(2);
  }, 30_000);
});
