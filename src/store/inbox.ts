import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { identifiersOf } from '../fhir/elements.js';
import { inBatches, insertAll, nextNumber } from './statements.js';
import type { Database } from './engines/engine.js';
import type { NewVersion } from './types.js';

export type MessageState = 'received' | 'waiting' | 'held' | 'unreadable' | 'dismissed' | 'done';
export type PartState = Exclude<MessageState, 'received'>;

/** Times are milliseconds since 1970. */
export interface MessageRow {
  id: number;
  /** The same for a resend of the same bytes by the same way. */
  digest: string;
  state: MessageState;
  received: number;
  /** How often it was sent. */
  copies: number;
  /** While it is `received`: how often processing has begun, and when it may begin again. */
  attempts: number;
  due: number;
  size: number;
  /** JSON that the store does not read, like a part's `outcome`. */
  arrival: string;
}

/** One submission of a message. */
export interface PartRow {
  message: number;
  part: number;
  state: PartState;
  sender: string;
  controls: number;
  outcome: string;
}

export interface InboxTables {
  inbox: MessageRow;
  inbox_bytes: { message: number; gzip: Buffer };
  inbox_parts: PartRow;
  inbox_waits: { message: number; part: number; number: string; woken: 0 | 1 };
}

export interface MessageQuery {
  states?: readonly MessageState[];
  sender?: string;
  hasControls?: boolean;
  /** Only messages with a lower id. */
  before?: number;
  count: number;
}

export interface SenderCount {
  sender: string;
  state: PartState;
  count: number;
  last: number;
}

/** Done before the transaction, so that other writers do not wait for it. */
export const packBytes: (bytes: Uint8Array) => Promise<Buffer> = promisify(gzip);

/** Fits any index, and has no NUL, which PostgreSQL's text cannot hold. */
const indexable = (text: string): string => text.replaceAll('\0', '').slice(0, 200);

export class InboxReader {
  constructor(protected readonly db: Database) {}

  get(id: number): Promise<MessageRow | undefined> {
    return this.db.selectFrom('inbox').selectAll().where('id', '=', id).executeTakeFirst();
  }

  withDigest(digest: string): Promise<MessageRow | undefined> {
    return this.db.selectFrom('inbox').selectAll().where('digest', '=', digest).executeTakeFirst();
  }

  async bytes(id: number): Promise<Buffer> {
    const query = this.db.selectFrom('inbox_bytes').select('gzip').where('message', '=', id);
    return promisify(gunzip)((await query.executeTakeFirstOrThrow()).gzip);
  }

  parts(id: number): Promise<PartRow[]> {
    return this.db.selectFrom('inbox_parts').selectAll().where('message', '=', id).orderBy('part').execute();
  }

  part(id: number, part: number): Promise<PartRow | undefined> {
    const query = this.db.selectFrom('inbox_parts').selectAll().where('message', '=', id).where('part', '=', part);
    return query.executeTakeFirst();
  }

  /** Newest first. */
  list({ states, sender, hasControls, before, count }: MessageQuery): Promise<MessageRow[]> {
    const parts = this.db.selectFrom('inbox_parts').select('message');
    let query = this.db.selectFrom('inbox').selectAll().orderBy('id', 'desc').limit(count);
    if (states?.length) query = query.where('state', 'in', states);
    if (before !== undefined) query = query.where('id', '<', before);
    if (sender !== undefined) query = query.where('id', 'in', parts.where('sender', '=', indexable(sender)));
    if (hasControls !== undefined) {
      const controls = parts.where(({ eb, lit }) => eb('controls', '>', lit(0)));
      query = query.where('id', hasControls ? 'in' : 'not in', controls);
    }
    return query.execute();
  }

  counts(states: readonly MessageState[]): Promise<{ state: MessageState; count: number }[]> {
    return this.db
      .selectFrom('inbox')
      .select(({ fn }) => ['state', fn.countAll<number>().as('count')])
      .where('state', 'in', states)
      .groupBy('state')
      .execute();
  }

  /** The parts of each sender by state, with the newest message among them. */
  senderCounts(sender?: string): Promise<SenderCount[]> {
    return this.db
      .selectFrom('inbox_parts')
      .select(({ fn }) => ['sender', 'state', fn.countAll<number>().as('count'), fn.max('message').as('last')])
      .where('sender', sender === undefined ? '<>' : '=', indexable(sender ?? ''))
      .groupBy(['sender', 'state'])
      .execute();
  }

  /** The oldest message above `after` whose processing has not finished and may begin again at `now`. */
  nextUnfinished(after: number, now: number): Promise<MessageRow | undefined> {
    const unfinished = this.db.selectFrom('inbox').selectAll().where('state', '=', 'received');
    return unfinished.where('id', '>', after).where('due', '<=', now).orderBy('id').limit(1).executeTakeFirst();
  }

  /** The oldest message above `after` that waits for a number which has come since. */
  async nextWoken(after: number): Promise<MessageRow | undefined> {
    const woken = this.db.selectFrom('inbox_waits').where(({ eb, lit }) => eb('woken', '=', lit(1)));
    const found = await woken.select('message').where('message', '>', after).orderBy('message').limit(1).execute();
    return found[0] && this.get(found[0].message);
  }
}

export class InboxWriter extends InboxReader {
  async add(message: Omit<MessageRow, 'id'>, packed: Buffer): Promise<MessageRow> {
    const row = { ...message, id: await nextNumber(this.db, 'inbox', 'id') };
    await insertAll(this.db, 'inbox', [row]);
    await insertAll(this.db, 'inbox_bytes', [{ message: row.id, gzip: packed }]);
    return row;
  }

  async update(id: number, change: Partial<Omit<MessageRow, 'id'>>): Promise<void> {
    await this.db.updateTable('inbox').set(change).where('id', '=', id).execute();
  }

  /** Replaces the part, and the order and specimen numbers that it waits for. */
  async setPart(row: PartRow, numbers: readonly string[] = []): Promise<void> {
    const { message, part } = row;
    await this.removePart(message, part);
    await insertAll(this.db, 'inbox_parts', [{ ...row, sender: indexable(row.sender) }]);
    const waits = [...new Set(numbers.map(indexable))].map((number) => ({ message, part, number, woken: 0 as const }));
    await insertAll(this.db, 'inbox_waits', waits);
  }

  async removePart(message: number, part: number): Promise<void> {
    for (const table of ['inbox_parts', 'inbox_waits'] as const) {
      await this.db.deleteFrom(table).where('message', '=', message).where('part', '=', part).execute();
    }
  }

  async clearWoken(message: number): Promise<void> {
    await this.db.updateTable('inbox_waits').set({ woken: 0 }).where('message', '=', message).execute();
  }

  /** Marks what waits for these orders and specimens. It is part of every write, so no way in can forget it. */
  async wake(versions: readonly NewVersion[]): Promise<void> {
    await inBatches([...new Set(versions.flatMap(numbersOf).map(indexable))], (numbers) =>
      this.db.updateTable('inbox_waits').set({ woken: 1 }).where('number', 'in', numbers).execute(),
    );
  }
}

function numbersOf({ resource }: NewVersion): string[] {
  if (resource?.resourceType !== 'ServiceRequest' && resource?.resourceType !== 'Specimen') return [];
  const others =
    resource.resourceType === 'Specimen'
      ? [resource.accessionIdentifier, ...[resource.container ?? []].flat().flatMap(identifiersOf)]
      : [resource.requisition];
  return [...identifiersOf(resource), ...others].flatMap((identifier) => identifier?.value ?? []);
}
