/** The part of JSON Schema that settings use. */
export interface Schema {
  type: 'object' | 'array' | 'string' | 'integer' | 'number' | 'boolean';
  properties?: Section;
  additionalProperties?: false | Schema;
  required?: string[];
  dependencies?: Record<string, string[]>;
  items?: Schema;
  uniqueItems?: boolean;
  enum?: readonly string[];
  minimum?: number;
  maximum?: number;
  minLength?: number;
  pattern?: string;
  /** A `path` is made absolute. The other formats are checked in `check.ts`. */
  format?: 'path' | 'time-zone' | 'http-url' | 'postgres-url';
  default?: unknown;
  /** What a right value is. Completes the sentence "port must be …". */
  description?: string;
}

/** Top-level keys with their schemas. */
export type Section = Record<string, Schema>;

export type KeyPath = string[];

export const text: Schema = { type: 'string', minLength: 1, description: 'text' };
export const path: Schema = { type: 'string', minLength: 1, format: 'path', description: 'a path' };
export const boolean: Schema = { type: 'boolean', description: 'true or false' };
export const number: Schema = { type: 'number', description: 'a number' };
export const httpUrl: Schema = {
  type: 'string',
  format: 'http-url',
  description: 'an http or https URL with no password, query or fragment',
};

export function whole(minimum: number, maximum: number): Schema {
  return { type: 'integer', minimum, maximum, description: `a whole number from ${minimum} to ${maximum}` };
}

export function seconds(minimum: number, maximum: number): Schema {
  return { type: 'number', minimum, maximum, description: `a number of seconds from ${minimum} to ${maximum}` };
}

export function oneOf(values: readonly string[]): Schema {
  return { type: 'string', enum: values, description: `one of ${values.join(', ')}` };
}

export function listOf(items: Schema, what: string): Schema {
  return { type: 'array', items, description: `a list of ${what}` };
}

/** An object whose keys the user chooses. */
export function tableOf(values: Schema, what: string): Schema {
  return { type: 'object', additionalProperties: values, description: `a group of ${what}` };
}

export function withDefault(value: unknown, schema: Schema): Schema {
  return { ...schema, default: value };
}

/** An object with no keys but the given ones. */
export function group(properties: Section, rules: Partial<Schema> = {}): Schema {
  const description = `a group of the keys ${Object.keys(properties).join(', ')}`;
  return { type: 'object', properties, additionalProperties: false, description, ...rules };
}

export function childSchema(schema: Schema | undefined, key: string): Schema | undefined {
  if (schema?.items) return schema.items;
  if (schema?.properties && Object.hasOwn(schema.properties, key)) return schema.properties[key];
  return schema?.additionalProperties || undefined;
}

/** The keys that hold a value and not a group of further keys. */
export function valueKeys(schema: Schema, above: KeyPath = []): KeyPath[] {
  if (!schema.properties) return [above];
  return Object.entries(schema.properties).flatMap(([key, child]) => valueKeys(child, [...above, key]));
}

function words(key: KeyPath): string[] {
  return key.flatMap((name) => name.split(/(?=[A-Z])/)).map((word) => word.toLowerCase());
}

/** `laboratory.timeZone` is `LABSEAL_LABORATORY_TIME_ZONE`. */
export function variableName(key: KeyPath): string {
  return `LABSEAL_${words(key).join('_').toUpperCase()}`;
}

/** `databaseUrl` is `--database-url`. */
export function flagName(key: KeyPath): string {
  return `--${words(key).join('-')}`;
}

/** The name under which commander reports the key's flag. */
export function optionName(key: KeyPath): string {
  return words(key)
    .join('-')
    .replace(/-(.)/g, (_, initial: string) => initial.toUpperCase());
}
