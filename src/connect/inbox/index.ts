import { describeIssue, FhirError, isError } from '../../fhir/outcome.js';
import type { MessageRow } from '../../store/inbox.js';
import { resumeUnfinished, resumeWoken } from './catch-up.js';
import { openDraft, recoverDrafts } from './drafts.js';
import { load } from './load.js';
import { issuesOf, partFrom } from './parts.js';
import { arrivalOf, processMessage, readMessage } from './process.js';
import { receive } from './receive.js';
import { dismiss, fileUnder } from './rulings.js';
import { OPEN_STATES, type Inbox, type InboxServices, type Message, type MessageSummary, type Part } from './types.js';

const PAGE_SIZE = 50;

export function createInbox(services: InboxServices): Inbox {
  const { inbox } = services.store;
  const find = async (id: string): Promise<MessageRow> => {
    const row = /^[1-9]\d{0,14}$/.test(id) ? await inbox.get(Number(id)) : undefined;
    if (!row) throw new FhirError(404, 'not-found', 'The inbox has no message with this id.');
    return row;
  };
  const partsOf = async ({ id }: MessageRow): Promise<Part[]> => (await inbox.parts(id)).map(partFrom);
  const get = async (id: string): Promise<Message> => {
    const row = await find(id);
    const parts = await partsOf(row);
    return { ...summaryOf(row, parts), parts };
  };
  const change = async (id: string, work: (row: MessageRow) => Promise<unknown>): Promise<Message> => {
    await work(await find(id));
    await resumeWoken(services);
    return get(id);
  };
  return {
    receive: (bytes, arrival) => receive(services, bytes, arrival),
    openDraft: (arrival) => openDraft(services, arrival),
    load: (bytes, arrival) => load(services, bytes, arrival),
    get,
    bytes: async (id) => inbox.bytes((await find(id)).id),
    async read(id) {
      const row = await find(id);
      return readMessage(services, await inbox.bytes(row.id), arrivalOf(row));
    },
    async list({ state, sender, controls, before, count = PAGE_SIZE }) {
      const rows = await inbox.list({ states: state, sender, hasControls: controls, before, count: count + 1 });
      const messages: MessageSummary[] = [];
      for (const row of rows.slice(0, count)) messages.push(summaryOf(row, await partsOf(row)));
      return { messages, next: rows.length > count ? rows[count - 1]?.id : undefined };
    },
    replay: (id) => change(id, (row) => processMessage(services, row, { isWanted: ({ state }) => state !== 'done' })),
    fileUnder: (id, patient, part, by) => change(id, (row) => fileUnder(services, row, patient, part, by)),
    dismiss: (id, reason, part, by) => change(id, (row) => dismiss(services, row, reason, part, by)),
    async counts() {
      const found = (await inbox.counts(OPEN_STATES)).map(({ state, count }) => [state, count]);
      return { received: 0, waiting: 0, held: 0, unreadable: 0, ...Object.fromEntries(found) };
    },
    async catchUp({ ignoreLeases = false, signal } = {}) {
      await resumeUnfinished(services, ignoreLeases, signal);
      await recoverDrafts(services);
      await resumeWoken(services, signal);
    },
  };
}

function summaryOf(row: MessageRow, parts: readonly Part[]): MessageSummary {
  const { listener, remoteAddress, sender, charset, fileName } = arrivalOf(row);
  const cause = issuesOf(parts).find(isError);
  return {
    id: String(row.id),
    state: row.state,
    receivedAt: new Date(row.received).toISOString(),
    listener,
    remoteAddress,
    sender: parts.find((part) => part.sender)?.sender ?? sender,
    charset,
    fileName,
    size: row.size,
    copies: row.copies,
    controls: parts.reduce((sum, { controls }) => sum + controls, 0),
    cause: cause && describeIssue(cause),
  };
}
