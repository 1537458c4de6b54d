import { randomUUID } from 'node:crypto';
import type { Issue } from '../../fhir/outcome.js';
import { keyOf } from '../../fhir/references.js';
import type { SearchParameters } from '../../lab/types.js';
import { parseSearch } from '../../store/index.js';
import type { SearchQuery } from '../../store/search/query.js';
import type { LiveVersion, SearchPage } from '../../store/types.js';
import { bundleText, pageLinks } from './bundle-text.js';
import { inCompartment } from './compartment.js';
import { outcomeText, type FhirContext, type FhirRequest, type FhirResponse } from './exchange.js';
import { refuseResource } from './request-body.js';
import { parseSubset, subsetText } from './subset.js';

export async function search(request: FhirRequest, context: FhirContext): Promise<FhirResponse> {
  refuseResource(request);
  const { type, patient, parameters } = request;
  const { store, baseUrl, timeZone } = context;
  const parse = (given: SearchParameters): SearchQuery => parseSearch(type, given, { baseUrl, timeZone });
  const query = parse(parameters);
  query.count = Math.min(query.count, context.limits.pageSize);
  query.includeDepth = context.limits.includeDepth;
  if (patient) query.criteria.unshift(inCompartment(type, patient, (name, value) => parse([[name, value]]).criteria));
  const path = patient ? `Patient/${patient}/${type}` : type;
  const warning = context.source && (await context.source.beforeSearch?.(query));
  return searchset(await store.search(query), path, request, context, warning);
}

export function searchset(
  page: SearchPage,
  path: string,
  request: FhirRequest,
  { baseUrl }: FhirContext,
  warning?: Issue,
): FhirResponse {
  const subset = parseSubset(request.type, request.parameters);
  // `_elements` names elements of the type that was searched, so it leaves included resources whole.
  const includedSubset = subset?.summary && { summary: subset.summary };
  const urlStart = JSON.stringify(`${baseUrl}/`).slice(0, -1);
  const entry = (version: LiveVersion, text: string, mode: string): string =>
    `{"fullUrl":${urlStart}${keyOf(version)}","resource":${text},"search":{"mode":"${mode}"}}`;
  const entries = [
    ...page.matches.map((version) => entry(version, subsetText(version.text, subset), 'match')),
    ...page.included.map((version) => entry(version, subsetText(version.text, includedSubset), 'include')),
  ];
  if (warning) {
    const resource = outcomeText([warning]);
    entries.push(`{"fullUrl":"urn:uuid:${randomUUID()}","resource":${resource},"search":{"mode":"outcome"}}`);
  }
  const link = pageLinks(`${baseUrl}/${path}`, request.parameters, page.next);
  return { status: 200, body: bundleText({ type: 'searchset', total: page.total, link }, entries) };
}
