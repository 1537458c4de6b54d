import { accession, aliquot, pool } from '../../../lab/specimens/accession.js';
import { move, ship } from '../../../lab/specimens/containers.js';
import { specimenLabel } from '../../../lab/specimens/labels.js';
import type { Sample } from '../../../lab/specimens/model.js';
import { specimenNumbered } from '../../../lab/specimens/read.js';
import { reject } from '../../../lab/specimens/reject.js';
import { criteriaOf, lineageOf, specimenDetail } from '../../../lab/specimens/views.js';
import type { Label } from '../../../lab/specimens/zpl.js';
import { searchPage } from '../../../lab/stored.js';
import { BENCH, STAFF } from '../../access/roles.js';
import { route } from '../route.js';
import { choice, integer, list, object, text } from '../schema.js';
import { act, viewOf, viewsOf, type Call } from './calls.js';
import * as shape from './shapes.js';
import { labelReply, print } from './labels.js';
import { listSpecimens } from './listing.js';
import { ids, line, prose } from './shapes.js';

const tag = 'Specimens';

/** Results that waited for a new number are in when the answer is. If this fails, the inbox's worker does it. */
function takeUpWaiting({ services }: Call): Promise<void> {
  return services.inbox.catchUp().catch(() => services.log.error({}, 'taking up waiting results failed'));
}

async function labelOf(call: Call, id: string): Promise<Label> {
  return specimenLabel(await viewOf(call, await specimenNumbered(call.services.store, id)));
}

export const SPECIMEN_ROUTES = [
  route({
    method: 'POST',
    path: '/api/specimens',
    roles: BENCH,
    summary: 'Accession a specimen for an order',
    tag,
    body: object({ order: line }, { type: line, collectedAt: line, tests: ids, ...shape.start }),
    status: 201,
    answer: shape.specimen,
    async handle(call) {
      const specimen = await act(call, { activity: 'accession' }, (bench) => accession(bench, call.body));
      await takeUpWaiting(call);
      return viewOf(call, specimen);
    },
  }),
  route({
    method: 'GET',
    path: '/api/specimens',
    roles: STAFF,
    summary: 'List specimens, last changed first, or export them all with "format"',
    tag,
    query: object(
      {},
      {
        id: line,
        order: line,
        patient: line,
        status: shape.status,
        kind: shape.kind,
        container: line,
        trackingNumber: line,
        collectedFrom: line,
        collectedTo: line,
        ...shape.paging,
      },
    ),
    answer: shape.specimensOrRows,
    handle(call) {
      const { store, timeZone } = call.services;
      return listSpecimens(call, call.query, (paging) =>
        searchPage<Sample>(
          store,
          'Specimen',
          [...criteriaOf(call.query), ['_sort', '-_lastUpdated']],
          paging,
          timeZone,
        ),
      );
    },
  }),
  route({
    method: 'GET',
    path: '/api/specimens/{id}',
    roles: STAFF,
    summary: 'Read a specimen, with its tests, attachments and history',
    tag,
    answer: shape.detail,
    handle: async ({ params, services: { store, specimens } }) =>
      specimenDetail(store, specimens.templates, await specimenNumbered(store, params.id)),
  }),
  route({
    method: 'GET',
    path: '/api/specimens/{id}/lineage',
    roles: STAFF,
    summary: 'List all that a specimen was made from, and all that was made from it',
    tag,
    answer: object({ ancestors: list(shape.specimen), descendants: list(shape.specimen) }),
    handle: async ({ params, services: { store, specimens } }) =>
      lineageOf(store, specimens.templates, await specimenNumbered(store, params.id)),
  }),
  route({
    method: 'POST',
    path: '/api/specimens/{id}/aliquots',
    roles: BENCH,
    summary: 'Make aliquots',
    tag,
    body: object({}, { count: integer({ minimum: 1, maximum: 100 }), tests: ids, ...shape.start }),
    isBodyOptional: true,
    status: 201,
    answer: shape.specimens,
    async handle(call) {
      const made = await act(call, { activity: 'aliquot' }, (bench) => aliquot(bench, call.params.id, call.body ?? {}));
      await takeUpWaiting(call);
      return { specimens: await viewsOf(call, made) };
    },
  }),
  route({
    method: 'POST',
    path: '/api/specimens/pools',
    roles: BENCH,
    summary: 'Pool specimens',
    tag,
    body: object({ specimens: ids }, shape.start),
    status: 201,
    answer: shape.specimen,
    async handle(call) {
      const specimen = await act(call, { activity: 'pool' }, (bench) => pool(bench, call.body));
      await takeUpWaiting(call);
      return viewOf(call, specimen);
    },
  }),
  route({
    method: 'PUT',
    path: '/api/specimens/{id}/place',
    roles: BENCH,
    summary: 'Move a specimen into a rack or plate',
    tag,
    body: shape.destination,
    answer: shape.specimen,
    handle: async (call) =>
      viewOf(call, await act(call, { activity: 'move' }, (bench) => move(bench, call.params.id, call.body))),
  }),
  route({
    method: 'DELETE',
    path: '/api/specimens/{id}/place',
    roles: BENCH,
    summary: 'Take a specimen out of its rack or plate',
    tag,
    answer: shape.specimen,
    handle: async (call) => viewOf(call, await act(call, { activity: 'move' }, (bench) => move(bench, call.params.id))),
  }),
  route({
    method: 'PUT',
    path: '/api/specimens/{id}/shipment',
    roles: BENCH,
    summary: "Note a carrier's tracking number",
    tag,
    body: object({ carrier: line, trackingNumber: line }),
    answer: shape.specimen,
    async handle(call) {
      const [carrier, number] = [call.body.carrier.trim(), call.body.trackingNumber.trim()];
      const specimen = await act(call, { activity: 'ship' }, (bench) => ship(bench, call.params.id, carrier, number));
      return viewOf(call, specimen);
    },
  }),
  route({
    method: 'POST',
    path: '/api/specimens/{id}/reject',
    roles: BENCH,
    summary: 'Reject a specimen and all that was made from it, and cancel their tests',
    tag,
    body: object({ reason: prose }, { verified: choice('withdraw', 'keep') }),
    answer: object({ rejected: list(text()), cancelled: list(text()), withdrawn: list(text()), kept: list(text()) }),
    handle: (call) =>
      act(call, { activity: 'reject-specimen', reason: call.body.reason }, (bench) =>
        reject(bench, call.params.id, call.body),
      ),
  }),
  route({
    method: 'GET',
    path: '/api/specimens/{id}/label',
    roles: BENCH,
    summary: "Get a specimen's label as ZPL",
    tag,
    query: object({}, { copies: shape.copies }),
    answer: shape.zpl,
    answerType: 'text/plain',
    handle: async (call) => labelReply(call, await labelOf(call, call.params.id), call.query.copies),
  }),
  route({
    method: 'POST',
    path: '/api/specimens/{id}/label',
    roles: BENCH,
    summary: "Print a specimen's label",
    tag,
    body: shape.printJob,
    answer: shape.printed,
    handle: async (call) => print(call, await labelOf(call, call.params.id), call.body),
  }),
];
