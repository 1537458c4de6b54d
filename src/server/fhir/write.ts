import { FhirError, type Issue } from '../../fhir/outcome.js';
import type { Change, ChangeResult, SearchParameters } from '../../lab/types.js';
import { requireIdentifierValues } from '../../store/index.js';
import type { Caller } from '../access/caller.js';
import { mayRead } from '../access/rights.js';
import {
  outcomeText,
  versionPath,
  versionTags,
  type FhirContext,
  type FhirRequest,
  type FhirResponse,
  type ReturnPreference,
} from './exchange.js';
import { allowOnly, parseQuery, withoutTransport } from './query-string.js';
import { requireResource } from './request-body.js';

const EFFECTS: Record<ChangeResult['effect'], string> = {
  created: 'Created.',
  updated: 'Updated.',
  deleted: 'Deleted.',
  unchanged: 'Nothing changed.',
};

export function createChange(request: FhirRequest): Change {
  allowOnly(request.parameters, []);
  if (request.ifMatch !== undefined) {
    throw new FhirError(400, 'not-supported', 'If-Match does not apply to a create. To change a resource, use PUT.');
  }
  const ifNoneExist =
    request.ifNoneExist === undefined ? undefined : parseIfNoneExist(request.ifNoneExist, request.type);
  return { method: 'POST', resource: requireResource(request), ifNoneExist, path: request.resourcePath };
}

export function updateChange(request: FhirRequest): Change {
  const resource = requireResource(request);
  if (request.id && resource.id !== request.id) {
    const found = resource.id === undefined ? 'has no id' : `has the id ${JSON.stringify(resource.id)}`;
    const path = `${request.resourcePath ?? request.type}.id`;
    throw new FhirError(400, 'invalid', `The URL names the id "${request.id}", but the resource ${found}.`, path);
  }
  return { method: 'PUT', resource, target: targetOf(request), ...preconditions(request), path: request.resourcePath };
}

export function deleteChange(request: FhirRequest): Change {
  const { type, resourcePath: path } = request;
  return { method: 'DELETE', type, target: targetOf(request), ...preconditions(request), path };
}

/** One change in a commit of its own. */
export async function write(
  change: Change,
  request: FhirRequest,
  { labAt, baseUrl, caller }: FhirContext,
): Promise<FhirResponse> {
  const { results, warnings } = await labAt(baseUrl).write([change]);
  return writeResponse(results[0] as ChangeResult, warnings, request.prefer ?? 'representation', caller);
}

export function writeResponse(
  result: ChangeResult,
  warnings: Issue[],
  prefer: ReturnPreference,
  caller: Caller,
): FhirResponse {
  const { effect, version } = result;
  const summary: Issue = { severity: 'information', code: 'informational', message: EFFECTS[effect] };
  const outcome = prefer === 'OperationOutcome' ? outcomeText([summary, ...warnings]) : undefined;
  if (!version?.text) return { status: outcome ? 200 : 204, outcome, ...(version && versionTags(version)) };
  return {
    status: effect === 'created' ? 201 : 200,
    body: prefer === 'representation' && mayRead(caller, version) ? version.text : undefined,
    outcome,
    location: versionPath(version),
    ...versionTags(version),
  };
}

function targetOf({ type, id, parameters }: FhirRequest): string | SearchParameters {
  if (id) allowOnly(parameters, []);
  else if (!parameters.length) {
    throw new FhirError(400, 'required', `Name one ${type}: by id (${type}/123) or by search (${type}?identifier=…).`);
  }
  requireIdentifierValues(parameters);
  return id || parameters;
}

/** FHIR asks for the bare query, but clients also send `?query`, `Type?query` and a whole URL. */
function parseIfNoneExist(condition: string, type: string): SearchParameters {
  const [prefix = '', namedType] = /^(?:[^?=]*\/)?([A-Za-z]*)\?/.exec(condition) ?? [];
  if (namedType && namedType !== type) {
    throw new FhirError(400, 'invalid', `If-None-Exist searches ${namedType}, but the resource is a ${type}.`);
  }
  const parameters = withoutTransport(parseQuery(condition.slice(prefix.length)));
  if (!parameters.length) throw new FhirError(400, 'required', 'If-None-Exist needs a search, such as identifier=….');
  requireIdentifierValues(parameters);
  return parameters;
}

export function versionToMatch(ifMatch: string | undefined): number | undefined {
  if (ifMatch === undefined) return undefined;
  const version = /^(?:W\/)?("?)(\d{1,9})\1$/.exec(ifMatch.trim())?.[2];
  if (version === undefined) throw new FhirError(400, 'value', 'If-Match must name one version, such as W/"3".');
  return Number(version);
}

function preconditions({ ifMatch, ifNoneMatch, ifNoneExist }: FhirRequest): { ifMatch?: number; ifAbsent?: boolean } {
  if (ifNoneExist !== undefined) {
    throw new FhirError(400, 'not-supported', 'If-None-Exist applies only to a create, with POST.');
  }
  const version = versionToMatch(ifMatch);
  if (ifNoneMatch !== undefined && ifNoneMatch.trim() !== '*') {
    throw new FhirError(400, 'not-supported', 'On a write, If-None-Match must be *.');
  }
  return { ifMatch: version, ifAbsent: ifNoneMatch !== undefined };
}
