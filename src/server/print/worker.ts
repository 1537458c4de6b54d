import { parentPort } from 'node:worker_threads';
import { FhirError, type Issue } from '../../fhir/outcome.js';
import { printDocument, type DocumentPrintOptions } from '../../report/print/render.js';

export interface PdfJob extends DocumentPrintOptions {
  text: string;
}

export type PdfAnswer = { pdf: Uint8Array } | { status: number; issues: Issue[] };

async function answer({ text, ...options }: PdfJob): Promise<PdfAnswer> {
  try {
    return { pdf: await printDocument(text, 'pdf', options) };
  } catch (error) {
    if (error instanceof FhirError) return { status: error.status, issues: error.issues };
    throw error;
  }
}

// Any other fault ends the thread, and reaches the server as its `error` event.
parentPort?.on('message', (job: PdfJob) => void answer(job).then((made) => parentPort?.postMessage(made)));
