import { codesOf, tagCoding } from '../../fhir/elements.js';
import { derivedId } from '../../fhir/ids.js';
import type { Identified, Identifier, Task } from '../../fhir/types.js';
import { orderNumber } from '../../formats/build/codes.js';
import { token } from '../stored.js';
import type { SearchParameters } from '../types.js';
import { actorReference } from './actors.js';
import type { ResultState } from './types.js';
import type { WorkingCopy } from './working-copy.js';

export const ORDER_SYSTEM = 'urn:labseal:order';
export const STATE_SYSTEM = 'urn:labseal:CodeSystem:result-state';
export const TASK_TEST_SYSTEM = 'urn:labseal:CodeSystem:ordered-test';
export const WORKSTATION_SYSTEM = 'urn:labseal:CodeSystem:workstation';
export const ALERT_SYSTEM = 'urn:labseal:CodeSystem:alert';

const TASK_STATUS: Record<ResultState, Task['status']> = {
  PEN: 'requested',
  PRE: 'in-progress',
  FIN: 'completed',
  AMD: 'completed',
  cancelled: 'cancelled',
  withdrawn: 'entered-in-error',
};

/** Finds the alerts that nobody has acknowledged. Without `status`, all alerts. */
export const OPEN_ALERTS: SearchParameters = [
  ['code', `${ALERT_SYSTEM}|critical`],
  ['status', 'requested'],
];

/** Finds the Tasks of an order's tests. */
export function tasksOfOrder(number: string): SearchParameters {
  return [['group-identifier', token(ORDER_SYSTEM, number)]];
}

export function orderIdentifier(number: string): Identifier {
  return { system: ORDER_SYSTEM, value: number };
}

export function fillerNumber(number: string): Identifier {
  return orderNumber('FILL', number, ORDER_SYSTEM);
}

export function reportIdOf(number: string): string {
  return derivedId('DiagnosticReport', ORDER_SYSTEM, number);
}

/** What can be searched of a test. /fhir serves it, so it holds no value and no flag. Its `focus` is the specimen. */
export function testTask(copy: WorkingCopy, now: string): Identified<Task> {
  const { observation, workstation, state } = copy;
  return {
    resourceType: 'Task',
    id: copy.id,
    meta: { tag: [tagCoding('workflow')] },
    basedOn: observation.basedOn,
    groupIdentifier: orderIdentifier(copy.order),
    status: TASK_STATUS[state],
    businessStatus: { coding: [{ system: STATE_SYSTEM, code: state }] },
    intent: 'filler-order',
    priority: copy.priority,
    code: { coding: [{ system: TASK_TEST_SYSTEM, code: copy.test }], text: observation.code.text },
    focus: observation.specimen,
    for: observation.subject,
    authoredOn: copy.orderedAt,
    lastModified: now,
    performerType: workstation ? [{ coding: [{ system: WORKSTATION_SYSTEM, code: workstation }] }] : undefined,
  };
}

/** Keeps a critical result listed. Its `focus` is the test's Task. */
export function alertTask({ id, alert, observation, sentIn }: WorkingCopy): Identified<Task> | undefined {
  if (!alert) return undefined;
  const { raisedAt, acknowledged } = alert;
  return {
    resourceType: 'Task',
    id: derivedId('Task', 'alert', id),
    meta: { tag: [tagCoding('workflow')] },
    status: acknowledged ? 'completed' : 'requested',
    intent: 'order',
    priority: 'stat',
    code: { coding: [{ system: ALERT_SYSTEM, code: 'critical' }] },
    focus: { reference: `${sentIn ? 'Observation' : 'Task'}/${id}` },
    for: observation.subject,
    authoredOn: raisedAt,
    lastModified: acknowledged?.at ?? raisedAt,
    owner: acknowledged && actorReference(acknowledged),
  };
}

/** The id of the result that a test's Task, or an alert, is about. */
export function resultIdOf(task: Identified<Task>): string {
  const isAlert = codesOf(task.code, ALERT_SYSTEM).length > 0;
  return isAlert ? (task.focus?.reference ?? '').replace(/^\w+\//, '') : task.id;
}
