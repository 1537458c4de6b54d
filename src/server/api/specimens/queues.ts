import { QUEUE, type QueueEntry, type Sample } from '../../../lab/specimens/model.js';
import { enterWorkflow, queueNamed, shift, type Standing } from '../../../lab/specimens/queues.js';
import { keysOf, queryOf, readAll, searchPage, token } from '../../../lab/stored.js';
import type { SearchParameters } from '../../../lab/types.js';
import { BENCH, STAFF } from '../../access/roles.js';
import { route, type ApiRoute } from '../route.js';
import { integer, list, object, text } from '../schema.js';
import { act, viewsOf } from './calls.js';
import { listSpecimens } from './listing.js';
import { actions, ids, paging, prose, specimens, specimensOrRows } from './shapes.js';

const tag = 'Queues';

function entriesIn({ workflow, queue }: Standing): SearchParameters {
  return [
    ['business-status', token(QUEUE, `${workflow}/${queue}`)],
    ['status', 'in-progress'],
  ];
}

function shiftRoute(action: 'advance' | 'return', summary: string): ApiRoute {
  return route({
    method: 'POST',
    path: `/api/queues/{workflow}/{queue}/${action}`,
    roles: BENCH,
    summary,
    tag,
    body: object({ specimens: ids }, { reason: prose }),
    answer: specimens,
    async handle(call) {
      const cause = { activity: action, reason: call.body.reason };
      const moved = await act(call, cause, (bench) => shift(bench, call.params, action, call.body.specimens));
      return { specimens: await viewsOf(call, moved) };
    },
  });
}

export const QUEUE_ROUTES = [
  route({
    method: 'GET',
    path: '/api/queues',
    roles: STAFF,
    summary: 'List the queues of each workflow in order, with their actions and sizes',
    tag,
    answer: object({ queues: list(object({ workflow: text(), queue: text(), actions, size: integer() })) }),
    async handle({ services }) {
      const queues = [];
      for (const [workflow, templates] of Object.entries(services.specimens.templates.workflows)) {
        for (const { name: queue, actions } of templates) {
          const query = queryOf('Task', [...entriesIn({ workflow, queue }), ['_count', '0']]);
          queues.push({ workflow, queue, actions, size: (await services.store.search(query)).total });
        }
      }
      return { queues };
    },
  }),
  route({
    method: 'POST',
    path: '/api/queues/{workflow}',
    roles: BENCH,
    summary: 'Put specimens into the first queue of a workflow',
    tag,
    body: object({ specimens: ids }),
    answer: specimens,
    async handle(call) {
      const { params, body } = call;
      const entered = await act(call, { activity: 'enter-workflow' }, (bench) =>
        enterWorkflow(bench, params.workflow, body.specimens),
      );
      return { specimens: await viewsOf(call, entered) };
    },
  }),
  route({
    method: 'GET',
    path: '/api/queues/{workflow}/{queue}',
    roles: STAFF,
    summary: 'List the specimens in a queue, longest waiting first, or export them all with "format"',
    tag,
    query: object({}, paging),
    answer: specimensOrRows,
    handle(call) {
      const { store, specimens } = call.services;
      queueNamed(specimens.templates, call.params);
      return listSpecimens(call, call.query, async (page) => {
        const criteria: SearchParameters = [...entriesIn(call.params), ['_sort', 'modified']];
        const { items, next } = await searchPage<QueueEntry>(store, 'Task', criteria, page);
        return { items: [...(await readAll<Sample>(store, keysOf(items.map(({ focus }) => focus)))).values()], next };
      });
    },
  }),
  shiftRoute('advance', 'Move specimens to the next queue, or out of the last'),
  shiftRoute('return', 'Move specimens back one queue'),
];
