const START = 0x0b;
const END = Buffer.of(0x1c, 0x0d);
const HEAD_BYTES = 4096;

/** A start byte alone may be text: it is a word processor's line break. Before a header, it starts a new frame. */
// eslint-disable-next-line no-control-regex
const RESTART = /\x0b(?=(?:\xef\xbb\xbf)?[\r\n ]{0,8}(?:MSH|FHS|BHS)[^\w\s])/g;

type Deframed =
  | { kind: 'message'; bytes: Buffer }
  /** Given as soon as the limit is passed, with enough of the start to answer. The rest is passed over. */
  | { kind: 'too-large'; head: Buffer }
  /** A frame that another began in. Neither a part of it nor the two joined may be read as a message. */
  | { kind: 'cut-off' }
  /** Text between frames. */
  | { kind: 'unframed' };

export function frame(message: Uint8Array): Buffer {
  return Buffer.concat([Buffer.of(START), message, END]);
}

/** Finds MLLP frames in a stream. What it gives does not depend on how the stream was cut into chunks. */
export class Deframer {
  private state: 'between' | 'noise' | 'inside' | 'skipping' = 'between';
  private body = Buffer.alloc(0);
  private length = 0;
  /** A last 1C, which ends the frame only if 0D comes next. */
  private hasHalfEnd = false;

  constructor(private readonly maxBytes: number) {}

  get isInFrame(): boolean {
    return this.state === 'inside' || this.state === 'skipping';
  }

  push(chunk: Buffer): Deframed[] {
    const found: Deframed[] = [];
    let rest = this.hasHalfEnd ? Buffer.concat([END.subarray(0, 1), chunk]) : chunk;
    this.hasHalfEnd = false;
    while (rest.length) rest = this.isInFrame ? this.readFrame(rest, found) : this.seekFrame(rest, found);
    return found;
  }

  private seekFrame(bytes: Buffer, found: Deframed[]): Buffer {
    const start = bytes.indexOf(START);
    const gap = start < 0 ? bytes : bytes.subarray(0, start);
    if (this.state === 'between' && gap.some((byte) => byte > 0x20)) {
      found.push({ kind: 'unframed' });
      this.state = 'noise';
    }
    if (start >= 0) this.state = 'inside';
    return bytes.subarray(gap.length + 1);
  }

  private readFrame(bytes: Buffer, found: Deframed[]): Buffer {
    const end = bytes.indexOf(END);
    this.hasHalfEnd = end < 0 && bytes.at(-1) === END[0];
    const part = bytes.subarray(0, end < 0 ? bytes.length - Number(this.hasHalfEnd) : end);
    if (this.state === 'inside') {
      const room = this.maxBytes - this.length;
      this.append(part.subarray(0, room));
      if (part.length > room) {
        found.push({ kind: 'too-large', head: this.takeBody().subarray(0, HEAD_BYTES) });
        this.state = 'skipping';
      }
    }
    if (end >= 0) {
      if (this.state === 'inside') found.push(...lastMessage(this.takeBody()));
      this.state = 'between';
    }
    return bytes.subarray(part.length + END.length);
  }

  /** One buffer that doubles: a list of one-byte chunks would take a hundred times the limit. */
  private append(part: Buffer): void {
    const length = this.length + part.length;
    if (length > this.body.length) {
      this.body = Buffer.concat([this.body], Math.min(this.maxBytes, Math.max(length, 2 * this.body.length)));
    }
    this.length += part.copy(this.body, this.length);
  }

  private takeBody(): Buffer {
    const body = this.body.subarray(0, this.length);
    this.body = Buffer.alloc(0);
    this.length = 0;
    return body;
  }
}

function lastMessage(body: Buffer): Deframed[] {
  let start = 0;
  if (body.includes(START)) for (const { index } of body.toString('latin1').matchAll(RESTART)) start = index + 1;
  const message: Deframed = { kind: 'message', bytes: body.subarray(start) };
  return start > 1 ? [{ kind: 'cut-off' }, message] : [message];
}
