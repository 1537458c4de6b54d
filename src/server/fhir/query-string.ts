import { FhirError } from '../../fhir/outcome.js';
import type { SearchParameters } from '../../lab/types.js';

const TRANSPORT_PARAMETERS = ['_format', '_pretty'];

/** Stricter than `URLSearchParams`, which turns a bad escape into other text and so into another search. */
export function parseQuery(query: string): SearchParameters {
  const parameters: SearchParameters = [];
  for (const pair of query.split('&')) {
    if (!pair) continue;
    const [name, value] = splitAt(pair.replaceAll('+', ' '), '=');
    parameters.push([decodeComponent(name), decodeComponent(value)]);
  }
  return parameters;
}

export function formatQuery(parameters: SearchParameters): string {
  return parameters.length ? `?${new URLSearchParams(parameters).toString()}` : '';
}

export function decodeComponent(text: string): string {
  try {
    return text.includes('%') ? decodeURIComponent(text) : text;
  } catch {
    throw new FhirError(400, 'invalid', 'The URL has an escape that is not UTF-8. Write a percent sign as %25.');
  }
}

/** For a value with one plus sign and no space: the sign arrives as a space unless the client escaped it. */
export function restorePlus(value: string): string {
  return value.replace(' ', '+');
}

/** What stands before and after the first `separator`. */
export function splitAt(text: string, separator: string): [before: string, after: string] {
  const at = text.indexOf(separator);
  return at === -1 ? [text, ''] : [text.slice(0, at), text.slice(at + separator.length)];
}

export function without(parameters: SearchParameters, names: readonly string[]): SearchParameters {
  return parameters.filter(([name]) => !names.includes(name));
}

export function withoutTransport(parameters: SearchParameters): SearchParameters {
  return without(parameters, TRANSPORT_PARAMETERS);
}

export function singleValue(parameters: SearchParameters, name: string): string | undefined {
  const found = parameters.filter(([given]) => given === name);
  if (found.length > 1) throw new FhirError(400, 'invalid', `The parameter "${name}" may be given only once.`);
  return found[0]?.[1];
}

export function allowOnly(parameters: SearchParameters, known: readonly string[]): void {
  const unknown = without(parameters, known)[0];
  if (!unknown) return;
  const instead = known.length ? `Known here: ${known.join(', ')}.` : 'This interaction takes none.';
  throw new FhirError(400, 'not-supported', `Unknown parameter "${unknown[0]}". ${instead}`);
}

export function oneOf<T extends string>(
  parameters: SearchParameters,
  name: string,
  choices: readonly T[],
): T | undefined {
  const value = singleValue(parameters, name);
  if (value === undefined || choices.includes(value as T)) return value as T | undefined;
  throw new FhirError(400, 'value', `"${name}" must be one of ${choices.join(', ')}, not "${value}".`);
}

export function positiveInteger(parameters: SearchParameters, name: string): number | undefined {
  const value = singleValue(parameters, name);
  if (value === undefined) return undefined;
  if (/^[1-9]\d{0,8}$/.test(value)) return Number(value);
  throw new FhirError(400, 'value', `"${name}" must be a whole number from 1 up, not "${value}".`);
}
