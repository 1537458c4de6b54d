// labseal at full load, against the floors, the peer and a store of a tenth the size.
import { atLeast, atMost, median, times, type Figure } from '../measure.js';
import { publisher, reader, search, searchWithResults, signedDocument, type Read } from './calls.js';
import { ask, type Address } from './connection.js';
import { pick, seeded } from './data.js';
import { perSecond, race, saturate, type Contender, type Run } from './load.js';
import { figure, percent, sized, speed } from './rows.js';
import { countReports, type Holder, type Site } from './site.js';

export interface Field {
  large: Site;
  small: Site;
  floor: Address;
  seconds: number;
}

type Runs = Record<'large' | 'small' | 'floor', Run>;

const FLOOR_ANSWERS = 500;

/** The floor gets labseal's own answers for a sample of patients. */
async function floorReader(floor: Address, server: Holder, read: Read): Promise<Contender> {
  const [sample, random] = [reader(server, read, 'sample'), seeded('floor')];
  const calls = Array.from({ length: Math.min(FLOOR_ANSWERS, server.reports) }, () => sample.next());
  for (const call of calls) await ask(floor, { path: `/remember${call.path}`, body: await ask(server, call) });
  return { address: floor, next: () => pick(calls, random) };
}

function againstFloorAndSmall(work: string, { large, small }: Field, runs: Runs, leastPercent: number): Figure[] {
  const share = perSecond(runs.large) / perSecond(runs.floor);
  const growth = median(runs.large.latencies) / median(runs.small.latencies);
  return [
    { work: `${work}, ${sized(large.server.reports)}`, measured: speed(runs.large) },
    {
      work: '… against the floor',
      measured: `${percent(share)} of ${speed(runs.floor)}`,
      target: { text: `at least ${leastPercent}%`, met: share * 100 >= leastPercent },
    },
    {
      work: `… median against ${sized(small.server.reports)}`,
      measured: `${times(growth)} that of ${speed(runs.small)}`,
      target: atMost(growth, 1.3),
    },
  ];
}

function againstPeer(server: Holder, ours: Run, peer: Holder, theirs: Run): Figure {
  const ratio = perSecond(ours) / perSecond(theirs);
  return {
    work: `… on ${sized(server.reports)}, against the peer on ${sized(peer.reports)}`,
    measured: `${figure(ratio)} × its ${speed(theirs)}`,
    target: atLeast(ratio, 1),
  };
}

async function readers(
  { large, small, floor }: Field,
  read: Read,
  seed: string,
): Promise<Record<keyof Runs, Contender>> {
  return {
    large: reader(large.server, read, seed),
    small: reader(small.server, read, seed),
    floor: await floorReader(floor, large.server, read),
  };
}

async function searchRows(work: string, field: Field, read: Read, leastPercent: number): Promise<Figure[]> {
  const { large, small, seconds } = field;
  const runs = await race(await readers(field, read, work), seconds);
  // The peer scans all its reports on one thread. One search of a large store takes minutes: rounds would add up to
  // most of the run, and more connections would only queue up.
  const alone = (peer: Holder): Promise<Run> => saturate({ ...reader(peer, read, work), connections: 1 }, seconds);
  return [
    ...againstFloorAndSmall(work, field, runs, leastPercent),
    againstPeer(large.server, runs.large, large.peer, await alone(large.peer)),
    againstPeer(small.server, runs.small, small.peer, await alone(small.peer)),
  ];
}

export async function* measureReads(field: Field): AsyncGenerator<Figure> {
  yield* await searchRows('`DiagnosticReport?patient=`', field, search, 50);
  yield* await searchRows('the same with `_include`', field, searchWithResults, 40);
  const runs = await race(await readers(field, signedDocument, 'document'), field.seconds);
  yield* againstFloorAndSmall('`$document`', field, runs, 70);
}

export async function measurePublishing(field: Field): Promise<Figure[]> {
  const [large, small] = [field.large.server, field.small.server];
  const contenders = {
    large: publisher(large, large.reports),
    small: publisher(small, small.reports),
    floor: publisher(field.floor, large.reports),
  };
  const before = await countReports(large);
  const runs = await race(contenders, field.seconds);
  const [added, sent] = [(await countReports(large)) - before, contenders.large.sent()];
  if (added !== sent) throw new Error(`${sent} reports were acknowledged, and ${added} stored.`);
  return [
    ...againstFloorAndSmall('publishing', field, runs, 12.5),
    { work: '… added to the two stores meanwhile', measured: `${sized(sent)} and ${sized(contenders.small.sent())}` },
  ];
}
