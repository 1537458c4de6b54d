import { FhirError } from '../../../fhir/outcome.js';
import { localKey } from '../../../fhir/references.js';
import type { DiagnosticReport, ServiceRequest, Task, Identified } from '../../../fhir/types.js';
import { partyText } from '../../../report/narrative/heading.js';
import { matchesOf, readAll } from '../../stored.js';
import { reportIdOf } from '../tasks.js';
import type { Priority } from '../types.js';
import { isDropped, isVerifiedCopy, readCopiesOfOrder, type WorkingCopy } from '../working-copy.js';
import { taskCriteria, type ResultFilters } from './lists.js';
import type { PatientView } from './patients.js';
import { resultViews, type ResultView } from './result-view.js';
import { pageOf, type Page, type Paging, type Source } from './source.js';

export const ORDER_STATES = ['pending', 'in-progress', 'completed', 'cancelled', 'withdrawn'] as const;

export interface OrderView {
  OrderID: string;
  OrderStatus: (typeof ORDER_STATES)[number];
  OrderDate: string;
  Priority: Priority;
  Requester: string | null;
  PlacerNumber: string | null;
  Comment: string | null;
  ReportID: string | null;
  ReportStatus: string | null;
  Patient: PatientView;
  Results: ResultView[];
}

export async function copiesOfOrder(source: Source, number: string): Promise<[WorkingCopy, ...WorkingCopy[]]> {
  const [first, ...others] = await readCopiesOfOrder(source.store, number);
  if (!first) throw new FhirError(404, 'not-found', `There is no order ${number}.`);
  return [first, ...others];
}

export async function readOrder(source: Source, number: string): Promise<OrderView> {
  const copies = await copiesOfOrder(source, number);
  const [{ orderedAt, priority, observation }] = copies;
  const [requestKey = '', reportKey] = [localKey(observation.basedOn?.[0]), `DiagnosticReport/${reportIdOf(number)}`];
  const resources = await readAll(source.store, [requestKey, reportKey]);
  const request = resources.get(requestKey) as ServiceRequest | undefined;
  const report = resources.get(reportKey) as DiagnosticReport | undefined;
  const placer = request?.identifier?.find(({ type }) => type?.coding?.some(({ code }) => code === 'PLAC'));
  const requesters = await readAll(source.store, [localKey(request?.requester)]);
  const results = await resultViews(source, copies);
  return {
    OrderID: number,
    OrderStatus: stateOf(copies),
    OrderDate: orderedAt,
    Priority: priority,
    Requester: partyText(requesters, request?.requester) ?? null,
    PlacerNumber: placer?.value ?? null,
    Comment: request?.note?.map(({ text }) => text).join('\n') ?? null,
    ReportID: report?.id ?? null,
    ReportStatus: report?.status ?? null,
    Patient: (results[0] as ResultView).Patient,
    Results: results,
  };
}

function stateOf(copies: readonly WorkingCopy[]): OrderView['OrderStatus'] {
  const kept = copies.filter((copy) => !isDropped(copy));
  if (!kept.length) return copies.some(({ state }) => state === 'withdrawn') ? 'withdrawn' : 'cancelled';
  if (kept.every(isVerifiedCopy)) return 'completed';
  return kept.every(({ state }) => state === 'PEN') ? 'pending' : 'in-progress';
}

/** The orders with a test that matches, the newest first. */
export async function listOrders(source: Source, filters: ResultFilters, paging: Paging): Promise<Page<OrderView>> {
  const numbers = new Set<string>();
  const tasks = matchesOf<Identified<Task>>(source.store, 'Task', taskCriteria(source, filters), source.timeZone);
  for await (const { groupIdentifier } of tasks) {
    if (groupIdentifier?.value) numbers.add(groupIdentifier.value);
    if (numbers.size > paging.offset + paging.count) break;
  }
  const { items, hasMore } = pageOf([...numbers].slice(paging.offset), paging);
  return { items: await Promise.all(items.map((number) => readOrder(source, number))), hasMore };
}
