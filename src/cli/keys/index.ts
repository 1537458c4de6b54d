import type { X509Certificate } from 'node:crypto';
import type { JWK } from 'jose';
import { expiryDate } from '../../fhir/signature/certificate.js';
import { algorithmsFor, SUPPORTED_KEYS } from '../../fhir/signature/jws.js';
import { createSigner, keyId, type Signer, type SigningKey } from '../../report/signer.js';
import { KeyFolder } from './folder.js';
import { generateSigningKey } from './generate.js';
import { readCertificates, readPrivateKey, type Chain } from './pem-files.js';
import type { Settings } from '../settings/index.js';

type KeySettings = Pick<Settings, 'data'> & Partial<Pick<Settings, 'signing' | 'laboratory'>>;

export interface Keys {
  signer: Signer;
  /** The current signing certificate, then every earlier one. Their CAs are not among them. */
  certificates: X509Certificate[];
  jwks: { keys: JWK[] };
}

const DAY = 24 * 60 * 60 * 1000;
const LIFETIME = 1826 * DAY;

/** The configured key, or else the one in the data folder, which is generated on first use. */
export async function loadKeys(settings: KeySettings, now = new Date()): Promise<Keys> {
  const folder = new KeyFolder(settings.data);
  const key = await currentKey(settings, now);
  const signer = checkedSigner(key, settings, now);
  // Before it signs anything, so that no document outlives the record of its certificate.
  folder.remember(key.certificates);
  const chains = knownChains(settings, key.certificates as Chain);
  return { signer, certificates: chains.map(([own]) => own), jwks: { keys: chains.map(publicJwk) } };
}

/** The configured key's signer, if there is one. Leaves the data folder alone. */
export function configuredSigner(settings: KeySettings, now = new Date()): Signer | undefined {
  const key = configuredKey(settings);
  return key && checkedSigner(key, settings, now);
}

/** Throws what `loadKeys` would, but generates and writes nothing. */
export function checkKeys(settings: KeySettings, now = new Date()): void {
  const folder = new KeyFolder(settings.data);
  const key = configuredKey(settings) ?? (folder.hasKey() ? folder.readKey() : undefined);
  if (key) checkedSigner(key, settings, now);
  knownChains(settings, undefined);
}

/** Signs with a key that is never stored. Its signatures show integrity, but nobody has reason to trust them. */
export async function ephemeralSigner(name = 'labseal temporary key'): Promise<Signer> {
  // RFC 5280's way to say that a certificate does not expire.
  const notAfter = new Date('9999-12-31T23:59:59Z');
  return createSigner(await generateSigningKey(name, { notBefore: new Date(0), notAfter }));
}

/** Replaces the generated key. The old private key is gone after this; its certificate stays known. */
export async function rotateKey(settings: KeySettings, now = new Date()): Promise<X509Certificate> {
  if (settings.signing?.key) {
    throw new Error('The key is configured. To rotate it, change signing.key and signing.certificate, and restart.');
  }
  const folder = new KeyFolder(settings.data);
  const key = await newKey(settings, now);
  if (folder.hasKey()) folder.remember(folder.readKey().certificates);
  folder.remember(key.certificates);
  folder.replaceKey(key);
  return key.certificates[0] as X509Certificate;
}

/** The chain that signs now, if there is one yet. Needs no configured private key, and generates none. */
export function currentChain({ data, signing }: KeySettings): Chain | undefined {
  if (signing?.certificate) return readCertificates(signing.certificate, 'signing.certificate');
  const folder = new KeyFolder(data);
  return folder.hasKey() ? (folder.readKey().certificates as Chain) : undefined;
}

/** `current`, then the remembered and the configured earlier chains, newest first and each once. */
export function knownChains({ data, signing }: KeySettings, current: Chain | undefined): Chain[] {
  const configured = (signing?.previousCertificates ?? []).map((file) => {
    const chain = readCertificates(file, 'signing.previousCertificates');
    if (algorithmsFor(chain[0].publicKey).length) return chain;
    throw new Error(`signing.previousCertificates: the key of ${file} is not ${SUPPORTED_KEYS}.`);
  });
  const earlier = [...new KeyFolder(data).remembered(), ...configured].sort(
    ([a], [b]) => Date.parse(b.validFrom) - Date.parse(a.validFrom),
  );
  const all = current ? [current, ...earlier] : earlier;
  return all.filter(([own], index) => all.findIndex(([other]) => other.raw.equals(own.raw)) === index);
}

async function currentKey(settings: KeySettings, now: Date): Promise<SigningKey> {
  const configured = configuredKey(settings);
  if (configured) return configured;
  const folder = new KeyFolder(settings.data);
  if (!folder.hasKey()) folder.offerKey(await newKey(settings, now));
  return folder.readKey();
}

function configuredKey({ signing: { key, certificate } = {} }: KeySettings): SigningKey | undefined {
  if (!key && !certificate) return undefined;
  if (!key || !certificate) throw new Error('signing.key and signing.certificate must be set together.');
  return {
    privateKey: readPrivateKey(key, 'signing.key'),
    certificates: readCertificates(certificate, 'signing.certificate'),
  };
}

function newKey({ laboratory }: KeySettings, now: Date): Promise<SigningKey> {
  // A day early, for clocks that differ.
  const validity = { notBefore: new Date(now.getTime() - DAY), notAfter: new Date(now.getTime() + LIFETIME) };
  return generateSigningKey(laboratory?.name ?? 'labseal', validity);
}

function checkedSigner(key: SigningKey, { signing }: KeySettings, now: Date): Signer {
  const [certificate] = key.certificates as Chain;
  const which = signing?.certificate ? `signing.certificate (${signing.certificate})` : 'The generated certificate';
  if (now.getTime() > Date.parse(certificate.validTo)) {
    const remedy = signing?.certificate ? 'Configure a new one.' : 'Run "labseal keys rotate".';
    throw new Error(`${which} expired on ${expiryDate(certificate)}. ${remedy}`);
  }
  if (now.getTime() < Date.parse(certificate.validFrom)) {
    throw new Error(`${which} is not valid before ${new Date(certificate.validFrom).toISOString()}.`);
  }
  return createSigner(key);
}

function publicJwk(chain: Chain): JWK {
  const [own] = chain;
  return {
    ...(own.publicKey.export({ format: 'jwk' }) as JWK),
    kid: keyId(own),
    use: 'sig',
    alg: algorithmsFor(own.publicKey)[0],
    x5c: chain.map(({ raw }) => raw.toString('base64')),
  };
}
