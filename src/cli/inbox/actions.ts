import { MESSAGE_STATES, OPEN_STATES } from '../../connect/inbox/types.js';
import type { Inbox, Message, MessageState, MessageSummary } from '../../connect/inbox/types.js';
import { describeIssue } from '../../fhir/outcome.js';
import { EXIT } from '../exit.js';
import { loadSettings } from '../settings/index.js';
import { safeLines } from '../terminal.js';
import { openServices } from '../wiring.js';
import { FAULT_LOG } from './fault-log.js';

interface Flags {
  json?: boolean;
  state?: MessageState[];
  sender?: string;
  controls?: boolean;
  raw?: boolean;
  patient?: string;
  part?: string;
  reason?: string;
}

type Action = (inbox: Inbox, ids: string[], flags: Flags) => Promise<number>;

const COMMAND_LINE = { id: 'command-line', name: 'The command line' };

const ACTIONS = { list, show, replay, dismiss } satisfies Record<string, Action>;

export async function runInbox(name: keyof typeof ACTIONS, ids: string[], flags: Flags): Promise<number> {
  const services = await openServices(loadSettings({ flags }), FAULT_LOG);
  try {
    return await ACTIONS[name](services.inbox, ids, flags);
  } finally {
    await services.close();
  }
}

async function list(inbox: Inbox, _: string[], { state, sender, controls, json }: Flags): Promise<number> {
  const unknown = state?.find((one) => !MESSAGE_STATES.includes(one));
  if (unknown) throw new Error(`--state must be among ${MESSAGE_STATES.join(', ')}, not "${unknown}".`);
  const query = { state: state ?? (controls ? [] : OPEN_STATES), sender, controls };
  const messages: MessageSummary[] = [];
  let before: number | undefined;
  do {
    const page = await inbox.list({ ...query, before });
    messages.push(...page.messages);
    before = page.next;
  } while (before);
  const lines = messages.map((message) => [headline(message), message.cause].filter(Boolean).join('  '));
  if (json) printJson(messages);
  else printLines(lines.length ? lines : ['No messages.']);
  return EXIT.fine;
}

async function show(inbox: Inbox, [id = '']: string[], flags: Flags): Promise<number> {
  if (flags.raw) process.stdout.write(await inbox.bytes(id));
  else printMessage(await inbox.get(id), flags);
  return EXIT.fine;
}

async function replay(inbox: Inbox, ids: string[], flags: Flags): Promise<number> {
  const patient = flags.patient?.replace(/^Patient\//, '');
  if (patient !== undefined && ids.length > 1) throw new Error('--patient is for one message at a time.');
  if (patient === undefined && flags.part) throw new Error('--part goes with --patient.');
  let isAllDone = true;
  for (const id of ids) {
    const message = await (patient === undefined
      ? inbox.replay(id)
      : inbox.fileUnder(id, patient, partOf(flags), COMMAND_LINE));
    printMessage(message, flags);
    isAllDone &&= message.state === 'done';
  }
  return isAllDone ? EXIT.fine : EXIT.inputFellShort;
}

async function dismiss(inbox: Inbox, ids: string[], flags: Flags): Promise<number> {
  for (const id of ids) printMessage(await inbox.dismiss(id, flags.reason ?? '', partOf(flags), COMMAND_LINE), flags);
  return EXIT.fine;
}

function partOf({ part }: Flags): number | undefined {
  if (part !== undefined && !/^\d+$/.test(part)) throw new Error('--part must be a whole number.');
  return part === undefined ? undefined : Number(part);
}

function headline({ id, state, receivedAt, listener, sender, fileName }: MessageSummary): string {
  return [id, state, receivedAt, listener, sender, fileName].filter(Boolean).join('  ');
}

function printMessage(message: Message, { json }: Flags): void {
  if (json) return printJson(message);
  const parts = message.parts.flatMap(({ part, of, state, reports, orders, controls, issues, ruling }) => [
    ...(of > 1 ? [`part ${part}: ${state}`] : []),
    ...reports.map(({ reportId }) => `  DiagnosticReport/${reportId}`),
    ...orders.map(({ id }) => `  ServiceRequest/${id}`),
    ...(controls ? [`  control runs: ${controls}`] : []),
    ...issues.map((issue) => `  ${issue.severity}: ${describeIssue(issue)}`),
    ...(ruling ? [`  ${ruling.at}: ${ruling.reason ?? `filed under Patient/${ruling.patient}`}`] : []),
  ]);
  printLines([headline(message), ...parts]);
}

function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value)}\n`);
}

function printLines(lines: readonly string[]): void {
  process.stdout.write(safeLines(lines));
}
