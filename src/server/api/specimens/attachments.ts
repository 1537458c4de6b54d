import { attach, attachedFile } from '../../../lab/specimens/attachments.js';
import { BENCH, STAFF } from '../../access/roles.js';
import { RAW_BODY, Reply, route } from '../route.js';
import { object } from '../schema.js';
import { act } from './calls.js';
import { attachment, line } from './shapes.js';

const tag = 'Specimens';
const UNKNOWN_TYPE = 'application/octet-stream';
/** Any other type may be a page, a script or a style to a browser. */
const INERT_TYPE = /^(image\/(png|jpeg|gif|webp|tiff)|application\/pdf|text\/(plain|csv))$/;

/** RFC 6266: a plain name, and the real one for clients that read it. */
function download(name: string): string {
  const flat = name.replace(/[/\\\p{Cf}\p{Cs}]/gu, '_');
  const encoded = encodeURIComponent(flat).replace(/['()*]/g, (it) => `%${it.charCodeAt(0).toString(16)}`);
  return `attachment; filename="${flat.replace(/[^\w. -]/g, '_')}"; filename*=UTF-8''${encoded}`;
}

export const ATTACHMENT_ROUTES = [
  route({
    method: 'POST',
    path: '/api/specimens/{id}/attachments',
    roles: BENCH,
    summary: 'Attach a file to a specimen',
    tag,
    query: object({ name: line }),
    body: RAW_BODY,
    status: 201,
    answer: attachment,
    handle(call) {
      const file = { name: call.query.name, mediaType: call.body.mediaType || UNKNOWN_TYPE, bytes: call.body.bytes };
      return act(call, { activity: 'attach' }, (bench) => attach(bench, call.params.id, file));
    },
  }),
  route({
    method: 'GET',
    path: '/api/specimens/{id}/attachments/{attachment}',
    roles: STAFF,
    summary: 'Download an attachment',
    tag,
    answer: RAW_BODY,
    answerType: '*/*',
    async handle({ params, services }) {
      const { name, mediaType, bytes } = await attachedFile(services.store, params.id, params.attachment);
      const headers = { 'Content-Disposition': download(name) };
      return new Reply(bytes, INERT_TYPE.test(mediaType) ? mediaType : UNKNOWN_TYPE, { headers });
    },
  }),
];
