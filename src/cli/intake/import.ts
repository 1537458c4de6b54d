import { MultiBar, Presets } from 'cli-progress';
import { issuesOf } from '../../connect/inbox/parts.js';
import type { Inbox } from '../../connect/inbox/types.js';
import { describeIssue, FhirError, isError } from '../../fhir/outcome.js';
import { EXIT } from '../exit.js';
import { keepHeapSmall } from '../heap.js';
import { FAULT_LOG } from '../inbox/fault-log.js';
import { loadSettings } from '../settings/index.js';
import { safeLines } from '../terminal.js';
import { openServices } from '../wiring.js';
import type { InputFlags } from './command.js';
import { listFiles, piecesOf, type InputFile } from './files.js';
import { Notes } from './notes.js';

const MOST_CAUSES = 20;

interface Totals {
  published: number;
  unchanged: number;
  refused: number;
  orders: number;
  controls: number;
  /** The inbox's ids of the inputs that have a part which waits for its order. */
  waiting: string[];
}

/** Each message or Bundle is one commit. One that is refused is named, and the rest go on. */
export async function runImport(paths: string[], flags: InputFlags): Promise<number> {
  const files = await listFiles(paths);
  const services = await openServices(loadSettings({ flags }), FAULT_LOG);
  const notes = new Notes(flags.verbose);
  keepHeapSmall();
  try {
    const totals = await importFiles(services.inbox, files, flags, notes);
    const { published, unchanged, refused, orders, controls } = totals;
    notes.print();
    process.stdout.write(`Reports: ${published} published, ${unchanged} already stored. Inputs refused: ${refused}.\n`);
    if (orders) process.stdout.write(`Orders: ${orders}.\n`);
    if (controls) process.stdout.write(`Control runs: ${controls}. See: labseal inbox list --controls\n`);
    const waiting = await stillWaiting(services.inbox, totals.waiting);
    if (waiting) process.stdout.write(`Inputs that wait for an order: ${waiting}. See: labseal inbox list\n`);
    return refused ? EXIT.inputFellShort : EXIT.fine;
  } finally {
    await services.close();
  }
}

/** A later file may have brought the order. */
async function stillWaiting(inbox: Inbox, ids: readonly string[]): Promise<number> {
  let count = 0;
  for (const id of ids) if ((await inbox.get(id)).state !== 'done') count++;
  return count;
}

function complain(source: string, lines: string): void {
  const message = safeLines(lines.split('\n').map((line) => `${source}: ${line}`));
  process.stderr.write(process.stderr.isTTY ? `\r\x1b[2K${message}` : message);
}

function tally({ id, parts }: Awaited<ReturnType<Inbox['load']>>, source: string, totals: Totals, notes: Notes): void {
  if (id && parts.some(({ state }) => state === 'waiting')) totals.waiting.push(id);
  for (const part of parts) {
    const issues = issuesOf([part]);
    if (part.state === 'done' || part.state === 'waiting') {
      for (const { isNew } of part.reports) totals[isNew ? 'published' : 'unchanged']++;
      totals.orders += part.orders.length;
      totals.controls += part.controls;
      notes.add({ leftOut: part.leftOut, warnings: issues.filter((issue) => !isError(issue)) }, source);
    } else {
      totals.refused++;
      const causes = issues.filter(isError).slice(0, MOST_CAUSES).map(describeIssue);
      complain(source, [...causes, ...(id ? [`It is kept. See: labseal inbox show ${id}`] : [])].join('\n'));
    }
  }
}

async function importFiles(
  inbox: Inbox,
  files: InputFile[],
  { sender, charset }: InputFlags,
  notes: Notes,
): Promise<Totals> {
  const totals: Totals = { published: 0, unchanged: 0, refused: 0, orders: 0, controls: 0, waiting: [] };
  const format = '{bar} {percentage}% | {published} published, {refused} refused | {eta_formatted} left';
  const display = new MultiBar({ format, etaBuffer: 200, gracefulExit: false }, Presets.shades_classic);
  const bar = display.create(
    files.reduce((sum, { size }) => sum + size, 0),
    0,
    totals,
  );
  let done = 0;
  try {
    for (const { path, size } of files) {
      try {
        for await (const { bytes, line } of piecesOf(path)) {
          const source = line ? `${path}:${line}` : path;
          const loaded = await inbox.load(bytes, { listener: 'import', sender, charset, fileName: source });
          tally(loaded, source, totals, notes);
          bar.increment(bytes.length, totals);
        }
      } catch (error) {
        if (!(error instanceof FhirError) || error.status >= 500) throw error;
        totals.refused++;
        complain(path, error.message);
      }
      bar.update((done += size), totals);
    }
  } finally {
    display.stop();
  }
  return totals;
}
