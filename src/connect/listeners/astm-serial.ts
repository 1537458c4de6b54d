import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { SerialPort } from 'serialport';
import type { Worker } from '../types.js';
import { runAstmSession, settlesWithin } from './astm.js';
import { Condition } from './condition.js';
import { arrivalAt, errorCode, type ListenerOptions } from './options.js';

const REOPEN_MS = 1000;
const WRITE_MS = 1000;

/** A port that is missing or lost, as when its USB adapter is pulled, is down until it can be opened again. */
export async function listenSerial(options: ListenerOptions): Promise<Worker> {
  const Port = await loadSerialPort(options.name);
  const stop = new AbortController();
  const condition = new Condition(options);
  const open = async (): Promise<SerialPort | undefined> => {
    try {
      const port = await openPort(Port, options);
      condition.report(undefined);
      return port;
    } catch (error) {
      condition.report(`The port cannot be opened: ${(error as Error).message.replace(/^Error:? /, '')}`);
      return undefined;
    }
  };
  const keepServing = async (first: SerialPort | undefined): Promise<void> => {
    for (let port = first; ; port = await open()) {
      if (port) await serve(port, options, stop.signal);
      if (port && !stop.signal.aborted) condition.report('The port was lost.');
      if (!(await sleep(REOPEN_MS, true, { signal: stop.signal }).catch(() => false))) return;
    }
  };
  const serving = keepServing(await open());

  return {
    status: () => condition.status(),
    address: options.path,
    close() {
      stop.abort();
      return serving;
    },
  };
}

async function loadSerialPort(name: string): Promise<typeof SerialPort> {
  try {
    return (await import('serialport')).SerialPort;
  } catch (error) {
    const message = `The listener ${name} needs the optional package serialport, which cannot be loaded: ${errorCode(error)}.`;
    throw new Error(message, { cause: error });
  }
}

function openPort(Port: typeof SerialPort, options: ListenerOptions): Promise<SerialPort> {
  const { path = '', baudRate, parity, flowControl } = options;
  const framing = { dataBits: options.dataBits as 7 | 8, stopBits: options.stopBits as 1 | 2, parity };
  const flow = { rtscts: flowControl === 'rtscts', xon: flowControl === 'xonxoff', xoff: flowControl === 'xonxoff' };
  return new Promise((resolve, reject) => {
    const port: SerialPort = new Port({ path, baudRate, ...framing, ...flow }, (error) =>
      error ? reject(error) : resolve(port),
    );
  });
}

/** A terminal that has hung up reads as empty, which serialport retries for ever. Asking for its speed fails. */
function watchForHangUp(port: SerialPort, onHangUp: () => void): NodeJS.Timeout {
  const check = async (): Promise<void> => {
    try {
      await port.port?.getBaudRate();
    } catch (error) {
      if (/Input\/output error|I\/O error|No such device/i.test((error as Error).message)) onHangUp();
    }
  };
  return setInterval(() => void check(), REOPEN_MS);
}

async function serve(port: SerialPort, options: ListenerOptions, closing: AbortSignal): Promise<void> {
  // A lost port closes without ending its stream.
  const chunks = port.pipe(new PassThrough());
  const end = (): void => {
    port.unpipe(chunks);
    chunks.end();
  };
  port.on('close', end).on('error', end);
  closing.addEventListener('abort', end);
  if (closing.aborted) end();
  // Nor does it call back a write that it has put off, and flow control can hold one for ever.
  const send = async (bytes: Uint8Array): Promise<void> => {
    if (port.isOpen) await settlesWithin(new Promise((resolve) => port.write(bytes, resolve)), WRITE_MS);
  };
  const watch = watchForHangUp(port, end);
  try {
    await runAstmSession({ arrival: arrivalAt(options), chunks, send, closing }, options);
  } catch (error) {
    options.log.error({ listener: options.name, cause: errorCode(error) }, 'connection failed');
  } finally {
    clearInterval(watch);
    closing.removeEventListener('abort', end);
    if (port.isOpen) await new Promise((resolve) => port.close(resolve));
  }
}
