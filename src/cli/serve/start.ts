import { setTimeout as sleep } from 'node:timers/promises';
import type { Worker, WorkerStatus } from '../../connect/types.js';
import { templatesOf } from '../../lab/specimens/templates.js';
import type { Signer } from '../../report/signer.js';
import type { RunningServer } from '../../server/running-server.js';
import { PdfQueue } from '../../server/print/pdf-queue.js';
import { dryRun } from '../dry-run.js';
import { openServices } from '../wiring.js';
import { exposureOf } from './exposure.js';
import { ephemeralSigner } from '../keys/index.js';
import { resolveSettings, type Settings } from '../settings/index.js';
import { limitsOf } from '../settings/sections/http.js';
import { listenerLines, startWorkers, stopWorkers } from './workers.js';

/** The keys of the settings file. */
export type ServerOptions = Partial<Settings>;

/**
 * Starts a server in this process. It reads neither `LABSEAL_*` variables nor a settings file.
 *
 * @example
 * const server = await createServer({ port: 0, data: './labseal-data' });
 * await fetch(`${server.url}/fhir/metadata`);
 * await server.close();
 */
export async function createServer(options: ServerOptions = {}): Promise<RunningServer> {
  const { url, close } = await startServer(resolveSettings(options));
  return { url, close };
}

const OWN_KEY_WARNING =
  'This node signs with a key generated in its own data folder. Other nodes on this database would sign with ' +
  'different keys, and not trust its documents. Give every node the same signing.key and signing.certificate.';

interface StartedServer extends RunningServer {
  demoPaths: string[];
  /** A line for each listener, with its address. */
  listening: string[];
  workers(): WorkerStatus[];
}

/** Invented reports must reach no real receiver, and real results must not end among them. */
function demoSettings(settings: Settings): Settings {
  const laboratory = { ...settings.laboratory, name: settings.laboratory.name ?? 'Ashgrove Laboratory' };
  return {
    ...settings,
    laboratory,
    listeners: undefined,
    mllpPort: undefined,
    upstream: undefined,
    destinations: undefined,
  };
}

export async function startServer(given: Settings): Promise<StartedServer> {
  const settings = given.demo ? demoSettings(given) : given;
  const exposure = exposureOf(settings);
  const stopping = new AbortController();
  // Loaded here, so that a user of the library who starts no server does without Express.
  const { createLog, serveHttp } = await import('../../server/index.js');
  const log = createLog(settings.logLevel);
  if (given.demo && (given.listeners ?? given.mllpPort ?? given.upstream ?? given.destinations) !== undefined)
    log.warn('A demo runs without the listeners, upstream and destinations of the settings.');
  if (settings.databaseUrl && !settings.signing.key) log.warn(OWN_KEY_WARNING);
  const services = await openServices(settings, log);
  const running: Worker[] = [];
  const workers = (): WorkerStatus[] => running.map((worker) => worker.status());
  try {
    const demoPaths = settings.demo ? await (await import('../demo/index.js')).loadDemo(services, settings) : [];
    running.push(...(await startWorkers(settings, services, log)));
    const { host, port, baseUrl: publicUrl, laboratory } = settings;
    const source = running.find((worker) => worker.beforeSearch);
    const pdfs = new PdfQueue();
    let previewSigner: Promise<Signer> | undefined;
    const server = await serveHttp({
      ...services,
      pdfs,
      dryRun: async (bytes, options) => {
        const signer = await (previewSigner ??= ephemeralSigner('labseal preview'));
        return dryRun(bytes, options, { settings, signer, validator: services.validator });
      },
      source,
      access: settings.access,
      specimens: {
        templates: templatesOf(settings.specimens),
        typeFor: (code) => services.testCatalogue.test(code)?.specimen,
      },
      host,
      port,
      log,
      workers,
      publicUrl,
      exposure,
      limits: limitsOf(settings),
      stopping: stopping.signal,
      timeZone: laboratory.timeZone,
      laboratoryName: laboratory.name,
    });
    const drain = async (): Promise<void> => {
      stopping.abort();
      // A load balancer needs time to see that readiness fails.
      if (settings.http?.drainSeconds) await sleep(settings.http.drainSeconds * 1000);
      await Promise.all([server.close(), stopWorkers(running)]);
      await pdfs.close();
    };
    let closing: Promise<void> | undefined;
    const close = (): Promise<void> => (closing ??= drain().then(services.close));
    return { url: server.url, demoPaths, listening: listenerLines(running), workers, close };
  } catch (error) {
    await stopWorkers(running);
    await services.close();
    throw error;
  }
}
