import { EventEmitter } from 'node:events';
import { isUuid } from '../../fhir/ids.js';
import { stringifyJson } from '../../fhir/json.js';
import { FhirError } from '../../fhir/outcome.js';
import type { DeliveryQuery, DeliveryReader, DeliveryRow } from '../../store/deliveries.js';
import type { Store, StoreTransaction } from '../../store/types.js';
import type { DeliveryEvent, Subscriber } from './destination.js';
import { discard, enqueue, requeue, type NewDelivery } from './queue.js';
import { attemptOf, deliveryOf, type Attempt, type Delivery } from './views.js';

const MAX_PAYLOAD_BYTES = 16 * 1024;

export interface QueueCounts {
  pending: number;
  retrying: number;
  deadLetters: number;
}

export interface FinishedAttempt {
  destination: string;
  isDelivered: boolean;
  ms: number;
  /** From the commit to the end of this attempt. */
  ageMs: number;
  at: Date;
}

interface Notification {
  event: Exclude<DeliveryEvent, 'document'>;
  reportId: string;
  /** An ISO instant. */
  now: string;
  data: object;
}

/** The queue of what destinations have yet to get. It sends nothing itself: see `worker.ts`. */
export class Outbox {
  /** What happens in this process. `queued` comes after the commit. */
  readonly events = new EventEmitter<{ queued: []; attempt: [FinishedAttempt] }>().setMaxListeners(0);

  constructor(
    readonly store: Store,
    private readonly subscribers: readonly Subscriber[],
    readonly clock: () => Date,
  ) {}

  addDocument(
    transaction: StoreTransaction,
    { reportId, documentId, now }: { reportId: string; documentId: string; now: string },
  ): Promise<void> {
    const row = { event: 'document', report: reportId, document: documentId, payload: null };
    return this.add(transaction, { ...row, created: Date.parse(now) });
  }

  /** A notification waits for nothing, not even for its report's documents. */
  async addEvent(transaction: StoreTransaction, { event, reportId, now, data }: Notification): Promise<void> {
    const payload = stringifyJson({ type: event, timestamp: now, report: `DiagnosticReport/${reportId}`, data });
    if (Buffer.byteLength(payload) > MAX_PAYLOAD_BYTES) {
      throw new RangeError(`An event may have at most ${MAX_PAYLOAD_BYTES} bytes.`);
    }
    await this.add(transaction, { event, report: reportId, document: null, payload, created: Date.parse(now) });
  }

  /** Newest first. `next` is the `before` of the next page. */
  async list(query: DeliveryQuery): Promise<{ deliveries: Delivery[]; next?: number }> {
    const rows = await this.store.deliveries.list({ ...query, count: query.count + 1 });
    const page = rows.slice(0, query.count);
    return { deliveries: page.map(deliveryOf), next: rows.length > page.length ? page.at(-1)?.seq : undefined };
  }

  async detail(id: string): Promise<Delivery & { log: Attempt[] }> {
    const row = await found(this.store.deliveries, id);
    return { ...deliveryOf(row), log: (await this.store.deliveries.attempts(row.seq)).map(attemptOf) };
  }

  /** Makes a dead letter, or a delivery that waits out its back-off, due now. */
  retry(id: string): Promise<Delivery> {
    return this.change(id, ['dead', 'retrying'], 'retried', requeue);
  }

  discard(id: string): Promise<Delivery> {
    return this.change(id, ['dead', 'retrying', 'pending'], 'discarded', discard);
  }

  /** Has every configured destination, and any former one for which rows are still open. */
  async countsByDestination(): Promise<Map<string, QueueCounts>> {
    const counts = new Map(this.subscribers.map(({ name }) => [name, noCounts()]));
    for (const { destination, state, count } of await this.store.deliveries.openCounts()) {
      const others = counts.get(destination) ?? noCounts();
      counts.set(destination, { ...others, [state === 'dead' ? 'deadLetters' : state]: count });
    }
    return counts;
  }

  private async add(transaction: StoreTransaction, row: Omit<NewDelivery, 'destination'>): Promise<void> {
    const takers = this.subscribers.filter(({ events }) => events.includes(row.event as DeliveryEvent));
    for (const { name } of takers) await enqueue(transaction.deliveries, { ...row, destination: name });
    if (takers.length) transaction.afterCommit(() => this.events.emit('queued'));
  }

  private change(id: string, from: string[], done: string, move: typeof requeue): Promise<Delivery> {
    return this.store.transaction(async (transaction) => {
      const row = await found(transaction.deliveries, id);
      const now = this.clock().getTime();
      const obstacle = obstacleTo(row, from, now);
      if (obstacle) throw new FhirError(409, 'conflict', `Delivery ${id} cannot be ${done}: ${obstacle}.`);
      await move(transaction.deliveries, row, now);
      transaction.afterCommit(() => this.events.emit('queued'));
      return deliveryOf(await found(transaction.deliveries, id));
    });
  }
}

function obstacleTo({ state, leased, due }: DeliveryRow, from: string[], now: number): string | undefined {
  if (state === 'superseded') return 'a later version of its report has taken its place';
  if (leased && (due as number) > now) return 'it is being sent right now';
  return from.includes(state) ? undefined : `it is ${state}`;
}

export function totalOf(all: Iterable<QueueCounts>): QueueCounts {
  const total = noCounts();
  for (const counts of all) for (const key of Object.keys(total) as (keyof QueueCounts)[]) total[key] += counts[key];
  return total;
}

function noCounts(): QueueCounts {
  return { pending: 0, retrying: 0, deadLetters: 0 };
}

async function found(deliveries: DeliveryReader, id: string): Promise<DeliveryRow> {
  const row = isUuid(id) ? await deliveries.get(id) : undefined;
  if (!row) throw new FhirError(404, 'not-found', 'There is no delivery with this id.');
  return row;
}
