import type { SnapshotEntry } from '../../../store/snapshots.js';
import type { FhirContext } from '../exchange.js';
import { findJob, type ExportJob } from './jobs.js';
import { mayExport, onlyPatientOf } from './rights.js';

const PAGE_BYTES = 1024 * 1024;

interface Contents {
  types: string[];
  hasDeletions: boolean;
}

/** Which of the job's files would hold something for this caller. */
export async function contentsOf(job: ExportJob, context: FhirContext): Promise<Contents> {
  const types = new Set<string>();
  let hasDeletions = false;
  for await (const entries of entriesOf(job, context)) {
    for (const { type, bytes } of entries) {
      if (bytes === null) hasDeletions = true;
      else types.add(type);
    }
  }
  return { types: [...types].sort(), hasDeletions };
}

/** Stored text has no line breaks, so it goes out unparsed. */
export async function* resourceLines(job: ExportJob, type: string, context: FhirContext): AsyncGenerator<string> {
  for await (const entries of entriesOf(job, context, type)) {
    for (const page of pagesOf(entries.filter(({ bytes }) => bytes !== null))) {
      await release(page, job, context);
      const versions = await context.store.snapshots.withText(page);
      yield versions.map(({ text }) => `${text}\n`).join('');
    }
  }
}

export async function* deletionLines(job: ExportJob, context: FhirContext): AsyncGenerator<string> {
  for await (const entries of entriesOf(job, context)) {
    for (const page of pagesOf(entries.filter(({ bytes }) => bytes === null))) {
      await release(page, job, context);
      yield page.map(deletionLine).join('');
    }
  }
}

function deletionLine({ type, id }: SnapshotEntry): string {
  const entry = [{ request: { method: 'DELETE', url: `${type}/${id}` } }];
  return `${JSON.stringify({ resourceType: 'Bundle', type: 'transaction', entry })}\n`;
}

/** Before each page, so that cancelling on any node stops a download, and nothing leaves unaudited. */
async function release(page: SnapshotEntry[], job: ExportJob, context: FhirContext): Promise<void> {
  await findJob(context.store, context.caller, job.id);
  context.audit.trail.requireRoom();
  for (const { type, id, patients } of page) context.activity?.note(`${type}/${id}`, patients);
}

async function* entriesOf(job: ExportJob, context: FhirContext, type?: string): AsyncGenerator<SnapshotEntry[]> {
  const { store, caller } = context;
  const query = { snapshot: job.snapshot, since: job.since, type, audience: onlyPatientOf(caller) };
  for await (const entries of store.snapshots.entries(query)) {
    yield entries.filter((entry) => isAskedFor(entry, job) && mayExport(caller, entry));
  }
}

function isAskedFor(entry: SnapshotEntry, { types, since, patients }: ExportJob): boolean {
  if (types && !types.includes(entry.type)) return false;
  if (entry.bytes === null && since === undefined) return false;
  if (!patients) return true;
  if (!entry.patients.length) return false;
  if (patients === 'all') return true;
  // The guide forbids what also belongs to a patient who was not named.
  return (entry.type === 'Patient' ? [entry.id] : entry.patients).every((id) => patients.includes(id));
}

function* pagesOf(entries: SnapshotEntry[]): Generator<SnapshotEntry[]> {
  let page: SnapshotEntry[] = [];
  let bytes = 0;
  for (const entry of entries) {
    page.push(entry);
    bytes += entry.bytes ?? 0;
    if (bytes < PAGE_BYTES) continue;
    yield page;
    [page, bytes] = [[], 0];
  }
  if (page.length) yield page;
}
