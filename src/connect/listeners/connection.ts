import type { Socket } from 'node:net';
import type { Arrival } from '../types.js';

/** One peer, as a protocol sees it. */
export interface Connection {
  arrival: Arrival;
  /**
   * What the peer sends. Nothing more is read while the loop's body runs, so a fast sender is held back. It ends,
   * without throwing, when the peer leaves or stays idle too long, or the listener closes.
   */
  chunks: AsyncIterable<Buffer>;
  /** Resolves when the system has taken the bytes, or the peer has gone. */
  send(bytes: Uint8Array): Promise<void>;
  /** Aborted when the listener closes: finish the message in hand, and start no other. */
  closing: AbortSignal;
}

/** How long a peer gets to take its last answer. */
const LINGER_MS = 1000;

/** Any web page can make a browser post bytes of its choice to a loopback port. */
const HTTP_REQUEST = /^(GET|HEAD|POST|PUT|OPTIONS) \//;

export function connectionOf(socket: Socket, arrival: Arrival, idleMs: number, closing: AbortSignal): Connection {
  const send = (bytes: Uint8Array): Promise<void> =>
    new Promise((resolve) => {
      const timers = [setTimeout(() => socket.destroy(), idleMs)];
      const hurry = (): void => void timers.push(setTimeout(() => socket.destroy(), LINGER_MS));
      if (closing.aborted) hurry();
      closing.addEventListener('abort', hurry);
      socket.write(bytes, () => {
        timers.forEach(clearTimeout);
        closing.removeEventListener('abort', hurry);
        resolve();
      });
    });
  return { arrival, closing, send, chunks: chunksOf(socket, idleMs, closing) };
}

/** The socket's own iterator would destroy it at the end of the input, before the last answer is out. */
async function* chunksOf(socket: Socket, idleMs: number, closing: AbortSignal): AsyncGenerator<Buffer> {
  let isFirst = true;
  while (!closing.aborted && socket.readable) {
    const chunk = socket.read() as Buffer | null;
    if (chunk) {
      if (isFirst && HTTP_REQUEST.test(chunk.toString('latin1', 0, 9))) return;
      isFirst = false;
      yield chunk;
    } else if (!(await emitsWithin(socket, ['readable', 'end', 'close'], idleMs, closing))) return;
  }
}

/** Reads on for a moment: closing with input unread resets the connection, and the peer may lose its last answer. */
export async function hangUp(socket: Socket): Promise<void> {
  if (!socket.destroyed) await emitsWithin(socket.end().resume(), ['close'], LINGER_MS);
  socket.destroy();
}

/** Whether one of the events comes before the time is up or the signal is aborted. */
function emitsWithin(socket: Socket, events: string[], ms: number, signal?: AbortSignal): Promise<boolean> {
  return new Promise((resolve) => {
    const settle = (hasEmitted: boolean): void => {
      clearTimeout(timer);
      for (const event of events) socket.off(event, yes);
      signal?.removeEventListener('abort', no);
      resolve(hasEmitted);
    };
    const yes = (): void => settle(true);
    const no = (): void => settle(false);
    const timer = setTimeout(no, ms);
    for (const event of events) socket.on(event, yes);
    signal?.addEventListener('abort', no);
  });
}
