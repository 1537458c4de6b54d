import { FhirError } from '../../fhir/outcome.js';
import type { CapabilityStatementRestResource } from '../../fhir/types.js';
import type { SearchParameters } from '../../lab/types.js';
import { AUDIT_ACTIONS, AUDIT_OUTCOMES, type AuditCondition, type AuditQuery } from '../../store/audit.js';
import { SEARCH_LIMITS } from '../../store/search/limits.js';
import { parseDate, parseReferenceValue, split, unescape } from '../../store/search/parse-values.js';
import type { FhirContext } from '../fhir/exchange.js';
import { allowOnly, oneOf, positiveInteger, singleValue } from '../fhir/query-string.js';

const MAX_VALUES = 100;
const END_OF_TIME = Number.MAX_SAFE_INTEGER;

const PARAMETERS = {
  patient: 'reference',
  date: 'date',
  agent: 'reference',
  action: 'token',
  outcome: 'token',
} as const;

export const AUDIT_CAPABILITY: CapabilityStatementRestResource = {
  type: 'AuditEvent',
  interaction: [{ code: 'read' }, { code: 'search-type' }],
  versioning: 'no-version',
  searchParam: Object.entries(PARAMETERS).map(([name, type]) => ({
    name,
    definition: `http://hl7.org/fhir/SearchParameter/AuditEvent-${name}`,
    type,
  })),
};

type Place = Pick<FhirContext, 'baseUrl' | 'timeZone'>;

export function parseAuditQuery(
  parameters: SearchParameters,
  context: Place & Pick<FhirContext, 'limits'>,
): AuditQuery {
  allowOnly(parameters, [...Object.keys(PARAMETERS), 'agent:identifier', '_count', '_cursor', '_sort']);
  oneOf(parameters, '_sort', ['-date']);
  // Left out, a blank patient would widen the search to everyone.
  const blank = parameters.find(([, value]) => !value.trim());
  if (blank) throw new FhirError(400, 'value', `The search parameter "${blank[0]}" has no value.`);
  const criteria = parameters
    .filter(([name]) => !name.startsWith('_'))
    .map(([name, value]) => ({ name, values: split(value, ',') }));
  if (criteria.flatMap(({ values }) => values).length > MAX_VALUES) {
    throw new FhirError(400, 'too-costly', `A search of the audit trail may have ${MAX_VALUES} values.`);
  }
  const cursor = singleValue(parameters, '_cursor');
  if (cursor !== undefined && !isEventId(cursor)) throw new FhirError(400, 'value', '"_cursor" is not from a link.');
  return {
    conditions: criteria.map(({ name, values }) => conditionOf(name, values, context)),
    count: Math.min(positiveInteger(parameters, '_count') ?? SEARCH_LIMITS.defaultCount, context.limits.pageSize),
    before: cursor === undefined ? undefined : Number(cursor),
  };
}

export function isEventId(text: string): boolean {
  return /^[1-9]\d{0,14}$/.test(text);
}

function conditionOf(name: string, values: string[], { baseUrl, timeZone }: Place): AuditCondition {
  switch (name) {
    case 'patient': {
      const references = values.flatMap((value) => parseReferenceValue(value, ['Patient'], baseUrl));
      return { on: 'patient', values: references.map((reference) => ('id' in reference ? reference.id : '')) };
    }
    case 'date':
      return { on: 'recorded', spans: values.flatMap((value) => spansOf(value, { baseUrl, timeZone })) };
    case 'action':
      return { on: 'action', values: values.map((value) => codeAmong(AUDIT_ACTIONS, name, value)) };
    case 'outcome':
      return { on: 'outcome', values: values.map((value) => codeAmong(AUDIT_OUTCOMES, name, value)) };
    default:
      return { on: 'agent', values: values.map((value) => unescape(value).replaceAll('\0', '\uFFFD')) };
  }
}

function codeAmong<T>(codes: readonly T[], name: string, token: string): T {
  const code = codes.find((known) => String(known) === token.slice(token.lastIndexOf('|') + 1));
  if (code === undefined) throw new FhirError(400, 'value', `"${name}" must be one of ${codes.join(', ')}.`);
  return code;
}

function spansOf(text: string, place: Place): [number, number][] {
  const date = parseDate(text, place);
  const [low, high] = [Math.floor(date.low), Math.ceil(date.high)];
  const earlier: [number, number] = [-END_OF_TIME, low];
  const later: [number, number] = [high, END_OF_TIME];
  const within: [number, number] = [low, high];
  return {
    eq: [within],
    ap: [within],
    ne: [earlier, later],
    lt: [earlier],
    eb: [earlier],
    le: [earlier, within],
    gt: [later],
    sa: [later],
    ge: [within, later],
  }[date.prefix];
}
