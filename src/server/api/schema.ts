import { Ajv, type ErrorObject } from 'ajv';
import { suggestion } from '../../calc/names.js';
import { FhirError } from '../../fhir/outcome.js';

declare const DESCRIBES: unique symbol;

/** A JSON Schema that carries the type of what it accepts, so that a route states its input once. */
export interface Schema<T = unknown> {
  readonly [DESCRIBES]?: T;
  type?: string;
  properties?: Members;
  required?: string[];
  [keyword: string]: unknown;
}

type Members = Record<string, Schema>;
type Values<M extends Members> = { [Key in keyof M]: M[Key] extends Schema<infer T> ? T : never };
type Keywords = Record<string, unknown>;

export const anything: Schema = {};
export const boolean: Schema<boolean> = { type: 'boolean' };
export const number: Schema<number> = { type: 'number' };
export const text = (keywords?: Keywords): Schema<string> => ({ type: 'string', minLength: 1, ...keywords });
export const integer = (keywords?: Keywords): Schema<number> => ({ type: 'integer', ...keywords });
export const choice = <const T extends string>(...values: T[]): Schema<T> => ({ type: 'string', enum: values });

/** For a list whose `next` is a row's sequence number. */
export const SEQUENCE_CURSOR = text({ pattern: '^\\d{1,15}$', description: 'The `next` of the page before.' });

export function list<T>(items: Schema<T>, keywords?: Keywords): Schema<T[]> {
  return { type: 'array', items, ...keywords };
}

/** An object with keys of the sender's choice. */
export function record<T>(values: Schema<T>, keywords?: Keywords): Schema<Record<string, T>> {
  return { type: 'object', additionalProperties: values, ...keywords };
}

/** An object with these keys and no others. */
export function object<Needed extends Members, Optional extends Members = Record<never, never>>(
  required: Needed,
  optional?: Optional,
): Schema<Values<Needed> & Partial<Values<Optional>>> {
  const properties = { ...required, ...optional };
  return { type: 'object', properties, required: Object.keys(required), additionalProperties: false };
}

const checkers: { exact?: Ajv; coercing?: Ajv } = {};

/** Gives `value` back, or refuses it. ajv compiles a schema at its first use and keeps it. A query's text is coerced. */
export function checked<T>(schema: Schema<T>, value: unknown, place: 'body' | 'query' | 'arguments'): T {
  const options = { verbose: true, validateSchema: false, meta: false };
  const ajv =
    place === 'query'
      ? (checkers.coercing ??= new Ajv({ ...options, coerceTypes: true }))
      : (checkers.exact ??= new Ajv(options));
  const check = ajv.compile(schema as object);
  if (check(value)) return value as T;
  const error = check.errors?.[0] as ErrorObject;
  throw new FhirError(400, error.keyword === 'required' ? 'required' : 'value', explain(error, place));
}

function explain({ keyword, instancePath, params, message, parentSchema }: ErrorObject, place: string): string {
  const path = instancePath.split('/').slice(1);
  const key = (...last: string[]): string => `"${[...path, ...last].join('.')}"`;
  if (keyword === 'required') return `${key(params.missingProperty)} is missing from the ${place}.`;
  if (keyword === 'additionalProperties') {
    const known = Object.keys(parentSchema?.properties ?? {});
    const hint = suggestion(params.additionalProperty, known) || ` Known here: ${known.join(', ') || 'none'}.`;
    return `Unknown key ${key(params.additionalProperty)} in the ${place}.${hint}`;
  }
  const subject = path.length ? `${key()} in the ${place}` : `The ${place}`;
  if (keyword === 'minLength' && params.limit === 1) return `${subject} is empty.`;
  return `${subject} ${keyword === 'enum' ? `must be one of ${params.allowedValues.join(', ')}` : message}.`;
}
