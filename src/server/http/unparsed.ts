import { STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { errorAt } from '../../fhir/outcome.js';
import { outcomeText } from '../fhir/exchange.js';
import { FHIR_JSON } from './media-types.js';

export const MAX_HEADER_BYTES = 64 * 1024;

/** For what Node cannot parse as HTTP, and so never hands to Express. */
export function answerUnparsed(error: NodeJS.ErrnoException, socket: Duplex, uploadSeconds: number): void {
  if (!socket.writable) return void socket.destroy();
  const [status, message] = whyUnparsed(error.code, uploadSeconds);
  const body = outcomeText([errorAt('structure', message)]);
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    `Content-Type: ${FHIR_JSON}; charset=utf-8`,
    `Content-Length: ${Buffer.byteLength(body)}`,
    'Connection: close',
  ];
  socket.end(`${head.join('\r\n')}\r\n\r\n${body}`, () => socket.destroy());
}

function whyUnparsed(code: string | undefined, uploadSeconds: number): [status: number, message: string] {
  if (code === 'HPE_HEADER_OVERFLOW')
    return [431, `The URL and headers pass the limit of ${MAX_HEADER_BYTES} bytes. Search by POST _search.`];
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT')
    return [408, `The request did not arrive within the limit of ${uploadSeconds} s (limits.uploadSeconds).`];
  return [400, 'The request is not valid HTTP. Escape the URL.'];
}
