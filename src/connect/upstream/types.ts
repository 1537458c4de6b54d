import type { Logger } from 'pino';
import type { Store } from '../../store/types.js';
import type { Receiver } from '../types.js';

export interface UpstreamCredentials {
  token?: string;
  tokenFile?: string;
  username?: string;
  password?: string;
  passwordFile?: string;
  headers?: Record<string, string>;
}

export interface UpstreamOptions extends UpstreamCredentials {
  /** The FHIR base URL. */
  url: string;
  /** Search parameters that every search for reports carries. */
  filter?: Record<string, string>;
  /** The first poll leaves out reports that were last changed before this day. */
  since?: string;
  /** The types whose changes renew the reports that hold them. */
  watch: string[];
  /** With 0, reports are fetched on demand only. */
  pollSeconds: number;
  /** How long after its time stamp a change may become visible. */
  overlapSeconds: number;
  timeoutSeconds: number;
  /** How long a search waits for the upstream. With 0, searches fetch nothing. */
  waitSeconds: number;
  freshSeconds: number;
  pageSize: number;
  /** Of one answer, and of one report with all that it refers to. */
  maxBytes: number;
}

export interface UpstreamServices {
  store: Store;
  inbox: Receiver;
  clock: () => Date;
  log: Logger;
}

/**
 * `unreachable`: no whole answer came. `paused`: the upstream has asked to be left alone. `status`: it answered with
 * an error. `unusable`: its answer cannot be used.
 */
type Fault = 'unreachable' | 'paused' | 'status' | 'too-large' | 'unusable';

/** Its message holds no URL, patient data or secret, so it may be logged and served. */
export class UpstreamError extends Error {
  constructor(
    readonly fault: Fault,
    message: string,
    readonly status = 0,
  ) {
    super(message);
    this.name = 'UpstreamError';
  }
}

/** Other errors may quote what they stumbled over. */
export function causeOf(error: unknown): string {
  if (error instanceof UpstreamError) return error.message;
  return `Taking in the upstream's reports failed (${error instanceof Error ? error.name : 'unknown error'}).`;
}
