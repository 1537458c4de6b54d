import { parseRange } from '../../../connect/listeners/allow.js';
import { DEFAULT_LIMITS, type Limits } from '../../../server/limits.js';
import { group, listOf, path, text, whole, type Schema, type Section } from '../schema.js';

const MAX_BYTES = 256 * 1024 * 1024;

export interface HttpSettings {
  http?: {
    tls?: { certificate: string; key: string };
    trustedProxies?: string[];
    corsOrigins?: string[];
    drainSeconds?: number;
  };
  limits?: Partial<Limits>;
}

const limits: Record<keyof Limits, Schema> = {
  bodyBytes: whole(1024, MAX_BYTES),
  bundleEntries: whole(1, 50_000),
  bundleReadBytes: whole(1024, MAX_BYTES),
  pageSize: whole(1, DEFAULT_LIMITS.pageSize),
  includeDepth: whole(1, DEFAULT_LIMITS.includeDepth),
  uploadSeconds: whole(1, 3600),
  searchSeconds: whole(1, 3600),
  requestsPerMinute: whole(0, 10_000_000),
  anonymousPerMinute: whole(0, 10_000_000),
};

export const http: Section = {
  http: group({
    tls: group({ certificate: path, key: path }, { dependencies: { certificate: ['key'], key: ['certificate'] } }),
    trustedProxies: listOf(text, 'IP addresses or CIDR ranges'),
    corsOrigins: listOf(text, 'origins, such as https://app.example'),
    drainSeconds: whole(0, 300),
  }),
  limits: group(limits),
};

export function limitsOf(settings: HttpSettings): Limits {
  return { ...DEFAULT_LIMITS, ...settings.limits };
}

export function httpProblems({ http: { trustedProxies = [], corsOrigins = [] } = {} }: HttpSettings): string[] {
  const isOrigin = (origin: string): boolean =>
    /^https?:[^*]+$/.test(origin) && URL.canParse(origin) && new URL(origin).origin === origin;
  const problems: string[] = [];
  if (!trustedProxies.every((range) => parseRange(range)?.prefix))
    problems.push('http.trustedProxies must hold IP addresses or CIDR ranges, and not a range of all addresses.');
  if (!corsOrigins.every(isOrigin))
    problems.push('http.corsOrigins must hold origins like https://app.example: lower case, no path, no wildcard.');
  return problems;
}
