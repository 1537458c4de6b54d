// The built server under load. docs/performance.md has the method.
import { chmodSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { postgresPrograms, stopCluster } from '../../../tests/support/postgres-cluster.js';
import type { Figure } from '../measure.js';
import { reportsIn } from './data.js';
import { measureDisturbance } from './disturbance.js';
import { diskRow, importRows, measureStart } from './footprint.js';
import { ENGINES, readOptions, type Engine, type Options } from './options.js';
import { startRival, stopAll } from './processes.js';
import { memory, sized } from './rows.js';
import { openSite } from './site.js';
import { importAndDiscard, openCluster, removeStore, type Place } from './stores.js';
import { measurePublishing, measureReads } from './throughput.js';

async function* measureAt(place: Place, { reports, seconds, importMegabytes }: Options): AsyncGenerator<Figure> {
  const small = await openSite(place, Math.round(reports / 10));
  const large = await openSite(place, reports);
  yield* [...importRows(large.filled), diskRow(large.filled)];
  const floor = await startRival(place.scratch, 'floor', small.store.databaseUrl ?? join(place.scratch, 'floor.db'));
  const field = { large, small, floor, seconds };

  yield* measureReads(field);
  yield memory(`peak memory after those reads, ${sized(reports)}`, large.server.process.peakMegabytes());
  yield memory(`… of the peer, ${sized(large.peer.reports)}`, large.peer.process.peakMegabytes(), false);
  for (const { peer } of [large, small]) await peer.process.stop();

  yield* measureDisturbance(place, large, seconds);
  yield* await measurePublishing(field);
  yield memory(`peak memory after PDFs and publishing too, ${sized(reports)}`, large.server.process.peakMegabytes());
  await stopAll();

  yield await measureStart(place, large);
  for (const { store } of [large, small]) await removeStore(place, store);
  const isCovered = !large.filled.isFromEarlierRun && large.filled.fileBytes >= importMegabytes * 1e6;
  if (importMegabytes && !isCovered) yield* importRows(await importAndDiscard(place, reportsIn(importMegabytes)));
}

async function* measureEngine(engine: Engine, options: Options): AsyncGenerator<Figure> {
  const scratch = mkdtempSync(join(tmpdir(), 'labseal-bench-'));
  // PostgreSQL may run as another user.
  chmodSync(scratch, 0o711);
  const shelf = join(options.keep ?? scratch, engine);
  const cluster = join(shelf, 'cluster');
  mkdirSync(shelf, { recursive: true });
  const cleanUp = async (): Promise<void> => {
    await stopAll();
    stopCluster(cluster, 'fast');
    rmSync(scratch, { recursive: true, force: true });
  };
  const interrupt = (): void => void cleanUp().finally(() => process.exit(1));
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  try {
    const clusterUrl = engine === 'postgres' ? await openCluster(cluster) : undefined;
    yield* measureAt({ scratch, shelf, clusterUrl }, options);
  } finally {
    await cleanUp();
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
  }
}

export async function* measure(args: string[]): AsyncGenerator<Figure> {
  const options = readOptions(args);
  // Better to miss it now than after the run on SQLite.
  if (options.engines.includes('postgres')) postgresPrograms();
  for (const engine of options.engines) {
    yield { work: `**${ENGINES[engine]}**`, measured: '' };
    yield* measureEngine(engine, options);
  }
}
