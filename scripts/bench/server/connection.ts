// A keep-alive HTTP client that does as little as it can: Node's own costs about as much as the floor that it would load.
import { connect, type Socket } from 'node:net';

export interface Address {
  port: number;
  token?: string;
}

export interface Call {
  path: string;
  /** With a body, the call is a POST. */
  body?: string;
  isRight?(answer: Buffer): boolean;
}

/** The peer can take minutes for one search. */
const SILENCE_MS = 600_000;
const incoming = Buffer.allocUnsafe(1 << 20);

export class Connection {
  private readonly socket: Socket;
  private received = Buffer.allocUnsafe(1 << 18);
  private length = 0;
  private head?: { status: string; start: number; end: number };
  private waiting?: { call: Call; resolve(body: Buffer): void; reject(error: Error): void };

  constructor(private readonly address: Address) {
    const onread = { buffer: incoming, callback: (count: number) => this.take(count) };
    this.socket = connect({ host: '127.0.0.1', port: address.port, noDelay: true, onread })
      .setTimeout(SILENCE_MS, () => this.fail('no answer in time'))
      .on('error', (error) => this.fail(error.message))
      .on('close', () => this.fail('the connection was closed'));
  }

  get isOpen(): boolean {
    return this.socket.writable;
  }

  /** Gives the body of a right answer with status 200. The next call overwrites it. */
  send(call: Call): Promise<Buffer> {
    const { path, body } = call;
    const { port, token } = this.address;
    const head = [`${body ? 'POST' : 'GET'} ${path} HTTP/1.1`, `Host: 127.0.0.1:${port}`];
    if (token) head.push(`Authorization: Bearer ${token}`);
    if (body) head.push('Content-Type: application/fhir+json', `Content-Length: ${Buffer.byteLength(body)}`);
    [this.length, this.head] = [0, undefined];
    return new Promise((resolve, reject) => {
      this.waiting = { call, resolve, reject };
      if (this.isOpen) this.socket.write(`${head.join('\r\n')}\r\n\r\n${body ?? ''}`);
      else this.fail('the connection was closed');
    });
  }

  close(): void {
    this.socket.destroy();
  }

  private take(count: number): boolean {
    if (this.length + count > this.received.length) {
      this.received = Buffer.concat([this.received], 2 * (this.length + count));
    }
    this.length += incoming.copy(this.received, this.length, 0, count);
    if (!this.head) this.readHead();
    if (!this.head || this.length < this.head.end) return true;
    const { status, start, end } = this.head;
    const body = this.received.subarray(start, end);
    if (status === '200' && (this.waiting?.call.isRight?.(body) ?? true)) this.waiting?.resolve(body);
    else this.fail(`a wrong answer, with status ${status}: ${body.toString('utf8', 0, 600)}`);
    return true;
  }

  private readHead(): void {
    const blank = this.received.subarray(0, this.length).indexOf('\r\n\r\n');
    if (blank < 0) return;
    const text = this.received.toString('latin1', 0, blank);
    const size = /^content-length: (\d+)/im.exec(text)?.[1];
    if (size) this.head = { status: text.slice(9, 12), start: blank + 4, end: blank + 4 + Number(size) };
    else this.fail(`an answer without Content-Length: ${text}`);
  }

  private fail(cause: string): void {
    this.waiting?.reject(new Error(`${this.waiting.call.path}: ${cause}`));
  }
}

/** One call outside any measurement. */
export async function ask(address: Address, call: Call): Promise<string> {
  const connection = new Connection(address);
  try {
    return (await connection.send(call)).toString();
  } finally {
    connection.close();
  }
}
