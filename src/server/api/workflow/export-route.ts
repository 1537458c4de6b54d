import type { Identified, Task } from '../../../fhir/types.js';
import { searchPage } from '../../../lab/stored.js';
import { taskCriteria } from '../../../lab/workflow/queries/lists.js';
import { viewsOfIds } from '../../../lab/workflow/queries/result-view.js';
import { STAFF } from '../../access/roles.js';
import { ACTOR_HEADERS } from '../actor.js';
import { route } from '../route.js';
import { anything, list, object, record } from '../schema.js';
import { allPages, exportFormat, tableReply } from '../table.js';
import { REFUSAL, sourceFor } from './envelope.js';
import { RESULT_FILTERS } from './requests.js';

const COLUMNS = [
  'OrderID',
  'PatientID',
  'PatientName',
  'SampleID',
  'TestSiteCode',
  'TestSiteName',
  'Result',
  'Unit',
  'AbnormalFlag',
  'ResultStatus',
  'ResultDateTime',
  'Comment',
  'EnteredBy',
  'VerifiedBy',
  'VerifiedDate',
  'ResultID',
] as const;

export const EXPORT_ROUTE = route({
  method: 'GET',
  path: '/api/results/export',
  roles: STAFF,
  summary: 'Export all that the list of results holds, for a spreadsheet',
  tag: 'Results',
  headers: ACTOR_HEADERS,
  query: object({ format: exportFormat }, RESULT_FILTERS),
  answer: list(record(anything), { description: 'With format=json; format=tsv gives them as text.' }),
  refusal: REFUSAL,
  async handle(call) {
    const source = sourceFor(call);
    const criteria = taskCriteria(source, call.query);
    const rows = await allPages(async (paging) => {
      const { items, next } = await searchPage<Identified<Task>>(
        source.store,
        'Task',
        criteria,
        paging,
        source.timeZone,
      );
      const views = await viewsOfIds(
        source,
        items.map(({ id }) => id),
      );
      return { items: views.map(({ Patient, ...view }) => ({ ...view, ...Patient })), next };
    });
    return tableReply('results', call.query.format, COLUMNS, rows);
  },
});
