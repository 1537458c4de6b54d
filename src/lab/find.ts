import { FhirError } from '../fhir/outcome.js';
import type { Identifier } from '../fhir/types.js';
import { parseSearch, requireIdentifierValues } from '../store/index.js';
import type { Write } from './context.js';
import type { SearchParameters } from './types.js';

/** The keys of up to `count` stored matches, loaded into the workspace. */
export async function findStored(
  write: Write,
  type: string,
  criteria: SearchParameters,
  count: number,
): Promise<string[]> {
  const { baseUrl, laboratory } = write.services;
  const options = { baseUrl: baseUrl?.() ?? '', timeZone: laboratory?.timeZone };
  return write.workspace.search(parseSearch(type, [...criteria, ['_count', String(count)]], options));
}

const NOT_CRITERIA = /^_(count|sort|include|revinclude|summary|elements|total|cursor|format|pretty)\b/;

/** The one stored resource that a condition names, if any. More than one is refused. */
export async function findOne(
  write: Write,
  type: string,
  condition: SearchParameters,
  path: string,
): Promise<string | undefined> {
  const criteria = condition.filter(([name]) => !NOT_CRITERIA.test(name));
  if (criteria.length === 0)
    throw new FhirError(400, 'required', `A condition on ${type} needs a search parameter.`, path);
  requireIdentifierValues(criteria);
  const keys = await findStored(write, type, criteria, 2);
  if (keys.length > 1)
    throw new FhirError(412, 'multiple-matches', `More than one ${type} matches the condition.`, path);
  return keys[0];
}

export function escapeSearchValue(text = ''): string {
  return text.replace(/[\\,|$]/g, '\\$&');
}

/** A search value that matches any of the identifiers exactly. */
export function identifierTokens(identifiers: readonly Identifier[]): string {
  return identifiers.map(({ system, value }) => `${escapeSearchValue(system)}|${escapeSearchValue(value)}`).join(',');
}
