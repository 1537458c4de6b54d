import { conceptText, nonEmpty } from '../../fhir/elements.js';
import { dateRange, writtenOffset } from '../../fhir/dates.js';
import { equalJson } from '../../fhir/json.js';
import { FhirError } from '../../fhir/outcome.js';
import { localKey, referenceTo } from '../../fhir/references.js';
import type { Specimen } from '../../fhir/types.js';
import { keysOf } from '../stored.js';
import { ORDER_SYSTEM } from '../workflow/tasks.js';
import { isDropped, isOpen, readCopiesOfOrder, type WorkingCopy } from '../workflow/working-copy.js';
import { nextId, type Bench } from './bench.js';
import { placed, type Destination } from './containers.js';
import {
  kindOf,
  numberOf,
  ordersOf,
  owned,
  SPECIMEN_KIND,
  SPECIMEN_NUMBER,
  specimenId,
  withWhereabouts,
  type Sample,
} from './model.js';
import { putInQueue, requireAction, standingOf, startOf, type Standing } from './queues.js';
import { specimenNumbered, specimensNumbered } from './read.js';
import { named } from './templates.js';

/** Where a new specimen starts. */
interface Start {
  tube?: string;
  place?: Destination;
  workflow?: string;
  note?: string;
}

interface Accession extends Start {
  order: string;
  type?: string;
  collectedAt?: string;
  /** The codes of the order's tests that are done on it. */
  tests?: string[];
}

const CLOCK_SLACK_MS = 5 * 60_000;

export async function accession(bench: Bench, given: Accession): Promise<Sample> {
  const { order, collectedAt } = given;
  const live = (await testsOfOrders(bench, [order])).filter((copy) => !isDropped(copy));
  const [first] = live;
  if (!first) throw new FhirError(409, 'business-rule', `Every test of the order ${order} is cancelled or withdrawn.`);
  if (collectedAt) checkCollectionTime(collectedAt, bench.step.now);
  const tests = given.tests ? chosen(live, given.tests) : waitingFor(bench, live, given.type);
  const [usual, ...others] = new Set(tests.flatMap(({ test }) => bench.typeFor(test) ?? []));
  const type = given.type ?? (others.length ? undefined : usual);
  const content = {
    type: type ? { text: type } : undefined,
    subject: first.observation.subject,
    receivedTime: bench.step.now,
    request: keysOf(live.flatMap(({ observation }) => observation.basedOn ?? [])).map((reference) => ({ reference })),
    collection: collectedAt ? { collectedDateTime: collectedAt } : undefined,
  };
  const [workflow] = Object.keys(bench.templates.workflows);
  const standing = workflow === undefined ? undefined : startOf(bench.templates, workflow);
  const [specimen] = (await create(bench, content, [first.order], given, standing)) as [Sample];
  await assign(bench, tests, specimen);
  return specimen;
}

export async function aliquot(
  bench: Bench,
  number: string,
  given: Start & { count?: number; tests?: string[] },
): Promise<Sample[]> {
  const parent = await specimenNumbered(bench.step.transaction, number);
  await requireAction(bench, parent, 'aliquot');
  const { count = 1 } = given;
  if (given.tests && count > 1) throw new FhirError(422, 'value', 'A test is done on one aliquot: make one at a time.');
  const own = given.tests ? await testsOfOrders(bench, ordersOf(parent)) : [];
  const isOnParent = ({ observation }: WorkingCopy): boolean =>
    [undefined, `Specimen/${parent.id}`].includes(localKey(observation.specimen));
  const tests = chosen(own.filter(isOnParent), given.tests ?? []);
  const { type, subject, receivedTime, request, collection } = parent;
  const content = { type, subject, receivedTime, parent: [referenceTo(parent)], request, collection };
  const aliquots = await create(bench, content, ordersOf(parent), given, await standingOf(bench, parent), count);
  await assign(bench, tests, aliquots[0] as Sample);
  return aliquots;
}

