import { once } from 'node:events';
import { createServer, type ServerOptions } from 'node:http';
import { isIPv6, type AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Express } from 'express';
import type { Exposure } from './http/exposure.js';
import { messageClassesFor } from './http/message-classes.js';
import { answerUnparsed, MAX_HEADER_BYTES } from './http/unparsed.js';
import { DEFAULT_LIMITS } from './limits.js';
import type { RunningServer } from './running-server.js';

const CLOSE_GRACE_MS = 10_000;
const IDLE_SWEEP_MS = 50;
const TIMEOUT_SWEEP_MS = 1000;

interface ListenOptions {
  exposure?: Exposure;
  uploadSeconds?: number;
}

export function originOf(host: string, port: number, isTls = false): string {
  return `${isTls ? 'https' : 'http'}://${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

export async function listen(
  app: Express,
  host: string,
  port: number,
  { exposure: { tls } = {}, uploadSeconds = DEFAULT_LIMITS.uploadSeconds }: ListenOptions = {},
): Promise<RunningServer> {
  const options: ServerOptions = {
    ...messageClassesFor(app),
    maxHeaderSize: MAX_HEADER_BYTES,
    // A missing Host header is left to the guards, which answer with an OperationOutcome.
    requireHostHeader: false,
    requestTimeout: uploadSeconds * 1000,
    headersTimeout: uploadSeconds * 1000,
    connectionsCheckingInterval: TIMEOUT_SWEEP_MS,
  };
  const server = tls
    ? (await import('node:https')).createServer({ ...options, ...tls, handshakeTimeout: CLOSE_GRACE_MS }, app)
    : createServer(options, app);
  server.on('clientError', (error: NodeJS.ErrnoException, socket: Duplex) => {
    // Before its handshake a connection can take no answer.
    if (/^ERR_(TLS|SSL)_/.test(error.code ?? '')) socket.destroy();
    else answerUnparsed(error, socket, uploadSeconds);
  });
  try {
    await once(server.listen(port, host.replace(/^\[|]$/g, '')), 'listening');
  } catch (error) {
    throw new Error(whyNotListening(error as NodeJS.ErrnoException, host, port), { cause: error });
  }
  return {
    url: originOf(host, (server.address() as AddressInfo).port, tls !== undefined),
    async close() {
      // A kept-alive connection that is busy now would stay open after its answer.
      const sweep = setInterval(() => server.closeIdleConnections(), IDLE_SWEEP_MS);
      const deadline = setTimeout(() => server.closeAllConnections(), CLOSE_GRACE_MS);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(sweep);
      clearTimeout(deadline);
    },
  };
}

function whyNotListening({ code, message }: NodeJS.ErrnoException, host: string, port: number): string {
  if (code === 'EADDRINUSE')
    return `Port ${port} on ${host} is in use. Stop what uses it, or choose another with --port.`;
  if (code === 'EACCES') return `This user may not listen on port ${port}. Choose one above 1023 with --port.`;
  return `Cannot listen on ${host}, port ${port}: ${message}`;
}
