import { existsSync } from 'node:fs';
import { Outbox } from '../../connect/outbox/index.js';
import type { Delivery } from '../../connect/outbox/views.js';
import { FhirError } from '../../fhir/outcome.js';
import { DELIVERY_STATES } from '../../store/deliveries.js';
import { openStore } from '../../store/index.js';
import { EXIT } from '../exit.js';
import { loadSettings } from '../settings/index.js';
import { locationOf, sqliteFileOf } from '../store/location.js';

interface ListFlags {
  state?: string;
  destination?: string;
  count: string;
  json?: boolean;
}

export async function list(flags: ListFlags): Promise<void> {
  const state = DELIVERY_STATES.find((known) => known === flags.state);
  if (flags.state !== state) throw new Error(`--state must be one of ${DELIVERY_STATES.join(', ')}.`);
  if (!/^[1-9]\d{0,6}$/.test(flags.count)) throw new Error('--count must be a whole number from 1 to 9999999.');
  await withOutbox(flags, async (outbox) => {
    const query = { state, destination: flags.destination, count: Number(flags.count) };
    const { deliveries, next } = await outbox.list(query);
    const lines = flags.json ? [JSON.stringify(deliveries)] : deliveries.map(lineOf);
    process.stdout.write(`${lines.join('\n') || 'No deliveries.'}\n`);
    if (next) process.stderr.write('There are more: raise --count.\n');
  });
}

export async function retry(ids: string[], flags: { all?: boolean; destination?: string }): Promise<void> {
  const { all = false, destination } = flags;
  if (all === ids.length > 0) throw new Error('Name the deliveries to retry, or give --all, but not both.');
  if (destination && !all) throw new Error('--destination goes with --all.');
  await withOutbox(flags, async (outbox) => {
    const dead = all ? await outbox.list({ state: 'dead', destination, count: 2 ** 30 }) : undefined;
    await changeEach(dead?.deliveries.map(({ id }) => id).reverse() ?? ids, 'Queued again', (id) => outbox.retry(id));
  });
}

export function discard(ids: string[], flags: object): Promise<void> {
  return withOutbox(flags, (outbox) => changeEach(ids, 'Discarded', (id) => outbox.discard(id)));
}

/** One that is refused is named, and the rest go on. */
async function changeEach(ids: string[], label: string, change: (id: string) => Promise<unknown>): Promise<void> {
  let done = 0;
  for (const id of ids) {
    try {
      await change(id);
      done++;
    } catch (error) {
      if (!(error instanceof FhirError) || error.status >= 500) throw error;
      process.stderr.write(`${id}: ${error.message}\n`);
      process.exitCode = EXIT.inputFellShort;
    }
  }
  process.stdout.write(`${label}: ${done}.\n`);
}

function lineOf({ id, state, destination, event, report, attempts, nextAttemptAt, cause }: Delivery): string {
  const next = nextAttemptAt && `next: ${nextAttemptAt}`;
  return [id, state.padEnd(10), destination, event, report, `attempts: ${attempts}`, next, cause]
    .filter(Boolean)
    .join('  ');
}

async function withOutbox(flags: object, work: (outbox: Outbox) => Promise<void>): Promise<void> {
  const settings = loadSettings({ flags });
  // An empty list from a mistyped folder would read as "all is delivered".
  if (!settings.databaseUrl && !existsSync(sqliteFileOf(settings)))
    throw new Error(`There is no store in ${settings.data}. Give --data or --config.`);
  const store = await openStore(locationOf(settings));
  try {
    await work(new Outbox(store, [], () => new Date()));
  } finally {
    await store.close();
  }
}
