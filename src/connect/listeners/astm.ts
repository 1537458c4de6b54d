import { NAK } from '../../formats/astm/frames.js';
import { LinkReceiver, type LinkStep } from '../../formats/astm/link.js';
import type { Worker } from '../types.js';
import { errorCode, type ListenerOptions } from './options.js';
import { listenTcp, type Connection } from './tcp.js';

/** E1381's limit on the wait for a frame. */
const FRAME_WAIT_SECONDS = 30;

type SessionOptions = Pick<ListenerOptions, 'name' | 'receiver' | 'log' | 'maxMessageBytes' | 'idleSeconds'>;

export function listenAstm(options: ListenerOptions): Promise<Worker> {
  return listenTcp(options, (connection) => runAstmSession(connection, options));
}

/** Receives from one analyser until its line closes. A frame is acknowledged once its text is stored. */
export async function runAstmSession(connection: Connection, options: SessionOptions): Promise<void> {
  const { name: listener, receiver, log } = options;
  const link = new LinkReceiver(options.maxMessageBytes);
  const draft = receiver.openDraft?.(connection.arrival);
  const waitMs = Math.min(FRAME_WAIT_SECONDS, options.idleSeconds) * 1000;

  const carryOut = async ({ messages, accepted, reply, fault }: LinkStep): Promise<void> => {
    if (fault) log.warn({ listener, cause: fault }, 'ASTM transfer broken off');
    let answer = reply;
    try {
      for (const message of messages) await receiver.receive(message, connection.arrival);
      if (messages.length) await draft?.replace(link.unfinished);
      else if (accepted) await draft?.append(accepted);
    } catch (error) {
      log.error({ listener, cause: errorCode(error) }, 'ASTM message not stored');
      link.undo();
      answer &&= NAK;
    }
    if (answer) await connection.send(Uint8Array.of(answer));
  };

  const chunks = connection.chunks[Symbol.asyncIterator]();
  try {
    for (;;) {
      const next = chunks.next();
      while (link.isBusy && !(await settlesWithin(next, waitMs))) await carryOut(link.abort());
      const chunk = await next;
      if (chunk.done) return;
      for (const step of link.push(chunk.value)) {
        await carryOut(step);
        if (connection.closing.aborted) return;
      }
    }
  } finally {
    await carryOut(link.abort());
  }
}

export function settlesWithin(promise: Promise<unknown>, ms: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms, false);
    const settle = (): void => {
      clearTimeout(timer);
      resolve(true);
    };
    promise.then(settle, settle);
  });
}
