import { readResult } from '../../../lab/workflow/queries/detail.js';
import { listCritical, listResults, listWork } from '../../../lab/workflow/queries/lists.js';
import { copiesOfOrder } from '../../../lab/workflow/queries/orders.js';
import { resultViews, viewsOfIds } from '../../../lab/workflow/queries/result-view.js';
import type { Actor, ResultTarget, Workflow } from '../../../lab/workflow/types.js';
import { BENCH, STAFF, VERIFIERS, type Allowed } from '../../access/roles.js';
import type { ApiRoute } from '../route.js';
import { choice, list, object, type Schema } from '../schema.js';
import { RESULT, RESULT_DETAIL, WORK_ITEM } from './answers.js';
import { dataRoute, pageRoute, PAGING } from './envelope.js';
import { comment, fhirId, longText, RESULT_FILTERS, several, targetOf, Version, WORK_FILTERS } from './requests.js';

const tag = 'Results';
const COMMENTED = { body: object({}, { comment, Version }), isBodyOptional: true };
const REASONED = { body: object({ reason: longText }, { Version }) };

/** `POST /api/results/{id}/name`, which answers with the result as it stands afterwards. */
function action<Body extends { Version?: number }>(
  name: string,
  definition: { roles: Allowed; summary: string; message: string; body: Schema<Body>; isBodyOptional?: boolean },
  act: (workflow: Workflow, actor: Actor, target: Body & ResultTarget) => Promise<unknown>,
): ApiRoute {
  return dataRoute({
    ...definition,
    method: 'POST',
    path: `/api/results/{id}/${name}` as '/api/results/{id}',
    tag,
    data: RESULT_DETAIL,
    async handle(call, source) {
      await act(call.services.workflow, call.actor, { ...call.body, ...targetOf(call) });
      return readResult(source, call.params.id);
    },
  });
}

export const RESULT_ROUTES = [
  pageRoute({
    path: '/api/results',
    roles: STAFF,
    summary: 'List results, the last ordered first',
    tag,
    query: object({}, { ...RESULT_FILTERS, ...PAGING }),
    item: RESULT,
    message: 'Results listed.',
    handle: listResults,
  }),
  pageRoute({
    path: '/api/results/worklist',
    roles: STAFF,
    summary: 'List the tests that wait for a value (PEN) or a verifier (PRE), by priority and then by age',
    tag,
    query: object({}, { ...WORK_FILTERS, ResultStatus: choice('PEN', 'PRE'), ...PAGING }),
    item: WORK_ITEM,
    message: 'Open tests listed.',
    handle: listWork,
  }),
  pageRoute({
    path: '/api/results/critical',
    roles: STAFF,
    summary: 'List the critical results that nobody has acknowledged, the oldest first',
    tag,
    query: object({}, PAGING),
    item: RESULT,
    message: 'Critical results listed.',
    handle: (source, _query, paging) => listCritical(source, paging),
  }),
  dataRoute({
    method: 'GET',
    path: '/api/results/order/{orderID}',
    roles: STAFF,
    summary: "List an order's results",
    tag,
    data: list(RESULT),
    message: 'Results listed.',
    handle: async ({ params }, source) => resultViews(source, await copiesOfOrder(source, params.orderID)),
  }),
  dataRoute({
    method: 'GET',
    path: '/api/results/{id}',
    roles: STAFF,
    summary: 'Read a result, with its delta check, its history and what is calculated from it',
    tag,
    data: RESULT_DETAIL,
    message: 'Result found.',
    handle: ({ params }, source) => readResult(source, params.id),
  }),
  dataRoute({
    method: 'POST',
    path: '/api/results/batch/verify',
    roles: VERIFIERS,
    summary: 'Verify several results, all or none',
    tag,
    body: object({ results: several(object({ ResultID: fhirId }, { Version })) }, { comment }),
    data: list(RESULT),
    message: 'Results verified.',
    async handle({ actor, body, services }, source) {
      const targets = body.results.map((it) => ({ id: it.ResultID, version: it.Version, comment: body.comment }));
      await services.workflow.verify(actor, targets);
      return viewsOfIds(
        source,
        targets.map(({ id }) => id),
      );
    },
  }),
  action(
    'verify',
    {
      roles: VERIFIERS,
      summary: "Verify a result. An order's last one releases its report",
      message: 'Result verified.',
      ...COMMENTED,
    },
    (workflow, actor, target) => workflow.verify(actor, [target]),
  ),
  action(
    'unverify',
    {
      roles: VERIFIERS,
      summary: 'Open a verified result again. What was released stands',
      message: 'Result reopened.',
      ...REASONED,
    },
    (workflow, actor, target) => workflow.unverify(actor, target),
  ),
  action(
    'release',
    {
      roles: VERIFIERS,
      summary: 'Release an unverified result as preliminary',
      message: 'Result released as preliminary.',
      body: object({}, { Version }),
      isBodyOptional: true,
    },
    (workflow, actor, target) => workflow.releasePreliminary(actor, [target]),
  ),
  action(
    'cancel',
    { roles: BENCH, summary: 'Cancel a test that has no released result', message: 'Test cancelled.', ...REASONED },
    (workflow, actor, target) => workflow.cancel(actor, [target]),
  ),
  action(
    'withdraw',
    { roles: VERIFIERS, summary: 'Withdraw a released result', message: 'Result withdrawn.', ...REASONED },
    (workflow, actor, target) => workflow.withdraw(actor, [target]),
  ),
  action(
    'acknowledge',
    {
      roles: BENCH,
      summary: 'Say that a critical result has been passed on',
      message: 'Result acknowledged.',
      ...COMMENTED,
    },
    (workflow, actor, target) => workflow.acknowledge(actor, target),
  ),
];
