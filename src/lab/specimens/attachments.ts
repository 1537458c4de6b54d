import { randomUUID } from 'node:crypto';
import { hasTag } from '../../fhir/elements.js';
import { FhirError } from '../../fhir/outcome.js';
import { referenceTo } from '../../fhir/references.js';
import type { Binary, DocumentReference, Identified } from '../../fhir/types.js';
import type { StoreReader } from '../../store/types.js';
import { readOne, referringTo } from '../stored.js';
import { actorReference } from '../workflow/actors.js';
import type { Bench } from './bench.js';
import { owned, type Sample } from './model.js';
import { requireAction } from './queues.js';
import { specimenNumbered } from './read.js';

interface AttachedFile {
  name: string;
  mediaType: string;
  bytes: Buffer;
}

export interface AttachmentView {
  id: string;
  name: string;
  mediaType: string;
  size: number;
  addedAt: string;
}

/** It names no patient: a printout may show a result that is not verified, and an EHR searches by patient. */
export async function attach(
  bench: Bench,
  number: string,
  { name, mediaType, bytes }: AttachedFile,
): Promise<AttachmentView> {
  const { step, templates } = bench;
  if (bytes.length > templates.attachmentBytes)
    throw new FhirError(413, 'too-costly', `An attachment may have up to ${templates.attachmentBytes} bytes.`);
  const specimen = await specimenNumbered(step.transaction, number);
  await requireAction(bench, specimen, 'attach');
  const id = randomUUID();
  step.put({ resourceType: 'Binary', id, meta: owned(), contentType: mediaType, data: bytes.toString('base64') });
  const entry: Identified<DocumentReference> = {
    resourceType: 'DocumentReference',
    id,
    meta: owned(),
    status: 'current',
    date: step.now,
    author: [actorReference(step.actor)],
    content: [{ attachment: { contentType: mediaType, url: `Binary/${id}`, size: bytes.length, title: name } }],
    context: { related: [referenceTo(specimen)] },
  };
  step.put(entry);
  return attachmentView(entry);
}

export async function attachmentsOf(store: StoreReader, specimen: Sample): Promise<AttachmentView[]> {
  const entries = await referringTo<Identified<DocumentReference>>(store, 'DocumentReference', 'related', [specimen]);
  return entries.filter((entry) => hasTag(entry, 'workflow')).map(attachmentView);
}

export async function attachedFile(store: StoreReader, number: string, id: string): Promise<AttachedFile> {
  const entry = (await attachmentsOf(store, await specimenNumbered(store, number))).find((it) => it.id === id);
  const binary = entry && (await readOne<Identified<Binary>>(store, `Binary/${id}`));
  if (!entry || !binary) throw new FhirError(404, 'not-found', `${number} has no such attachment.`);
  return { name: entry.name, mediaType: entry.mediaType, bytes: Buffer.from(binary.data ?? '', 'base64') };
}

function attachmentView({ id, date = '', content }: Identified<DocumentReference>): AttachmentView {
  const { title = '', contentType = '', size = 0 } = content[0]?.attachment ?? {};
  return { id, name: title, mediaType: contentType, size, addedAt: date };
}
