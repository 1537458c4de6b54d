import { createLab, type IntakeOptions, type IntakeResult } from '../lab/index.js';
import type { Signer } from '../report/signer.js';
import { openStore, type LiveVersion } from '../store/index.js';
import type { Validator } from '../validate/index.js';
import type { Settings } from './settings/index.js';
import { sendersOf } from './settings/sections/senders.js';
import { testCatalogueOf } from './test-catalogue.js';

interface DryRunParts {
  settings: Settings;
  signer: Signer;
  validator: Validator;
  clock?: () => Date;
}

/** Takes the input in by the very path that the server does, but into a store in memory. */
export async function dryRun(
  bytes: Uint8Array,
  options: IntakeOptions,
  { settings, signer, validator, clock = (): Date => new Date() }: DryRunParts,
): Promise<Omit<IntakeResult, 'reports'> & { documents: { reportId: string; text: string }[] }> {
  const store = await openStore({ file: ':memory:' });
  try {
    const lab = createLab({
      store,
      signer,
      validator,
      clock,
      laboratory: settings.laboratory,
      senders: sendersOf(settings),
      calculators: testCatalogueOf(settings).calculators,
    });
    const { reports, ...rest } = await lab.intake(bytes, options);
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
