import type { WorkerStatus } from '../types.js';
import type { ListenerOptions } from './options.js';

/** Whether a listener that may lose its device or folder is up. A cause that lasts is logged once. */
export class Condition {
  private cause: string | undefined;

  constructor(private readonly listener: Pick<ListenerOptions, 'name' | 'type' | 'log'>) {}

  /** With no cause, the listener is up. */
  report(cause: string | undefined): void {
    const { name, type, log } = this.listener;
    if (cause && cause !== this.cause) log.error({ listener: name, cause }, `${type} listener is down`);
    this.cause = cause;
  }

  status(): WorkerStatus {
    const { cause, listener } = this;
    return { name: listener.name, kind: listener.type, ...(cause ? { state: 'down', cause } : { state: 'up' }) };
  }
}
