import { accessSync, constants, statSync } from 'node:fs';
import { createFormulas } from '../../calc/catalogue/formulas.js';
import { errorCode } from '../../connect/listeners/options.js';
import { tlsServer } from '../../connect/listeners/tcp.js';
import { credentialHeaders } from '../../connect/upstream/credentials.js';
import { destinationsOf } from '../deliveries/destinations.js';
import { EXIT } from '../exit.js';
import { exposureOf } from '../serve/exposure.js';
import { checkKeys } from '../keys/index.js';
import { loadSettings, SettingsError, type Settings } from '../settings/index.js';
import { listenersOf } from '../settings/sections/listeners.js';
import { possibleOverlaps } from '../settings/sections/senders.js';
import { testCatalogueOf } from '../test-catalogue.js';

export interface Findings {
  problems: string[];
  warnings: string[];
}

/** The steps of a start that change nothing. Each throws what the start would. */
const STEPS: ((settings: Settings) => unknown)[] = [
  (settings) => exposureOf(settings),
  (settings) => testCatalogueOf(settings),
  ({ calculators }) => createFormulas(calculators.formulas),
  (settings) => checkKeys(settings),
  // A TLS server reads its files when it is made. This one never listens.
  (settings) => Object.entries(listenersOf(settings)).map(([name, { tls }]) => tls && tlsServer(name, tls, 1)),
  (settings) => destinationsOf(settings),
  ({ upstream }) => upstream && credentialHeaders(upstream),
];

export async function checkSettings(settings: Settings): Promise<Findings> {
  const problems = portClashes(settings);
  for (const step of STEPS) {
    try {
      await step(settings);
    } catch (error) {
      problems.push((error as Error).message);
    }
  }
  return { problems, warnings: [...doubts(settings), ...pathFaults(settings)] };
}

function portClashes(settings: Settings): string[] {
  const isEverywhere = (host: string): boolean => host === '0.0.0.0' || host === '::';
  const plain = (host: string): string => (host === 'localhost' ? '127.0.0.1' : host);
  const listeners = Object.entries(listenersOf(settings)).map(([name, { host = '127.0.0.1', port }]) => ({
    name: `listeners.${name}`,
    host: plain(host),
    port,
  }));
  const all = [{ name: 'the HTTP server', host: plain(settings.host), port: settings.port }, ...listeners];
  return all.flatMap(({ name, host, port }, index) =>
    all
      .slice(0, index)
      .filter((other) => port && other.port === port && (other.host === host || [host, other.host].some(isEverywhere)))
      .map((other) => `${name} has the same port as ${other.name}.`),
  );
}

/** A start goes on without a share or an adapter, which may come later. */
function pathFaults(settings: Settings): string[] {
  return Object.entries(listenersOf(settings)).flatMap(([name, { type, path }]) => {
    const fault = path && pathFault(path, type === 'folder');
    return fault ? [`listeners.${name}.path ${fault}, so the listener would be down.`] : [];
  });
}

function pathFault(path: string, isFolder: boolean): string | undefined {
  // A COM port is no file.
  if (!isFolder && process.platform === 'win32') return undefined;
  try {
    const found = statSync(path);
    if (isFolder ? !found.isDirectory() : !found.isCharacterDevice())
      return `is not a ${isFolder ? 'folder' : 'device'}`;
    accessSync(path, constants.R_OK | constants.W_OK);
    return undefined;
  } catch (error) {
    return `cannot be read and written (${errorCode(error)})`;
  }
}

/** What a start accepts, but is seldom meant. */
function doubts(settings: Settings): string[] {
  const { senders = {}, laboratory } = settings;
  const listeners = listenersOf(settings);
  const known = ['http', 'edge', 'import', ...Object.keys(listeners)];
  const ofSenders = Object.entries(senders).flatMap(([name, { match, timeZone = laboratory.timeZone }]) => [
    ...(timeZone
      ? []
      : [`senders.${name} has no timeZone, nor has the laboratory: times with no offset become dates.`]),
    ...(match?.listener && !known.includes(match.listener)
      ? [`senders.${name}.match.listener names no listener.`]
      : []),
  ]);
  const ofListeners = Object.entries(listeners)
    .filter(([, { sender }]) => sender !== undefined && !Object.hasOwn(senders, sender))
    .map(([name]) => `listeners.${name}.sender is not among the senders, so no sender's settings apply to it.`);
  const overlaps = possibleOverlaps(settings).map(
    ([a, b]) => `One message could fit both senders.${a} and senders.${b}, and would be refused.`,
  );
  return [...ofSenders, ...ofListeners, ...overlaps];
}

export async function runCheck(file: string | undefined): Promise<number> {
  const { problems, warnings } = await findingsOf(file);
  for (const warning of warnings) process.stderr.write(`warning: ${warning}\n`);
  for (const problem of problems) process.stderr.write(`error: ${problem}\n`);
  if (problems.length) return EXIT.inputFellShort;
  const source = file ?? process.env.LABSEAL_CONFIG;
  process.stdout.write(
    source ? `${source}: the settings are fine.\n` : 'No file is named. The other settings are fine.\n',
  );
  return EXIT.fine;
}

async function findingsOf(config: string | undefined): Promise<Findings> {
  try {
    return await checkSettings(loadSettings({ flags: { config } }));
  } catch (error) {
    if (error instanceof SettingsError) return { problems: error.problems, warnings: [] };
    throw error;
  }
}
