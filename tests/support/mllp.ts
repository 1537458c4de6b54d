import { once } from 'node:events';
import { connect } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { onTestFinished } from 'vitest';

/** A final potassium for a patient and an order of its own. */
export const potassium = (id, { patient = id, name = 'Fenwhistle^Ida', value = '4.10' } = {}) =>
  [
    `MSH|^~\\&|CHEM|BIRCH|LABSEAL|BIRCH|20260301093000+0100||ORU^R01^ORU_R01|${id}|P|2.5.1`,
    `PID|1||P-${patient}^^^BIRCH^MR||${name}||19700203|F`,
    `OBR|1||F-${id}|2823-3^Potassium^LN|||20260301080000+0100|||||||||||||||20260301093000+0100||CH|F`,
    `OBX|1|NM|2823-3^Potassium^LN||${value}|mmol/L^^UCUM|3.5-5.1|N|||F`,
    '',
  ].join('\r');

export const framed = (message) => `\x0b${message}\x1c\r`;

/** A bare socket to a loopback port. `acks` has MSA-1 and MSA-2 of each answer so far, as `AA M1`. */
export async function dial(port, { tls = undefined, ...options }: any = {}) {
  const target = { host: '127.0.0.1', port, noDelay: true, ...options };
  const socket = tls ? connectTls({ ...target, ...tls }) : connect(target);
  onTestFinished(() => void socket.destroy());
  let text = '';
  socket.on('data', (chunk) => (text += chunk.toString('latin1'))).on('error', () => undefined);
  const closed = new Promise((resolve) => socket.on('close', resolve));
  const answers = () => text.split('\x1c\r').slice(0, -1);
  const acks = () => answers().map((answer) => /\rMSA\|([^\r]*)/.exec(answer)[1].split('|', 2).join(' '));
  /** Waits for this many answers in all, or for the end of the connection. */
  const awaitAcks = async (count) => {
    while (answers().length < count && !socket.destroyed) {
      await Promise.race([new Promise((resolve) => socket.once('data', resolve)), closed]);
    }
    return acks();
  };
  await Promise.race([once(socket, tls ? 'secureConnect' : 'connect').catch(() => undefined), closed]);
  return {
    socket,
    closed,
    answers,
    acks,
    awaitAcks,
    send(message) {
      socket.write(framed(message), 'latin1');
      return awaitAcks(answers().length + 1).then((all) => all.at(-1));
    },
  };
}
