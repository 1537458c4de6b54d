import type { Issue } from '../../fhir/outcome.js';
import { createLab, type IntakeOptions, type IntakeResult } from '../../lab/index.js';
import type { Signer } from '../../report/signer.js';
import { openStore, type LiveVersion } from '../../store/index.js';
import { createValidator, type Validator } from '../../validate/index.js';
import { configuredSigner, ephemeralSigner } from '../keys/index.js';
import { resolveSettings, type Settings } from '../settings/index.js';
import { sendersOf } from '../settings/sections/senders.js';
import { testCatalogueOf } from '../test-catalogue.js';

export interface AssembleOptions extends IntakeOptions {
  /** As in the settings file. */
  settings?: Partial<Settings>;
  /** By default the key in the settings, or else one that is made for this call and not kept. */
  signer?: Signer;
  /** One that has its profiles compiled already. */
  validator?: Validator;
  clock?: () => Date;
}

export interface AssembleResult extends Pick<IntakeResult, 'orders' | 'controls' | 'waiting' | 'refused'> {
  /** One signed document for each report, as the JSON text to keep or send. */
  documents: { reportId: string; text: string }[];
  leftOut: IntakeResult['leftOut'];
  warnings: Issue[];
}

/**
 * Turns lab results into signed documents, with no server and no file written. Input that cannot be made
 * conformant is refused with a `FhirError`.
 */
export async function assemble(input: Uint8Array | string, options: AssembleOptions = {}): Promise<AssembleResult> {
  const settings = resolveSettings(options.settings);
  const signer = options.signer ?? configuredSigner(settings) ?? (await ephemeralSigner());
  // A store in memory, so that this takes the very path that the server does.
  const store = await openStore({ file: ':memory:' });
  try {
    const lab = createLab({
      store,
      signer,
      validator: options.validator ?? createValidator(),
      clock: options.clock ?? (() => new Date()),
      laboratory: settings.laboratory,
      senders: sendersOf(settings),
      calculators: testCatalogueOf(settings).calculators,
    });
    const { reports, ...rest } = await lab.intake(typeof input === 'string' ? Buffer.from(input) : input, options);
    const documents = [];
    for (const reportId of new Set(reports.map((report) => report.reportId))) {
      const { text } = (await store.currentDocument({ type: 'DiagnosticReport', id: reportId })) as LiveVersion;
      documents.push({ reportId, text });
    }
    return { documents, ...rest };
  } finally {
    await store.close();
  }
}
