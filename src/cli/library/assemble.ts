import type { IntakeResult } from '../../lab/index.js';
import type { Signer } from '../../report/signer.js';
import { createValidator } from '../../validate/index.js';
import { dryRun } from '../dry-run.js';
import { configuredSigner, ephemeralSigner } from '../keys/index.js';
import { resolveSettings } from '../settings/index.js';
import { bytesOf, type InputOptions } from './input.js';

export interface AssembleOptions extends InputOptions {
  /** By default the key in the settings, or else one that is made for this call and not kept. */
  signer?: Signer;
  clock?: () => Date;
}

export interface AssembleResult extends Pick<
  IntakeResult,
  'orders' | 'controls' | 'waiting' | 'refused' | 'leftOut' | 'warnings'
> {
  /** One signed document for each report, as the JSON text to keep or send. */
  documents: { reportId: string; text: string }[];
}

/**
 * Turns lab results into signed documents, with no server and no file written. Input that cannot be made
 * conformant is refused with a `FhirError`.
 */
export async function assemble(input: Uint8Array | string, options: AssembleOptions = {}): Promise<AssembleResult> {
  const { sender, charset, clock } = options;
  const settings = resolveSettings(options.settings);
  const signer = options.signer ?? configuredSigner(settings) ?? (await ephemeralSigner());
  return dryRun(bytesOf(input), { sender, charset }, { settings, signer, validator: createValidator(), clock });
}