/** A pool of several patients names no patient and no order, so that nothing leads from its number to one of them. */
export async function pool(bench: Bench, given: Start & { specimens: string[] }): Promise<Sample> {
  const members = await specimensNumbered(bench.step.transaction, given.specimens);
  const [first, second] = members;
  if (!first || !second) throw new FhirError(422, 'required', 'A pool takes at least two specimens.');
  for (const member of members) await requireAction(bench, member, 'pool');
  const odd = members.find(({ type }) => !isSameName(conceptText(type), conceptText(first.type)));
  if (odd) {
    const [a, b] = [first, odd].map((it) => `${numberOf(it)} is ${conceptText(it.type) ?? 'of no stated type'}`);
    throw new FhirError(409, 'business-rule', `A pool is of one type, but ${a} and ${b}.`);
  }
  const isOfOne = !!first.subject && members.every(({ subject }) => localKey(subject) === localKey(first.subject));
  const requests = keysOf(members.flatMap(({ request }) => request ?? [])).map((reference) => ({ reference }));
  const isOneDraw = members.every(({ collection }) => equalJson(collection, first.collection));
  const content = {
    type: first.type,
    parent: members.map(referenceTo),
    ...(isOfOne && {
      subject: first.subject,
      request: nonEmpty(requests),
      collection: isOneDraw ? first.collection : undefined,
    }),
  };
  const orders = isOfOne ? [...new Set(members.flatMap(ordersOf))] : [];
  return (await create(bench, content, orders, given, await standingOf(bench, first)))[0] as Sample;
}

async function create(
  bench: Bench,
  content: Partial<Specimen>,
  orders: readonly string[],
  { tube, place, workflow, note }: Start,
  usual: Standing | undefined,
  count = 1,
): Promise<Sample[]> {
  const { templates, step } = bench;
  if (tube && named(templates.containers, tube, 'container').kind !== 'tube')
    throw new FhirError(422, 'value', `"${tube}" is not a tube. Make such a container, and give its id in "place".`);
  const standing = workflow ? startOf(templates, workflow) : usual;
  const made: Sample[] = [];
  while (made.length < count) {
    const value = await nextId(bench, 'specimen', templates.prefix);
    const specimen: Sample = {
      resourceType: 'Specimen',
      id: specimenId(value),
      accessionIdentifier: { system: SPECIMEN_NUMBER, value },
      status: 'available',
      ...content,
      note: note ? [{ text: note }] : undefined,
    };
    const tag = [
      ...(owned().tag ?? []),
      { system: SPECIMEN_KIND, code: kindOf(specimen) },
      ...orders.map((code) => ({ system: ORDER_SYSTEM, code })),
    ];
    made.push(withWhereabouts({ ...specimen, meta: { tag } }, { tube }));
  }
  const specimens = await placed(bench, made, place);
  for (const specimen of specimens) {
    step.put(specimen);
    if (standing) putInQueue(bench, specimen, standing);
  }
  return specimens;
}

async function testsOfOrders({ step }: Bench, orders: readonly string[]): Promise<WorkingCopy[]> {
  const copies: WorkingCopy[] = [];
  for (const order of orders) {
    const own = await readCopiesOfOrder(step.transaction, order);
    if (!own.length) throw new FhirError(422, 'not-found', `No order has the number "${order}".`, 'order');
    copies.push(...own);
  }
  // A calculated result is done on no specimen: it follows its inputs.
  return copies.filter(({ isCalculated }) => !isCalculated);
}

function chosen(copies: readonly WorkingCopy[], codes: readonly string[]): WorkingCopy[] {
  const live = copies.filter((copy) => !isDropped(copy));
  const unknown = codes.find((code) => !live.some(({ test }) => isSameName(test, code)));
  if (unknown === undefined) return live.filter(({ test }) => codes.some((code) => isSameName(test, code)));
  const known = live.map(({ test }) => test).join(', ') || 'none';
  throw new FhirError(422, 'not-found', `"${unknown}" is not among the tests that it can take: ${known}.`, 'tests');
}

/** The open tests that have no specimen yet: those for this type, if the order has any for it. */
function waitingFor(bench: Bench, copies: readonly WorkingCopy[], type: string | undefined): WorkingCopy[] {
  const waiting = copies.filter((copy) => isOpen(copy) && !copy.released && !copy.observation.specimen);
  if (!type || !copies.some(({ test }) => isSameName(bench.typeFor(test), type))) return waiting;
  return waiting.filter(({ test }) => isSameName(bench.typeFor(test) ?? type, type));
}

async function assign({ tests, step }: Bench, copies: readonly WorkingCopy[], specimen: Sample): Promise<void> {
  const ids = copies.map(({ id }) => id);
  if (ids.length) await tests.attachSpecimen(step, ids, referenceTo(specimen));
}

function isSameName(a: string | undefined, b: string | undefined): boolean {
  return a?.toLowerCase() === b?.toLowerCase();
}

function checkCollectionTime(text: string, now: string): void {
  const refuse = (cause: string): FhirError => new FhirError(422, 'value', cause, 'collectedAt');
  const range = dateRange(text);
  if (!range || writtenOffset(text) === undefined)
    throw refuse('The time of collection must be a time with its zone, such as 2026-03-02T08:15:00+01:00.');
  if (range.low > Date.parse(now) + CLOCK_SLACK_MS) throw refuse('The time of collection is in the future.');
}
