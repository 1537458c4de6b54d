import { route, type ApiRoute } from '../route.js';
import { object, record, text } from '../schema.js';
import * as answers from './answers.js';
import { FAILURE, failureOf, refusing } from './refusal.js';
import {
  BATCH,
  BATCH_RESULTS,
  CALCULATED,
  DESCRIPTION,
  KEYWORDS,
  LIMIT,
  LISTING,
  NAMES,
  PARAMS,
  SPECIALTIES,
  SYSTEM,
} from './schemas.js';

const tag = 'Calculators';
const LIMITED = object({}, { limit: LIMIT });

/** A calculator with its inputs in the query, where all is text. The engine reads numbers from text itself. */
function shortcut(method: 'GET' | 'POST', name: string, id: string): ApiRoute {
  return route({
    method,
    path: `/api/v1/${name}`,
    roles: 'any',
    summary: `Run ${id} with its inputs as query parameters`,
    tag,
    query: record(text()),
    answer: CALCULATED,
    handle({ query, services }) {
      const read = (value: string): unknown => (/^(true|false)$/i.test(value) ? /^t/i.test(value) : value);
      const params = Object.fromEntries(Object.entries(query).map(([key, value]) => [key, read(value)]));
      return answers.calculation(services.catalogue, { tool_id: id, params });
    },
  });
}

export const CALCULATOR_ROUTES: ApiRoute[] = [
  route({
    method: 'GET',
    path: '/api/v1/calculators',
    roles: 'any',
    summary: 'List the calculators',
    tag,
    query: LIMITED,
    answer: LISTING,
    handle: ({ query, services }) => answers.listing(services.catalogue.list(), query.limit),
  }),
  route({
    method: 'GET',
    path: '/api/v1/calculators/{id}',
    roles: 'any',
    summary: 'Describe a calculator, with a JSON Schema of its inputs',
    tag,
    answer: DESCRIPTION,
    handle: ({ params, services }) => answers.description(services.catalogue, params.id),
  }),
  route({
    method: 'GET',
    path: '/api/v1/calculators/{id}/related',
    roles: 'any',
    summary: 'List calculators that share inputs, keywords or the specialty',
    tag,
    query: LIMITED,
    answer: LISTING,
    handle: ({ params, query, services: { catalogue } }) =>
      answers.listing(catalogue.related(answers.fullId(catalogue, params.id)), query.limit),
  }),
  route({
    method: 'GET',
    path: '/api/v1/search',
    roles: 'any',
    summary: 'Find calculators by keyword',
    tag,
    query: object({ q: KEYWORDS }, { limit: LIMIT }),
    answer: LISTING,
    handle: ({ query: { q, limit }, services }) => ({
      keyword: q,
      ...answers.listing(services.catalogue.search(q), limit),
    }),
  }),
  route({
    method: 'GET',
    path: '/api/v1/search/by-inputs',
    roles: 'any',
    summary: 'Find calculators by the inputs at hand, separated by commas',
    tag,
    query: object({ params: NAMES }, { limit: LIMIT }),
    answer: LISTING,
    handle: ({ query: { params, limit }, services }) =>
      answers.listing(services.catalogue.byInputs(params.flatMap((names) => names.split(','))), limit),
  }),
  route({
    method: 'GET',
    path: '/api/v1/specialties',
    roles: 'any',
    summary: 'List the specialties',
    tag,
    answer: SPECIALTIES,
    handle: ({ services }) => answers.specialties(services.catalogue),
  }),
  route({
    method: 'GET',
    path: '/api/v1/specialties/{specialty}',
    roles: 'any',
    summary: 'List the calculators of a specialty',
    tag,
    query: LIMITED,
    answer: LISTING,
    handle: ({ params, query, services }) =>
      answers.specialtyListing(services.catalogue, params.specialty, query.limit),
  }),
  route({
    method: 'POST',
    path: '/api/v1/calculate/{id}',
    roles: 'any',
    summary: 'Run a calculator',
    tag,
    body: object({ params: PARAMS }, { system: SYSTEM }),
    answer: CALCULATED,
    handle: ({ params, body, services }) => answers.calculation(services.catalogue, { ...body, tool_id: params.id }),
  }),
  route({
    method: 'POST',
    path: '/api/v1/batch',
    roles: 'any',
    summary: 'Run several calculators',
    tag,
    body: BATCH,
    answer: BATCH_RESULTS,
    handle: ({ body, services }) => answers.batch(services.catalogue, body.calculations),
  }),
  shortcut('GET', 'ckd-epi', 'ckd_epi_2021'),
  shortcut('POST', 'ckd-epi', 'ckd_epi_2021'),
  shortcut('GET', 'sofa', 'sofa_score'),
  shortcut('POST', 'sofa', 'sofa_score'),
].map((plain) => ({
  ...plain,
  refusal: { schema: FAILURE, shape: failureOf },
  handle: (call) => refusing(() => plain.handle(call)),
}));
