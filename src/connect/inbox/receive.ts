import { createHash } from 'node:crypto';
import { describeFault } from '../../fhir/fault.js';
import { errorAt } from '../../fhir/outcome.js';
import { packBytes, type MessageRow } from '../../store/inbox.js';
import type { StoreTransaction } from '../../store/types.js';
import type { Arrival } from '../types.js';
import { LEASE_MS, resumeWoken } from './catch-up.js';
import { issuesOf, partFrom, stateOf } from './parts.js';
import { processMessage } from './process.js';
import type { InboxReceipt, InboxServices, Part } from './types.js';

/** The way in is part of it, because it may decide who the sender is, and so whose patient numbers these are. */
export function digestOf(bytes: Uint8Array, { listener, remoteAddress, sender, charset }: Arrival): string {
  const way = JSON.stringify([listener, remoteAddress, sender, charset]);
  return createHash('sha256').update(way).update(bytes).digest('base64url');
}

/** Gives the step that stores the message, or counts one more copy of it. */
export async function keeper(
  { clock }: InboxServices,
  bytes: Uint8Array,
  arrival: Arrival,
): Promise<(transaction: StoreTransaction) => Promise<MessageRow>> {
  const digest = digestOf(bytes, arrival);
  const packed = await packBytes(bytes);
  return async ({ inbox }) => {
    const received = clock().getTime();
    const begun = { state: 'received', attempts: 1, due: received + LEASE_MS } as const;
    const earlier = await inbox.withDigest(digest);
    if (!earlier) {
      const row = { digest, received, copies: 1, size: bytes.length, arrival: JSON.stringify(arrival), ...begun };
      return inbox.add(row, packed);
    }
    const change = {
      copies: earlier.copies + 1,
      ...(earlier.state !== 'done' && earlier.state !== 'dismissed' && begun),
    };
    await inbox.update(earlier.id, change);
    return { ...earlier, ...change };
  };
}

export async function receive(services: InboxServices, bytes: Uint8Array, arrival: Arrival): Promise<InboxReceipt> {
  const row = await services.store.transaction(await keeper(services, bytes, arrival));
  const id = String(row.id);
  try {
    // Before, so that an older result which has just got its order does not come after this one.
    await wakeQuietly(services);
    const parts = await outcomeOf(services, row, bytes);
    await wakeQuietly(services);
    const state = stateOf(parts);
    const reports = parts.flatMap((part) => part.reports);
    return { id, state: state === 'dismissed' ? 'held' : state, reports, issues: issuesOf(parts), parts };
  } catch (error) {
    services.log?.error({ fault: describeFault(error), inboxId: id }, 'a message is stored but not yet processed');
    const cause = errorAt('transient', 'The message is stored. Processing it failed for now, and will be tried again.');
    return { id, state: 'received', reports: [], issues: [cause], parts: [] };
  }
}

/** A resend must not undo a correction, so what is done is not taken in again, unless its report has been deleted. */
export async function outcomeOf(services: InboxServices, row: MessageRow, bytes: Uint8Array): Promise<Part[]> {
  const { store } = services;
  if (row.state === 'received') return processMessage(services, row, { bytes });
  const parts = (await store.inbox.parts(row.id)).map(partFrom);
  const lost = new Set<number>();
  for (const { part, reports } of parts.filter(({ state }) => state === 'done')) {
    for (const report of reports) {
      const current = await store.currentDocument({ type: 'DiagnosticReport', id: report.reportId });
      if (current) report.documentId = current.id;
      else lost.add(part);
    }
  }
  return lost.size ? processMessage(services, row, { bytes, isWanted: ({ part }) => lost.has(part) }) : parts;
}

/** So that results are out when their order is acknowledged. If this fails, the worker does it. */
export async function wakeQuietly(services: InboxServices): Promise<void> {
  await resumeWoken(services).catch((error: unknown) =>
    services.log?.error({ fault: describeFault(error) }, 'taking up waiting results failed'),
  );
}
