import { hasTag } from '../fhir/elements.js';
import type { CodeableConcept, FhirResource } from '../fhir/types.js';
import { inBatches, insertAll } from './statements.js';
import type { Database } from './engines/engine.js';

/** The numbers are stored: they must never change. */
const URGENCY = { stat: 0, asap: 1, urgent: 2, routine: 3 } as const;

/**
 * The Task of an open test. A search sorts all its matches to fill one page; these rows are indexed in the order
 * of work, so a page costs the same however many tests are open or done.
 */
export interface WorklistRow {
  key: number;
  urgency: number;
  since: number;
  workstation: string;
  state: string;
  test: string;
}

export interface WorklistQuery {
  workstation?: string;
  state?: string;
  test?: string;
  priority?: keyof typeof URGENCY;
  offset: number;
  count: number;
}

/** The ids of the open tests' Tasks: the most urgent first, and of those the oldest. */
export async function readWorklist(
  db: Database,
  { priority, offset, count, ...codes }: WorklistQuery,
): Promise<string[]> {
  let page = db.selectFrom('worklist').select(['key', 'urgency', 'since']);
  for (const column of ['workstation', 'state', 'test'] as const) {
    const code = codes[column];
    if (code?.includes('\0')) return [];
    if (code !== undefined) page = page.where(column, '=', code);
  }
  if (priority) page = page.where('urgency', '=', URGENCY[priority]);
  const rows = await page
    .select(({ selectFrom }) =>
      selectFrom('resources').select('id').whereRef('resources.key', '=', 'worklist.key').as('id'),
    )
    .orderBy('urgency')
    .orderBy('since')
    .orderBy('key')
    .limit(count)
    .offset(offset)
    .execute();
  return rows.map(({ id }) => id as string);
}

/** `tasks` holds the newest version of each Task that was written, by row key. A deleted one is undefined. */
export async function updateWorklist(
  db: Database,
  tasks: ReadonlyMap<number, FhirResource | undefined>,
): Promise<void> {
  await inBatches([...tasks.keys()], (keys) => db.deleteFrom('worklist').where('key', 'in', keys).execute());
  const rows = [...tasks].flatMap(([key, task]) => worklistRowOf(key, task) ?? []);
  await insertAll(db, 'worklist', rows);
}

export function worklistRowOf(key: number, task: FhirResource | undefined): WorklistRow | undefined {
  if (task?.resourceType !== 'Task' || task.intent !== 'filler-order' || !hasTag(task, 'workflow')) return undefined;
  if (!task.groupIdentifier || (task.status !== 'requested' && task.status !== 'in-progress')) return undefined;
  const codeOf = (concept: CodeableConcept | undefined): string => concept?.coding?.[0]?.code ?? '';
  return {
    key,
    urgency: URGENCY[task.priority ?? 'routine'],
    since: Date.parse(task.authoredOn ?? '') || 0,
    workstation: codeOf(task.performerType?.[0]),
    state: codeOf(task.businessStatus),
    test: codeOf(task.code),
  };
}
