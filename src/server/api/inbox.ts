import { previewOf } from '../../connect/inbox/preview.js';
import { FhirError } from '../../fhir/outcome.js';
import { STAFF } from '../access/roles.js';
import { MESSAGE, messageAnswer, STATE, SUMMARY } from './inbox-answers.js';
import { Reply, route } from './route.js';
import { anything, boolean, integer, list, object, SEQUENCE_CURSOR, text } from './schema.js';

const tag = 'Inbox';
const BYTES = 'application/octet-stream';
const POSITIVE = integer({ minimum: 1, maximum: Number.MAX_SAFE_INTEGER });

export const INBOX_ROUTES = [
  route({
    method: 'GET',
    path: '/api/inbox',
    roles: STAFF,
    summary: 'List messages, newest first',
    tag,
    query: object(
      {},
      {
        state: list(STATE),
        sender: text(),
        controls: boolean,
        count: integer({ minimum: 1, maximum: 500 }),
        cursor: SEQUENCE_CURSOR,
      },
    ),
    answer: object({ messages: list(SUMMARY) }, { next: text() }),
    async handle({ query: { cursor, ...filters }, services }) {
      const before = cursor === undefined ? undefined : Number(cursor);
      const { messages, next } = await services.inbox.list({ ...filters, before });
      return { messages, next: next?.toString() };
    },
  }),
  route({
    method: 'GET',
    path: '/api/inbox/{id}',
    roles: STAFF,
    summary: 'Read what became of each part of a message, with the causes',
    tag,
    answer: MESSAGE,
    handle: async ({ params, services }) => messageAnswer(await services.inbox.get(params.id)),
  }),
  route({
    method: 'GET',
    path: '/api/inbox/{id}/raw',
    roles: STAFF,
    summary: 'Download the bytes as they came',
    tag,
    answer: anything,
    answerType: BYTES,
    async handle({ params: { id }, services }) {
      const bytes = await services.inbox.bytes(id);
      return new Reply(bytes, BYTES, { headers: { 'Content-Disposition': `attachment; filename="message-${id}"` } });
    },
  }),
  route({
    method: 'GET',
    path: '/api/inbox/{id}/text',
    roles: STAFF,
    summary: 'Read the beginning of a message as text',
    tag,
    answer: object({ text: text({ minLength: 0 }), encoding: text(), isCut: boolean }),
    handle: async ({ params: { id }, services: { inbox } }) =>
      previewOf(await inbox.bytes(id), (await inbox.get(id)).charset),
  }),
  route({
    method: 'GET',
    path: '/api/inbox/{id}/resources',
    roles: STAFF,
    summary: 'Read a message as a collection of FHIR resources, control runs and unmatched results included',
    tag,
    query: object({}, { part: POSITIVE }),
    answer: anything,
    async handle({ params, query: { part }, services }) {
      const submissions = await services.inbox.read(params.id);
      const entries = (part ? submissions.slice(part - 1, part) : submissions).flatMap(({ entries }) => entries);
      const entry = entries.map(({ fullUrl, resource }) => ({ fullUrl, resource }));
      return { resourceType: 'Bundle', type: 'collection', entry: entry.length ? entry : undefined };
    },
  }),
  route({
    method: 'POST',
    path: '/api/inbox/{id}/replay',
    roles: STAFF,
    summary: 'Process again every part that is not done',
    tag,
    answer: MESSAGE,
    handle: async ({ params, services }) => messageAnswer(await services.inbox.replay(params.id)),
  }),
  route({
    method: 'POST',
    path: '/api/inbox/{id}/resolve',
    roles: STAFF,
    summary: 'File a message under a stored patient, or dismiss it with a reason',
    tag,
    body: object({}, { patient: text({ maxLength: 100 }), dismiss: text({ maxLength: 1000 }), part: POSITIVE }),
    answer: MESSAGE,
    async handle({ params: { id }, body: { patient, dismiss, part }, services: { inbox }, actor }) {
      const by = { id: actor.id, name: actor.name };
      if (patient && !dismiss)
        return messageAnswer(await inbox.fileUnder(id, patient.replace(/^Patient\//, ''), part, by));
      if (dismiss && !patient) return messageAnswer(await inbox.dismiss(id, dismiss, part, by));
      throw new FhirError(400, 'value', 'Give either "patient", with an id, or "dismiss", with the reason.');
    },
  }),
];
