import type { X509Certificate } from 'node:crypto';
import { expiryDate, identityOf } from '../../fhir/signature/certificate.js';
import { currentChain, knownChains, rotateKey } from './index.js';
import { loadSettings, type Settings } from '../settings/index.js';

// Each action returns what its command prints.

export function list(flags: object): string {
  const settings = loadSettings({ flags });
  const current = currentChain(settings);
  const chains = knownChains(settings, current);
  if (!chains.length) return `${noKey(settings)}\n`;
  return chains.map((chain) => describe(chain === current ? 'current' : 'earlier', chain[0])).join('');
}

export function certificate(flags: { all?: boolean }): string {
  const settings = loadSettings({ flags });
  const current = currentChain(settings);
  if (!current) throw new Error(noKey(settings));
  // Without the CAs: whoever trusted those would trust all that they have issued.
  return (flags.all ? knownChains(settings, current) : [current]).map(([own]) => own.toString()).join('');
}

export async function rotate(flags: object): Promise<string> {
  const created = await rotateKey(loadSettings({ flags }));
  return `${describe('current', created)}A server that is running signs with this key once it is restarted.\n`;
}

function describe(state: string, certificate: X509Certificate): string {
  const { name, fingerprint } = identityOf(certificate);
  return `${state}  ${name}, valid until ${expiryDate(certificate)}\n         SHA-256 ${fingerprint}\n`;
}

function noKey({ data }: Settings): string {
  return `There is no signing key in ${data} yet. "labseal serve" and "labseal keys rotate" generate one.`;
}
