import { PassThrough } from 'node:stream';
import { pino } from 'pino';
import { expect, it, onTestFinished, vi } from 'vitest';
import { resolveSettings } from '../../../src/cli/settings/index.js';
import { openServices } from '../../../src/cli/wiring.js';
import { createInbox } from '../../../src/connect/inbox/index.js';
import { runAstmSession } from '../../../src/connect/listeners/astm.js';
import { bytes, ENQ, framesOf, RECORDS, textOf } from '../../formats/astm/support.js';
import { scratchFolder } from '../../support/cli.js';

it('lets another node recover the acknowledged frames of an unfinished message, and only those', async () => {
  const services = await openServices(resolveSettings({ data: scratchFolder() }));
  const [chunks, replies] = [new PassThrough(), []];
  const send = async (reply) => void replies.push(reply);
  const session = runAstmSession(
    { arrival: { listener: 'bench' }, chunks, send, closing: new AbortController().signal },
    { name: 'bench', receiver: services.inbox, log: pino({ level: 'silent' }), maxMessageBytes: 1e6, idleSeconds: 60 },
  );
  onTestFinished(async () => {
    chunks.end();
    await session;
    await services.close();
  });
  const frames = framesOf([...RECORDS, ...RECORDS.slice(0, 4)]);
  chunks.write(bytes(ENQ + frames.join('')));
  await vi.waitUntil(() => replies.length === frames.length + 1, 15_000);

  const listedAfter = async (ms) => {
    const other = createInbox({ ...services, clock: () => new Date(Date.now() + ms) });
    await other.catchUp();
    return (await other.list({})).messages;
  };
  expect(await listedAfter(0)).toHaveLength(1);
  const [recovered] = await listedAfter(61_000);
  expect(recovered).toMatchObject({ listener: 'bench', cause: expect.stringContaining('incomplete') });
  expect(Buffer.from(await services.inbox.bytes(recovered.id)).toString('latin1')).toBe(textOf(RECORDS.slice(0, 4)));
  expect(await listedAfter(61_000)).toMatchObject([{ copies: 1 }, { copies: 1 }]);
}, 30_000);
