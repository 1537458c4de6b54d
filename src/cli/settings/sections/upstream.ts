import type { UpstreamOptions } from '../../../connect/upstream/types.js';
import { group, httpUrl, oneOf, path, seconds, text, whole, withDefault, type Section } from '../schema.js';

export interface UpstreamSettings {
  upstream?: Partial<UpstreamOptions> & { url: string };
}

const WATCHABLE = ['Observation', 'Specimen', 'ServiceRequest', 'Patient'];

export const upstream: Section = {
  upstream: group(
    {
      url: httpUrl,
      token: { type: 'string', pattern: '^[!-~]+$', description: 'the token alone, without "Bearer" or spaces' },
      tokenFile: path,
      username: { type: 'string', pattern: '^[^:]+$', description: 'text without a colon' },
      password: text,
      passwordFile: path,
      headers: {
        type: 'object',
        additionalProperties: { type: 'string', pattern: '^[ -~]+$', description: 'one line of ASCII text' },
        description: 'a group of header names with their values',
      },
      filter: { type: 'object', additionalProperties: text, description: 'a group of search parameters with values' },
      since: {
        type: 'string',
        pattern: '^\\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\\d|3[01])$',
        description: 'a date like 2025-01-31',
      },
      watch: {
        type: 'array',
        items: oneOf(WATCHABLE),
        uniqueItems: true,
        default: ['Observation'],
        description: 'a list of resource types, each once',
      },
      pollSeconds: withDefault(30, seconds(0, 86_400)),
      overlapSeconds: withDefault(300, seconds(0, 86_400)),
      timeoutSeconds: withDefault(30, seconds(0.1, 300)),
      waitSeconds: withDefault(3, seconds(0, 60)),
      freshSeconds: withDefault(10, seconds(0, 86_400)),
      pageSize: withDefault(50, whole(1, 1000)),
      maxBytes: withDefault(16 * 2 ** 20, whole(1024, 256 * 2 ** 20)),
    },
    { required: ['url'], dependencies: { password: ['username'], passwordFile: ['username'] } },
  ),
};

export function upstreamProblems({ upstream: given }: UpstreamSettings): string[] {
  if (!given) return [];
  const rivals = [['token', 'tokenFile', 'username'] as const, ['password', 'passwordFile'] as const]
    .map((keys) => keys.filter((key) => given[key] !== undefined).map((key) => `upstream.${key}`))
    .filter((keys) => keys.length > 1)
    .map((keys) => `Set only one of ${keys.join(' and ')}.`);
  const hasBadName = Object.keys(given.headers ?? {}).some((name) => !/^[\w!#$%&'*+.^`|~-]+$/.test(name));
  return hasBadName ? [...rivals, 'upstream.headers has a key that is not the name of a header.'] : rivals;
}
