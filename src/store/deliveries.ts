import { sql } from 'kysely';
import { nextNumber } from './statements.js';
import type { Database } from './engines/engine.js';

export const DELIVERY_STATES = ['pending', 'retrying', 'dead', 'delivered', 'superseded', 'discarded'] as const;
export type DeliveryState = (typeof DELIVERY_STATES)[number];

const OPEN_STATES: DeliveryState[] = ['pending', 'retrying', 'dead'];

/** One document or event for one destination. Times are milliseconds since 1970. */
export interface DeliveryRow {
  seq: number;
  id: string;
  destination: string;
  event: string;
  report: string;
  /** The id of the signed Bundle, in a `document` event. */
  document: string | null;
  /** The body of any other event. */
  payload: string | null;
  state: DeliveryState;
  /** All that were begun. It also tells a lease from the one that took its place. */
  attempts: number;
  /** Since it was queued, or since a person last retried it. */
  failures: number;
  created: number;
  /** When a worker may take it, which for a leased row is the end of the lease. Null behind another, and at the end. */
  due: number | null;
  leased: 0 | 1;
  /** Why the last attempt failed. */
  cause: string | null;
}

/** `ms` is null until the attempt ends, and for ever if its node died. */
export interface AttemptRow {
  delivery: number;
  number: number;
  started: number;
  ms: number | null;
  status: number | null;
  cause: string | null;
}

export interface DeliveryQuery {
  state?: DeliveryState;
  destination?: string;
  report?: string;
  /** Only rows with a lower `seq`. */
  before?: number;
  count: number;
}

export interface DeliveryCount {
  destination: string;
  state: DeliveryState;
  count: number;
}

export class DeliveryReader {
  constructor(protected readonly db: Database) {}

  get(id: string): Promise<DeliveryRow | undefined> {
    return this.db.selectFrom('deliveries').selectAll().where('id', '=', id).executeTakeFirst();
  }

  /** Newest first. */
  list({ state, destination, report, before, count }: DeliveryQuery): Promise<DeliveryRow[]> {
    let query = this.db.selectFrom('deliveries').selectAll();
    if (state) query = query.where('state', '=', state);
    if (destination) query = query.where('destination', '=', destination);
    if (report) query = query.where('report', '=', report);
    if (before !== undefined) query = query.where('seq', '<', before);
    return query.orderBy('seq', 'desc').limit(count).execute();
  }

  due(destination: string, now: number, count: number): Promise<DeliveryRow[]> {
    const query = this.db.selectFrom('deliveries').selectAll().where('destination', '=', destination);
    return query.where('due', '<=', now).orderBy('due').orderBy('seq').limit(count).execute();
  }

  /** The documents of one report that a destination has yet to get, oldest first. */
  async openDocuments(destination: string, report: string): Promise<DeliveryRow[]> {
    // By report alone, so that no planner prefers the index of states, which may hold a long backlog.
    const rows = await this.db.selectFrom('deliveries').selectAll().where('report', '=', report).execute();
    return rows
      .filter((row) => row.destination === destination && row.document !== null && OPEN_STATES.includes(row.state))
      .sort((a, b) => a.seq - b.seq);
  }

  /** Counts only open rows, so its cost does not grow with what has been delivered. */
  openCounts(): Promise<DeliveryCount[]> {
    return this.db
      .selectFrom('deliveries')
      .select(['destination', 'state', sql<number>`count(*)`.as('count')])
      .where('state', 'in', OPEN_STATES)
      .groupBy(['destination', 'state'])
      .execute();
  }

  attempts(seq: number): Promise<AttemptRow[]> {
    return this.db.selectFrom('delivery_attempts').selectAll().where('delivery', '=', seq).orderBy('number').execute();
  }
}

export class DeliveryWriter extends DeliveryReader {
  async add(row: Omit<DeliveryRow, 'seq'>): Promise<void> {
    const seq = await nextNumber(this.db, 'deliveries', 'seq');
    await this.db
      .insertInto('deliveries')
      .values({ ...row, seq })
      .execute();
  }

  async update(seq: number, change: Partial<DeliveryRow>): Promise<void> {
    await this.db.updateTable('deliveries').set(change).where('seq', '=', seq).execute();
  }

  async saveAttempt(attempt: AttemptRow): Promise<void> {
    const { ms, status, cause } = attempt;
    await this.db
      .insertInto('delivery_attempts')
      .values(attempt)
      .onConflict((conflict) => conflict.columns(['delivery', 'number']).doUpdateSet({ ms, status, cause }))
      .execute();
  }
}
