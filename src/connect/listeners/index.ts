import type { Worker } from '../types.js';
import { LISTENER_DEFAULTS, type ListenerOptions, type ListenerSettings } from './options.js';

const STARTERS: Record<ListenerSettings['type'], (options: ListenerOptions) => Promise<Worker>> = {
  mllp: async (options) => (await import('./mllp.js')).listenMllp(options),
  folder: async (options) => (await import('./folder.js')).watchFolder(options),
  astm: async (options) => (await import('./astm.js')).listenAstm(options),
  serial: async (options) => (await import('./astm-serial.js')).listenSerial(options),
};

/** If one listener cannot start, none is left running. */
export async function startListeners(
  listeners: Record<string, ListenerSettings>,
  services: Pick<ListenerOptions, 'receiver' | 'clock' | 'log'>,
): Promise<Worker[]> {
  const workers: Worker[] = [];
  try {
    for (const [name, settings] of Object.entries(listeners)) {
      workers.push(await STARTERS[settings.type]({ ...LISTENER_DEFAULTS, ...settings, ...services, name }));
    }
    return workers;
  } catch (error) {
    await Promise.all(workers.map((worker) => worker.close()));
    throw error;
  }
}
