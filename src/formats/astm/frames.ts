const STX = 0x02;
const ETX = 0x03;
export const EOT = 0x04;
export const ENQ = 0x05;
export const ACK = 0x06;
const LF = 0x0a;
const CR = 0x0d;
export const NAK = 0x15;
const ETB = 0x17;

/** LIS01-A2's limit. E1381 allowed 247 bytes, which many analysers pass. */
const MAX_FRAME_BYTES = 64_000;

/** Text is one character a byte here: the character set is applied to whole messages. */
export type Token =
  | { kind: 'enquiry' | 'end' | 'damaged' }
  | { kind: 'frame'; number: number; text: string; isLast: boolean }
  /** Text outside any frame: noise, or a record of an analyser that uses no frames. */
  | { kind: 'line'; text: string };

/** The sum of the bytes from the frame number to ETB or ETX, modulo 256, as two hex digits. */
function checksumOf(body: string): string {
  let sum = 0;
  for (let index = 0; index < body.length; index++) sum += body.charCodeAt(index);
  return (sum & 0xff).toString(16).toUpperCase().padStart(2, '0');
}

/** Cuts the bytes of an E1381 line into tokens, however they were split on the way. */
export class FrameScanner {
  private place: 'outside' | 'body' | 'checksum' = 'outside';
  private text = '';
  private checksum = '';

  *push(bytes: Uint8Array): Generator<Token> {
    for (const byte of bytes) {
      if (this.place === 'checksum' && this.checksum.length === 2) yield this.frame();
      const token = this.take(byte);
      if (token) yield token;
    }
  }

  /** Whether a frame or a line has begun and not ended. */
  get isMidway(): boolean {
    return this.place !== 'outside' || this.text !== '';
  }

  get isInFrame(): boolean {
    return this.place !== 'outside';
  }

  /** Forgets what has begun, and gives it back if it was outside any frame. */
  reset(): string {
    const line = this.place === 'outside' ? this.text : '';
    this.place = 'outside';
    this.text = this.checksum = '';
    return line;
  }

  private take(byte: number): Token | undefined {
    // An ENQ inside a frame is noise: the ACK that answered it would be taken for the frame's.
    if (byte === EOT || (byte === ENQ && this.place === 'outside')) {
      this.reset();
      return { kind: byte === EOT ? 'end' : 'enquiry' };
    }
    if (byte === STX) {
      this.reset();
      this.place = 'body';
    } else if (this.place === 'checksum') {
      this.checksum += String.fromCharCode(byte);
    } else if (this.place === 'outside' && (byte === CR || byte === LF)) {
      const text = this.reset();
      if (text.length > MAX_FRAME_BYTES) return { kind: 'damaged' };
      if (text) return { kind: 'line', text };
    } else {
      if (this.text.length <= MAX_FRAME_BYTES) this.text += String.fromCharCode(byte);
      if (this.place === 'body' && (byte === ETX || byte === ETB)) this.place = 'checksum';
    }
    return undefined;
  }

  private frame(): Token {
    const { text: body, checksum } = this;
    this.reset();
    const isSound =
      body.length <= MAX_FRAME_BYTES && /^[0-7]/.test(body) && checksum.toUpperCase() === checksumOf(body);
    if (!isSound) return { kind: 'damaged' };
    const isLast = body.charCodeAt(body.length - 1) === ETX;
    return { kind: 'frame', number: Number(body[0]), text: body.slice(1, -1), isLast };
  }
}
