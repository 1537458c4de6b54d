import { errorAt, FhirError } from '../../fhir/outcome.js';
import type { MessageRow } from '../../store/inbox.js';
import type { StoreReader } from '../../store/types.js';
import { isOpen, partFrom, savePart, settle, takenPart } from './parts.js';
import { arrivalOf, labFor, readMessage } from './process.js';
import type { InboxServices, Part, Ruler } from './types.js';

async function openParts({ inbox }: StoreReader, id: number, wanted?: number): Promise<[Part, ...Part[]]> {
  if ((await inbox.get(id))?.state === 'received') {
    throw new FhirError(409, 'conflict', `Message ${id} is not processed yet. Replay it, or wait.`);
  }
  const parts = (await inbox.parts(id)).filter(isOpen).filter(({ part }) => wanted === undefined || part === wanted);
  const [first, ...others] = parts.map(partFrom);
  if (first) return [first, ...others];
  const what = wanted === undefined ? 'nothing' : `no part ${wanted}`;
  throw new FhirError(409, 'conflict', `Message ${id} has ${what} that is held, waiting or unreadable.`);
}

/** One part at a time: the messages of a batch are about different people. A refusal changes nothing. */
export async function fileUnder(
  services: InboxServices,
  row: MessageRow,
  patient: string,
  wanted?: number,
  by?: Ruler,
): Promise<void> {
  const { store, clock } = services;
  const [open, ...others] = await openParts(store, row.id, wanted);
  if (others.length) {
    const numbers = [open, ...others].map(({ part }) => part).join(', ');
    throw new FhirError(400, 'required', `Parts ${numbers} of message ${row.id} are open. Name the part to file.`);
  }
  const { part, of } = open;
  const arrival = arrivalOf(row);
  const submissions = readMessage(services, await store.inbox.bytes(row.id), arrival);
  const submission = submissions[part - 1];
  if (!submission || submissions.length !== of) {
    throw new FhirError(409, 'conflict', `Message ${row.id} now reads otherwise than when it came. Replay it first.`);
  }
  await labFor(services, arrival).takeIn(submission, {
    decision: { patient },
    async alsoCommit(transaction, result) {
      await openParts(transaction, row.id, part);
      const ruling = { at: clock().toISOString(), by, patient };
      await savePart(transaction, row.id, { ...takenPart(open, result), ruling });
      await settle(transaction, row.id);
    },
  });
}

/** The bytes and the causes stay. */
export async function dismiss(
  { store, clock }: InboxServices,
  { id }: MessageRow,
  reason: string,
  wanted?: number,
  by?: Ruler,
): Promise<void> {
  if (!reason.trim()) throw new FhirError(400, 'required', 'Give the reason for dismissing the message.');
  const ruling = { at: clock().toISOString(), by, reason };
  const note = errorAt('business-rule', 'A person has dismissed this message. Only a replay takes it up again.');
  await store.transaction(async (transaction) => {
    for (const part of await openParts(transaction, id, wanted)) {
      await savePart(transaction, id, { ...part, state: 'dismissed', issues: [...part.issues, note], ruling });
    }
    await settle(transaction, id);
  });
}
