import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import { allowList } from '../../connect/listeners/allow.js';
import { isAccessControlled } from '../../server/access/types.js';
import type { Exposure } from '../../server/http/exposure.js';
import { isLoopback } from '../../server/http/guards.js';
import type { Settings } from '../settings/index.js';

/** How the settings have callers reach the server. Throws if that would lay patient data open. */
export function exposureOf(settings: Settings): Exposure {
  const { host, baseUrl, http: { tls, trustedProxies, corsOrigins } = {} } = settings;
  const exposure: Exposure = {
    hasAccessControl: isAccessControlled(settings.access),
    tls: tls?.key ? readTls(tls) : undefined,
    isProxy: trustedProxies?.length ? allowList(trustedProxies) : undefined,
    corsOrigins,
  };
  const danger = isLoopback(host) ? undefined : dangerOf(exposure, baseUrl);
  if (danger) throw new Error(`Cannot listen on "${host}": ${danger}`);
  return exposure;
}

function dangerOf({ hasAccessControl, tls, isProxy }: Exposure, baseUrl: string | undefined): string | undefined {
  if (!hasAccessControl) return 'with no access control, only 127.0.0.1, ::1 or localhost is safe.';
  if (!tls && !isProxy) return 'beyond loopback, set http.tls, or http.trustedProxies and baseUrl.';
  if ((isProxy || baseUrl) && !baseUrl?.startsWith('https:')) return 'set baseUrl to the public https address.';
  return undefined;
}

function readTls(paths: { certificate: string; key: string }): Exposure['tls'] {
  try {
    const files = { cert: readFileSync(paths.certificate), key: readFileSync(paths.key) };
    createSecureContext(files);
    return { ...files, certificate: new X509Certificate(files.cert) };
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new Error(`http.tls needs a PEM certificate and its own key, readable and not encrypted (${code}).`, {
      cause: error,
    });
  }
}
