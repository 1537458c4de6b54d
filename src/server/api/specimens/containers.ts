import { containerView, createContainer, occupantsOf, type ContainerView } from '../../../lab/specimens/containers.js';
import { containerLabel } from '../../../lab/specimens/labels.js';
import { CONTAINER_KIND, CONTAINER_TEMPLATE, type Container } from '../../../lab/specimens/model.js';
import { containerNumbered } from '../../../lab/specimens/read.js';
import { positionsOf } from '../../../lab/specimens/templates.js';
import { escapeSearchValue } from '../../../lab/find.js';
import { searchPage, token, type CursorPage, type CursorPaging } from '../../../lab/stored.js';
import type { SearchParameters } from '../../../lab/types.js';
import { BENCH, STAFF } from '../../access/roles.js';
import { route } from '../route.js';
import { choice, integer, list, object, text } from '../schema.js';
import { allPages, orRows, tableReply } from '../table.js';
import { act, viewsOf, type Call } from './calls.js';
import { labelReply, print } from './labels.js';
import { copies, line, paging, printed, printJob, specimen, zpl } from './shapes.js';

const tag = 'Containers';
const always = { id: text(), template: text(), kind: choice('rack', 'plate'), rows: integer(), columns: integer() };
const container = object(always, { name: text() });
const template = object(
  { name: text(), kind: choice('tube', 'rack', 'plate') },
  { rows: integer(), columns: integer() },
);

async function viewNumbered({ services }: Call, id: string): Promise<ContainerView> {
  return containerView(await containerNumbered(services.store, id));
}

export const CONTAINER_ROUTES = [
  route({
    method: 'GET',
    path: '/api/containers/templates',
    roles: STAFF,
    summary: 'List the kinds of tube, rack and plate, and the label printers',
    tag,
    answer: object({ templates: list(template), printers: list(text()) }),
    handle: ({ services: { specimens } }) => ({
      templates: Object.entries(specimens.templates.containers).map(([name, it]) => ({ name, ...it })),
      printers: Object.keys(specimens.templates.printers),
    }),
  }),
  route({
    method: 'POST',
    path: '/api/containers',
    roles: BENCH,
    summary: 'Make a rack or plate from a template',
    tag,
    body: object({ template: line }, { name: line }),
    status: 201,
    answer: container,
    async handle(call) {
      const { template, name } = call.body;
      const cause = { activity: 'create-container' };
      return containerView(await act(call, cause, (bench) => createContainer(bench, template, name)));
    },
  }),
  route({
    method: 'GET',
    path: '/api/containers',
    roles: STAFF,
    summary: 'List racks and plates, newest first, or export them all with "format"',
    tag,
    query: object({}, { kind: always.kind, template: line, name: line, ...paging }),
    answer: orRows(object({ containers: list(container) }, { next: text() })),
    async handle({ query: { kind = '', template, name, format, ...wanted }, services }) {
      const criteria: SearchParameters = [['type', token(CONTAINER_KIND, kind)]];
      if (template) criteria.push(['type', token(CONTAINER_TEMPLATE, template)]);
      if (name) criteria.push(['device-name', escapeSearchValue(name)]);
      const read = (page: CursorPaging): Promise<CursorPage<Container>> =>
        searchPage(services.store, 'Device', [...criteria, ['_sort', '-_lastUpdated']], page);
      if (format) {
        const rows = (await allPages(read)).map((it) => ({ ...containerView(it) }));
        return tableReply('containers', format, [...Object.keys(always), 'name'], rows);
      }
      const { items, next } = await read(wanted);
      return { containers: items.map(containerView), next };
    },
  }),
  route({
    method: 'GET',
    path: '/api/containers/{id}',
    roles: STAFF,
    summary: 'Read a rack or plate, with its specimens row by row',
    tag,
    answer: object({ ...always, free: integer(), specimens: list(specimen) }, { name: text() }),
    async handle(call) {
      const view = await viewNumbered(call, call.params.id);
      const occupants = await occupantsOf(call.services.store, view.id);
      const positions = positionsOf(view.rows, view.columns);
      const held = positions.flatMap((position) => occupants.get(position) ?? []);
      return { ...view, free: positions.length - held.length, specimens: await viewsOf(call, held) };
    },
  }),
  route({
    method: 'GET',
    path: '/api/containers/{id}/label',
    roles: BENCH,
    summary: "Get a container's label as ZPL",
    tag,
    query: object({}, { copies }),
    answer: zpl,
    answerType: 'text/plain',
    handle: async (call) =>
      labelReply(call, containerLabel(await viewNumbered(call, call.params.id)), call.query.copies),
  }),
  route({
    method: 'POST',
    path: '/api/containers/{id}/label',
    roles: BENCH,
    summary: "Print a container's label",
    tag,
    body: printJob,
    answer: printed,
    handle: async (call) => print(call, containerLabel(await viewNumbered(call, call.params.id)), call.body),
  }),
];
