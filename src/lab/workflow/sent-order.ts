import { codingsOf, conceptText } from '../../fhir/elements.js';
import { keyOf, splitKey } from '../../fhir/references.js';
import type { CodeableConcept } from '../../fhir/types.js';
import { orderNumber } from '../../formats/build/codes.js';
import type { StoreReader } from '../../store/types.js';
import type { Test } from '../catalogue/index.js';
import { sameConcept } from '../intake/likeness.js';
import { noteOrigin } from '../intake/orders.js';
import { copiesOf, type Bench } from './bench.js';
import { orderNumberOf } from './guard.js';
import { adoptOrder, openOrder, orderableOf, refuseIfWithdrawn } from './orders.js';
import type { NamedResult, SentResult } from './sent-results.js';
import { fillerNumber, ORDER_SYSTEM } from './tasks.js';
import { addRequest, newRequest, type Request } from './requests.js';
import { isDropped, type WorkingCopy } from './working-copy.js';

/** The order that was made for results that came with none, by each of their marks. */
const MADE = 'made-order';

/** What one report of a message says of its order. */
export interface SentOrder {
  /** `Patient/id` */
  subject: string;
  /** The patient's live requests that have one of its numbers. */
  requests: Request[];
  /** By which a later message is known to be about the same results. */
  marks: string[];
  sendersNumber?: string;
  results: SentResult[];
}

/** One read, which spares a laboratory that places no orders here any search for them. */
export async function hasOrders(store: StoreReader): Promise<boolean> {
  return (await store.notes.get('counter', 'order')) !== undefined;
}

export function isWorkflows({ requisition }: Request): boolean {
  return requisition?.system === ORDER_SYSTEM;
}

/** The numbers of the orders that the results may belong to, the latest last. If there is none, one is made. */
export async function ordersFor(bench: Bench, { requests, marks, subject }: SentOrder): Promise<string[]> {
  const { step, catalogue } = bench;
  const numbers = new Set<string>();
  const fresh = [];
  for (const request of requests) {
    const number = await orderNumberOf(step.transaction, keyOf(request));
    const isWanted = ['active', 'unknown'].includes(request.status) && !request.doNotPerform;
    if (number) numbers.add(number);
    else if (isWanted && orderableOf(catalogue, request.code)) fresh.push(request.id);
  }
  for (const mark of numbers.size ? [] : marks) {
    const number = await step.transaction.notes.get(MADE, mark);
    if (number) numbers.add(number);
  }
  if (numbers.size) return [...numbers].sort();
  if (fresh.length) return [(await adoptOrder(bench, fresh)).number];
  const { number } = await openOrder(bench, splitKey(subject).id);
  for (const mark of marks) await step.transaction.notes.set(MADE, mark, number);
  return [number];
}

/** The result's test in one of the orders. One that none of them has is added to the latest. */
export async function testFor(
  bench: Bench,
  numbers: readonly string[],
  order: SentOrder,
  result: NamedResult,
): Promise<WorkingCopy> {
  const copies = [];
  for (const number of numbers) copies.push(...(await copiesOf(bench.step, number)));
  const own = copies.filter(({ test }) => test === result.code);
  const found = own.findLast((copy) => !isDropped(copy)) ?? own.at(-1);
  if (found) return found;
  const number = numbers.at(-1) as string;
  await refuseIfWithdrawn(bench, number);
  const { sent, code } = result;
  const test: Test = result.test ?? {
    ...{ code, name: conceptText(sent.code) ?? code, type: 'text' },
    ...{ concept: sent.code, substance: {}, inputs: [] },
  };
  const request = await requestFor(bench, number, order, test, copies[0]?.priority);
  return (await addRequest(bench, number, request, [test]))[0] as WorkingCopy;
}

async function requestFor(
  bench: Bench,
  number: string,
  { requests, subject, sendersNumber }: SentOrder,
  { concept }: Test,
  priority: Request['priority'],
): Promise<Request> {
  const asked = requests.find((it) => it.status === 'active' && sameConcept(it.code, concept));
  if (asked) return (await bench.step.get(keyOf(asked))) as Request;
  const identifier = [fillerNumber(number), ...(sendersNumber ? [orderNumber('PLAC', sendersNumber)] : [])];
  const isImplied = requests.length === 0;
  const request = newRequest(bench, number, concept, {
    subject: { reference: subject },
    priority,
    intent: 'filler-order',
    ...(isImplied && { identifier }),
  });
  if (isImplied) await noteOrigin(bench.step.transaction, request.id, 'result');
  return request;
}

/** The catalogue's codes, then those of the sender's that are in other systems. */
export function withSendersCode(own: CodeableConcept, sent: CodeableConcept): CodeableConcept {
  const further = codingsOf(sent).filter(({ system }) => !codingsOf(own).some((it) => it.system === system));
  return further.length ? { ...own, coding: [...codingsOf(own), ...further] } : own;
}
