import type { Logger } from 'pino';
import type { Worker } from '../../connect/types.js';
import type { UpstreamOptions } from '../../connect/upstream/types.js';
import type { Settings } from '../settings/index.js';
import { listenersOf } from '../settings/sections/listeners.js';
import type { OpenServices } from '../wiring.js';

/** Gives the workers of one kind that the settings ask for, running. */
type Starter = (settings: Settings, services: OpenServices, log: Logger) => Promise<Worker[]>;

const STARTERS: Starter[] = [
  async (_, { inbox }, log) => [(await import('../../connect/inbox/worker.js')).startInboxWorker(inbox, log)],

  async (settings, { inbox }, log) =>
    (await import('../../connect/listeners/index.js')).startListeners(listenersOf(settings), {
      receiver: inbox,
      clock: () => new Date(),
      log,
    }),
  async (settings, { outbox }, log) => (await import('../deliveries/start.js')).startDeliveries(settings, outbox, log),

  async ({ upstream }, { store, inbox }, log) => {
    if (!upstream) return [];
    const { Upstream } = await import('../../connect/upstream/index.js');
    // Checking the settings has filled in the defaults.
    return [new Upstream(upstream as UpstreamOptions, { store, inbox, clock: () => new Date(), log }).start()];
  },
];

/** Starts all that runs beside the HTTP server. If one part cannot start, none is left running. */
export async function startWorkers(settings: Settings, services: OpenServices, log: Logger): Promise<Worker[]> {
  const workers: Worker[] = [];
  try {
    for (const start of STARTERS) workers.push(...(await start(settings, services, log)));
    return workers;
  } catch (error) {
    await stopWorkers(workers);
    throw error;
  }
}

export function listenerLines(workers: readonly Worker[]): string[] {
  return workers.flatMap((worker) => {
    const { name, kind } = worker.status();
    return worker.address ? [`Listener ${name} (${kind}): ${worker.address}`] : [];
  });
}

export async function stopWorkers(workers: readonly Worker[]): Promise<void> {
  await Promise.all(workers.map((worker) => worker.close()));
}
