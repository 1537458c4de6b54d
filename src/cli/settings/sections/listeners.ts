import { parseRange } from '../../../connect/listeners/allow.js';
import { LISTENER_TYPES, type ListenerSettings } from '../../../connect/listeners/options.js';
import { isLoopback } from '../../../server/http/guards.js';
import { group, listOf, oneOf, path, seconds, text, whole, type Schema, type Section } from '../schema.js';
import { server } from './server.js';

export interface ListenersSettings {
  listeners?: Record<string, ListenerSettings>;
  /** Short for the port of an MLLP listener named `mllp`. */
  mllpPort?: number;
}

const DAY_SECONDS = 86_400;
const BUILT_IN_NAMES = ['http', 'edge', 'import', 'inbox', 'outbox', 'upstream'];

const duration = seconds(0.01, 7 * DAY_SECONDS);

const { default: _, ...host } = server.host as Schema;
const port = whole(0, 65535);
const common: Section = { type: oneOf(LISTENER_TYPES), sender: text, maxMessageBytes: whole(1, 256 * 1024 * 1024) };
const tcp: Section = {
  host,
  port,
  tls: group({ key: path, certificate: path, clientCa: path }, { required: ['key', 'certificate'] }),
  allow: listOf(text, 'IP addresses or CIDR ranges'),
  idleSeconds: duration,
  maxConnections: whole(1, 10_000),
};
const serial: Section = {
  path,
  baudRate: whole(50, 4_000_000),
  dataBits: whole(7, 8),
  parity: oneOf(['none', 'even', 'odd']),
  stopBits: whole(1, 2),
  flowControl: oneOf(['none', 'rtscts', 'xonxoff']),
  idleSeconds: duration,
};
const folder: Section = { path, pollSeconds: duration, settleSeconds: duration };
const KEYS: Record<ListenerSettings['type'], Section> = { mllp: tcp, astm: tcp, serial, folder };

export const listeners: Section = {
  listeners: {
    type: 'object',
    additionalProperties: group({ ...common, ...tcp, ...serial, ...folder }, { required: ['type'] }),
    description: 'a group of listeners, each under its name',
  },
  mllpPort: port,
};

/** The listeners to start, with the short form written out. */
export function listenersOf({ listeners = {}, mllpPort }: ListenersSettings): Record<string, ListenerSettings> {
  if (mllpPort === undefined) return listeners;
  return { ...listeners, mllp: { type: 'mllp', ...listeners.mllp, port: mllpPort } };
}

/** What the schema cannot say: the rules that depend on a listener's type. */
export function listenerProblems(settings: ListenersSettings): string[] {
  const all = Object.entries(listenersOf(settings));
  const place = ({ type, path, port, host = '127.0.0.1' }: ListenerSettings): string | undefined =>
    KEYS[type] !== tcp ? path : port ? `${host} ${port}` : undefined;
  return all.flatMap(([name, listener]) => {
    if (!/^[a-z0-9][\w.-]{0,63}$/i.test(name) || BUILT_IN_NAMES.includes(name)) {
      return [`listeners: a name is up to 64 letters, digits, ".", "_" or "-", and not ${BUILT_IN_NAMES.join(', ')}.`];
    }
    const [first = name] = all.find(([, other]) => place(other) && place(other) === place(listener)) ?? [];
    const clash = first === name ? [] : [` listens in the same place as listeners.${first}.`];
    return [...problemsOf(listener), ...clash].map((problem) => `listeners.${name}${problem}`);
  });
}

function problemsOf(listener: ListenerSettings): string[] {
  const { type, host, allow, tls } = listener;
  const needed = KEYS[type] === tcp ? 'port' : 'path';
  const problems = Object.keys(listener)
    .filter((key) => !(key in common || key in KEYS[type]))
    .map((key) => `.${key} does not apply to the type ${type}.`);
  if (listener[needed] === undefined) problems.push(`.${needed} is missing.`);
  if (allow && !(allow.length && allow.every(parseRange))) {
    problems.push('.allow must list IP addresses or CIDR ranges, such as 192.0.2.0/24.');
  }
  if (host && !isLoopback(host) && !allow && !tls?.clientCa) {
    problems.push(' listens beyond loopback, so it needs allow or tls.clientCa to say who may send results.');
  }
  return problems;
}
