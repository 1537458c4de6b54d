import { parseJson } from '../../../fhir/json.js';
import { TAG_SYSTEM } from '../../../fhir/systems.js';
import type { Identified, Task } from '../../../fhir/types.js';
import { queryOf, token, type Criteria } from '../../stored.js';
import { OPEN_ALERTS, ORDER_SYSTEM, resultIdOf, STATE_SYSTEM, TASK_TEST_SYSTEM, WORKSTATION_SYSTEM } from '../tasks.js';
import type { Priority, ResultState } from '../types.js';
import { viewsOfIds, type ResultView } from './result-view.js';
import { pageOf, withinDays, type Page, type Paging, type Source } from './source.js';

interface WorkFilters {
  WorkstationID?: string;
  TestSiteID?: string;
  ResultStatus?: ResultState;
  Priority?: Priority;
}

export interface ResultFilters extends WorkFilters {
  InternalPID?: string;
  OrderID?: string;
  /** Days on which the test was ordered. */
  date_from?: string;
  date_to?: string;
}

interface WorkItem extends ResultView {
  PatientName: string | null;
  PatientID: string | null;
  TestCode: string;
  TestName: string;
  OrderDate: string;
}

/** The catalogue's spelling. A test that has left the catalogue is still found by its exact code. */
function testCode({ catalogue }: Source, code: string | undefined): string | undefined {
  return code && (catalogue.test(code)?.code ?? code);
}

/** Finds the tests' Tasks, the last ordered first. */
export function taskCriteria(source: Source, filters: ResultFilters): Criteria {
  const coded = (system: string, code: string | undefined): string | undefined => code && token(system, code);
  return [
    ['business-status', `${STATE_SYSTEM}|${filters.ResultStatus ?? ''}`],
    ['_tag', `${TAG_SYSTEM}|workflow`],
    ['patient', filters.InternalPID],
    ['group-identifier', coded(ORDER_SYSTEM, filters.OrderID)],
    ['code', coded(TASK_TEST_SYSTEM, testCode(source, filters.TestSiteID))],
    ['performer', coded(WORKSTATION_SYSTEM, filters.WorkstationID)],
    ['priority', filters.Priority],
    ...withinDays('authored-on', filters.date_from, filters.date_to),
    ['_sort', '-authored-on'],
  ];
}

export function listResults(source: Source, filters: ResultFilters, paging: Paging): Promise<Page<ResultView>> {
  return resultsOfTasks(source, taskCriteria(source, filters), paging);
}

/** The critical results that nobody has acknowledged, the oldest first. */
export function listCritical(source: Source, paging: Paging): Promise<Page<ResultView>> {
  return resultsOfTasks(source, [...OPEN_ALERTS, ['_sort', 'authored-on']], paging);
}

async function resultsOfTasks(source: Source, criteria: Criteria, paging: Paging): Promise<Page<ResultView>> {
  const query = queryOf('Task', criteria, source.timeZone);
  const { matches, next, total } = await source.store.search({ ...query, ...paging, total: 'accurate' });
  const ids = matches.map(({ text }) => resultIdOf(parseJson(text) as Identified<Task>));
  return { items: await viewsOfIds(source, ids), hasMore: next !== undefined, total };
}

/** The tests that wait for a value or for a verifier, by priority and then by age. */
export async function listWork(source: Source, filters: WorkFilters, paging: Paging): Promise<Page<WorkItem>> {
  const ids = await source.store.worklist({
    workstation: filters.WorkstationID,
    test: testCode(source, filters.TestSiteID),
    state: filters.ResultStatus,
    priority: filters.Priority,
    offset: paging.offset,
    count: paging.count + 1,
  });
  const { items, hasMore } = pageOf(ids, paging);
  return { items: (await viewsOfIds(source, items)).map(workItem), hasMore };
}

function workItem(view: ResultView): WorkItem {
  const { Patient, TestSiteCode: TestCode, TestSiteName: TestName, CreateDate: OrderDate } = view;
  return { ...view, PatientName: Patient.PatientName, PatientID: Patient.PatientID, TestCode, TestName, OrderDate };
}
