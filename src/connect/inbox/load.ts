import type { Submission } from '../../formats/index.js';
import type { Arrival } from '../types.js';
import { placeOf, savePart, takenPart } from './parts.js';
import { failedPart, labFor, readMessage } from './process.js';
import { digestOf, keeper, outcomeOf, wakeQuietly } from './receive.js';
import type { InboxServices, Part } from './types.js';

export async function load(
  services: InboxServices,
  bytes: Uint8Array,
  arrival: Arrival,
): Promise<{ id?: string; parts: Part[] }> {
  const keep = async (done: readonly Part[]): Promise<{ id: string; parts: Part[] }> => {
    const store = await keeper(services, bytes, arrival);
    const row = await services.store.transaction(async (transaction) => {
      const kept = await store(transaction);
      for (const part of done) await savePart(transaction, kept.id, part);
      return kept;
    });
    const parts = await outcomeOf(services, row, bytes);
    return { id: String(row.id), parts: parts.map((part) => withNews(part, taken)) };
  };
  const isKept = await services.store.inbox.withDigest(digestOf(bytes, arrival));
  const taken = isKept ? [] : await takeUnkept(services, bytes, arrival);
  const needsKeeping =
    isKept || taken.some(({ state, controls }) => state === 'held' || state === 'waiting' || controls);
  // What is not done is tried once more from the inbox, so that an order which came just now is not missed.
  const result = needsKeeping ? await keep(taken.filter(({ state }) => state === 'done')) : { parts: taken };
  await wakeQuietly(services);
  return result;
}

/** A report that the first try published is new, though the second finds it stored. */
function withNews(part: Part, first: readonly Part[]): Part {
  const earlier = first[part.part - 1];
  if (earlier?.state === 'done') return earlier;
  const news = new Set(earlier?.reports.filter(({ isNew }) => isNew).map(({ reportId }) => reportId));
  return { ...part, reports: part.reports.map((one) => ({ ...one, isNew: one.isNew || news.has(one.reportId) })) };
}

async function takeUnkept(services: InboxServices, bytes: Uint8Array, arrival: Arrival): Promise<Part[]> {
  let submissions: Submission[];
  try {
    submissions = readMessage(services, bytes, arrival);
  } catch (error) {
    return [failedPart(services, { part: 0, of: 0 }, error)];
  }
  const parts: Part[] = [];
  for (const [index, submission] of submissions.entries()) {
    const place = placeOf(submission, index, submissions.length);
    try {
      parts.push(takenPart(place, await labFor(services, arrival).takeIn(submission)));
    } catch (error) {
      parts.push(failedPart(services, place, error, submission));
    }
  }
  return parts;
}
