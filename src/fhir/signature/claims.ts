import type { X509Certificate } from 'node:crypto';
import { isJsonObject, objectsIn, type JsonObject } from '../types.js';
import { DOCUMENT_CANONICALIZATION, JSON_CANONICALIZATION, type Canonicalization } from './canonical.js';
import { identityOf, isNamedBy, subjectValues } from './certificate.js';
import { Rejection } from './verdict.js';

// The Signature element is not itself signed, so what it claims is held against the header and the certificate.

const INSTANT = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/;

export function isInstant(value: unknown): value is string {
  return typeof value === 'string' && INSTANT.test(value) && !Number.isNaN(Date.parse(value));
}

export function canonicalizationOf({ targetFormat }: JsonObject, { canon }: JsonObject): Canonicalization {
  const format = typeof targetFormat === 'string' ? targetFormat : 'application/fhir+json';
  if (!/^application\/(fhir\+)?json\s*(;|$)/i.test(format)) {
    throw new Rejection('unsupported', 'Signature.targetFormat is not FHIR JSON.');
  }
  const declared = /;\s*canonicalization="?([^\s;"]+)/i.exec(format)?.[1];
  if (canon !== undefined && declared !== undefined && canon !== declared) {
    throw mismatch('Signature.targetFormat names another canonicalization than the signed header.');
  }
  const method = canon ?? declared ?? JSON_CANONICALIZATION;
  if (method === JSON_CANONICALIZATION || method === DOCUMENT_CANONICALIZATION) return method;
  throw new Rejection('unsupported', `The canonicalization is not ${JSON_CANONICALIZATION}, plain or with #document.`);
}

/** The signed time, once `Signature.when` is found to agree with it. */
export function signingTime({ when }: JsonObject, { sigT, iat }: JsonObject): string | undefined {
  if (sigT !== undefined) {
    if (!isInstant(sigT)) throw new Rejection('malformed', 'sigT in the JWS header is not an instant.');
    if (when !== sigT) throw mismatch(`Signature.when is not the signed time, ${sigT}.`);
    return sigT;
  }
  if (iat === undefined) return undefined;
  const time = new Date(typeof iat === 'number' ? Math.floor(iat) * 1000 : NaN);
  if (Number.isNaN(time.getTime())) throw new Rejection('malformed', 'iat in the JWS header is not a time.');
  const signed = time.toISOString().replace('.000', '');
  if (!isInstant(when) || Math.floor(Date.parse(when) / 1000) * 1000 !== time.getTime()) {
    throw mismatch(`Signature.when is not the signed time, ${signed}.`);
  }
  return signed;
}

/** Returns notes on what could not be confirmed. */
export function checkWho({ who }: JsonObject, certificate: X509Certificate): string[] {
  const { identifier, display } = isJsonObject(who) ? who : ({} as JsonObject);
  const value = isJsonObject(identifier) ? identifier.value : undefined;
  const { name } = identityOf(certificate);
  if (typeof value !== 'string') return ['Signature.who has no identifier to compare with the certificate.'];
  if (!isNamedBy(certificate, value)) throw mismatch(`Signature.who is not named in the certificate, of ${name}.`);
  const known: unknown[] = [undefined, name, ...subjectValues(certificate, 'O')];
  return known.includes(display) ? [] : ['Signature.who.display is not the name in the certificate.'];
}

export function checkPurpose({ type }: JsonObject, { srCms }: JsonObject): void {
  if (srCms === undefined) return;
  const signed = objectsIn(srCms).map(({ commId }) => (isJsonObject(commId) ? commId.id : commId));
  const claimed = objectsIn(type).map(({ code }) => code);
  const agree = (id: unknown, code: unknown): boolean =>
    typeof code === 'string' && (id === code || id === `urn:oid:${code}`);
  if (!claimed.length || !claimed.every((code) => signed.some((id) => agree(id, code)))) {
    throw mismatch('Signature.type is not the purpose in the signed header.');
  }
}

function mismatch(cause: string): Rejection {
  return new Rejection('mismatch', cause);
}
