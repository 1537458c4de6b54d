import { parseJson } from '../../fhir/json.js';
import { keyOf, parseReference } from '../../fhir/references.js';
import type { Observation } from '../../fhir/types.js';
import { timeBounds } from '../indexing/ranges.js';
import type { LiveVersion, SearchPage, StoreReader } from '../types.js';
import { SEARCH_LIMITS } from './limits.js';
import type { SearchOptions } from './parse-values.js';
import { parseSearch, type SearchParameters } from './parse.js';
import type { Criterion } from './query.js';
import { refuse } from './refusal.js';

const NAMES_SUBJECT = /^(patient|subject)(:identifier|(:[A-Z]\w+)?(\.(identifier|_id))?)$/;

/**
 * `Observation/$lastn`: for each subject and code the newest `max` results, and any that tie with the last of them.
 * https://hl7.org/fhir/R4/observation-operation-lastn.html
 */
export async function lastObservations(
  store: StoreReader,
  parameters: SearchParameters,
  { includeDepth, ...options }: SearchOptions & { includeDepth?: number },
): Promise<SearchPage> {
  const [max = '1', ...repeated] = parameters.filter(([name]) => name === 'max').map(([, value]) => value);
  if (repeated.length || !/^[1-9]\d*$/.test(max)) refuse('max must be one whole number, from 1.');
  const query = parseSearch(
    'Observation',
    parameters.filter(([name]) => name !== 'max'),
    options,
  );
  if (!parameters.some(([name]) => NAMES_SUBJECT.test(name)))
    refuse('$lastn needs a patient or a subject.', 'required');
  if (query.sort.length || query.cursor) refuse('$lastn has its own order and one page: leave out _sort and _cursor.');

  const sort = [{ parameter: 'date', descending: true }];
  const found = await store.search({
    ...query,
    sort,
    includes: [],
    total: 'none',
    count: SEARCH_LIMITS.lastnCandidates,
  });
  if (found.next) {
    refuse(
      `$lastn looks at ${SEARCH_LIMITS.lastnCandidates} results at most. Narrow it by code or date.`,
      'too-costly',
    );
  }
  const matches = groupByCode(found.matches).flatMap((group) => newest(group, Number(max)));
  if (query.count === 0) return { matches: [], included: [], total: matches.length };
  if (!query.includes.length || !matches.length) return { matches, included: [], total: matches.length };
  const criteria: Criterion[] = [{ kind: 'id', values: matches.map(({ id }) => id) }, ...query.criteria];
  if (matches.length > SEARCH_LIMITS.included)
    refuse(`$lastn includes for ${SEARCH_LIMITS.included} results at most.`, 'too-costly');
  const { included } = await store.search({ ...query, criteria, includeDepth, count: matches.length });
  return { matches, included, total: matches.length };
}

interface Result {
  version: LiveVersion;
  time?: number;
}

/** Results that share any coding are of one kind, also through a third that has both. The order is kept. */
function groupByCode(versions: LiveVersion[]): Result[][] {
  const parents = new Map<string, string>();
  const rootOf = (code: string): string => {
    let root = code;
    while (parents.has(root)) root = parents.get(root) as string;
    return root;
  };
  const results = versions.map((version) => {
    const observation = parseJson(version.text) as Observation;
    const [code = version.id, ...synonyms] = codesOf(observation);
    for (const synonym of synonyms) if (rootOf(synonym) !== rootOf(code)) parents.set(rootOf(synonym), rootOf(code));
    const { effectiveDateTime, effectiveInstant, effectivePeriod, effectiveTiming } = observation;
    return {
      version,
      code,
      time: timeBounds(effectiveDateTime ?? effectiveInstant ?? effectivePeriod ?? effectiveTiming)?.low,
    };
  });
  const groups = new Map<string, Result[]>();
  for (const result of results) {
    const group = groups.get(rootOf(result.code)) ?? [];
    groups.set(rootOf(result.code), group);
    group.push(result);
  }
  return [...groups.values()];
}

function codesOf({ subject, code }: Observation): string[] {
  const coded = (code?.coding ?? []).filter((coding) => coding.code).map((coding) => [coding.system, coding.code]);
  const who = whoIs(subject ?? {});
  return (coded.length ? coded : code?.text ? [code.text] : []).map((kind) => JSON.stringify([who, kind]));
}

/** A reference to one version of a patient is still to that patient. */
function whoIs({ reference, identifier }: NonNullable<Observation['subject']>): unknown {
  const literal = reference ? parseReference(reference) : undefined;
  return literal ? [literal.base, keyOf(literal)] : (reference ?? [identifier?.system, identifier?.value]);
}

function newest(group: Result[], max: number): LiveVersion[] {
  const cutoff = group[max - 1]?.time;
  return group
    .filter(({ time }, i) => i < max || (time !== undefined && time === cutoff))
    .map(({ version }) => version);
}
