import { DELIVERY_STATES } from '../../store/deliveries.js';
import { ADMINISTRATORS, STAFF } from '../access/roles.js';
import { route } from './route.js';
import { choice, integer, list, object, SEQUENCE_CURSOR, text } from './schema.js';

const tag = 'Delivery';
const state = choice(...DELIVERY_STATES);
const name = text({ pattern: '^[\\w./-]+$' });
const always = {
  id: text(),
  destination: text(),
  event: text(),
  report: text(),
  state,
  attempts: integer(),
  queuedAt: text(),
};
const sometimes = { document: text(), nextAttemptAt: text(), cause: text() };
const delivery = object(always, sometimes);
const attempt = object(
  { number: integer(), startedAt: text(), outcome: choice('delivered', 'failed', 'unfinished') },
  { ms: integer(), status: integer(), cause: text() },
);

export const DELIVERY_ROUTES = [
  route({
    method: 'GET',
    path: '/api/deliveries',
    roles: STAFF,
    summary: 'List deliveries, newest first',
    tag,
    query: object(
      {},
      {
        state,
        destination: name,
        report: name,
        count: integer({ minimum: 1, maximum: 1000 }),
        cursor: SEQUENCE_CURSOR,
      },
    ),
    answer: object({ deliveries: list(delivery) }, { next: text() }),
    async handle({ query: { report, cursor, count = 50, ...filters }, services }) {
      const { deliveries, next } = await services.outbox.list({
        ...filters,
        report: report?.replace(/^DiagnosticReport\/(?=.)/, ''),
        before: cursor === undefined ? undefined : Number(cursor),
        count,
      });
      return { deliveries, next: next?.toString() };
    },
  }),
  route({
    method: 'GET',
    path: '/api/deliveries/{id}',
    roles: STAFF,
    summary: 'Read a delivery, with the log of its attempts',
    tag,
    answer: object({ ...always, log: list(attempt) }, sometimes),
    handle: ({ params, services }) => services.outbox.detail(params.id),
  }),
  route({
    method: 'POST',
    path: '/api/deliveries/{id}/retry',
    roles: ADMINISTRATORS,
    summary: 'Send a dead letter again, or cut a back-off short',
    tag,
    answer: delivery,
    handle: ({ params, services }) => services.outbox.retry(params.id),
  }),
  route({
    method: 'POST',
    path: '/api/deliveries/{id}/discard',
    roles: ADMINISTRATORS,
    summary: 'Give a delivery up',
    tag,
    answer: delivery,
    handle: ({ params, services }) => services.outbox.discard(params.id),
  }),
];
