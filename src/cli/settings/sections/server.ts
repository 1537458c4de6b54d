import { boolean, httpUrl, oneOf, path, whole, withDefault, type Section } from '../schema.js';

const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'] as const;

export interface ServerSettings {
  /** 0 lets the system choose. */
  port: number;
  host: string;
  /** The data folder, as an absolute path. */
  data: string;
  databaseUrl?: string;
  demo: boolean;
  /** The address under which clients reach the server, without `/fhir` and without a closing slash. */
  baseUrl?: string;
  logLevel: (typeof LOG_LEVELS)[number];
}

export const server: Section = {
  port: withDefault(8080, whole(0, 65535)),
  host: { type: 'string', pattern: '^[\\w.:%-]+$', default: '127.0.0.1', description: 'a host name or an IP address' },
  data: path,
  databaseUrl: { type: 'string', format: 'postgres-url', description: 'a URL like postgres://user@host/database' },
  demo: withDefault(false, boolean),
  baseUrl: httpUrl,
  logLevel: withDefault('info', oneOf(LOG_LEVELS)),
};
