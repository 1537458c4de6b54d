import { analyteOf } from './analytes.js';
import { CalcError, within } from './errors.js';
import { type CalculatorFile, type InputDefinition, type Limits, type Option } from './file.js';
import { dayNumber, isRow, type Row, type Value } from './formula/values.js';
import { foldName, suggestion } from './names.js';
import { DECIMAL, isBelow, withoutNoise } from './numbers.js';
import { checkUnit, convertUnit } from './units/convert.js';

export const MAX_LIST_ITEMS = 200;

export type Constants = ReadonlyMap<string, Value>;
type Read<T = Value> = (given: unknown, warnings: string[]) => T;

/** Compiles the reading of a set of inputs: names matched, units converted, limits checked, defaults filled in. */
export function inputsReader(definitions: readonly InputDefinition[], constants: Constants): Read<Row> {
  const owners = new Map<string, InputDefinition>();
  for (const input of definitions) {
    for (const name of [input.name, ...(input.aliases ?? [])]) {
      if ((owners.get(name) ?? input) !== input) throw new CalcError('invalid-file', `"${name}" names two inputs.`);
      owners.set(name, input);
    }
  }
  const find = matcher(owners);
  const readers = definitions.map((input) => ({ input, read: inputReader(input, constants) }));
  return (given, warnings) => {
    if (!isRow(given)) throw new CalcError('invalid-input', 'Expected an object of names and values.');
    const values = new Map<InputDefinition, unknown>();
    for (const [name, value] of Object.entries(given)) {
      const input = find(name);
      if (!input) {
        const message = `Unknown input "${name}".${suggestion(name, owners.keys())}`;
        throw new CalcError('unknown-input', message, { input: name });
      }
      if (values.has(input)) throw new CalcError('invalid-input', `"${input.name}" is given twice.`, { input: name });
      values.set(input, value);
    }
    return Object.fromEntries(readers.map(({ input, read }) => [input.name, read(values.get(input), warnings)]));
  };
}

/** Finds by the exact name, or else by a folded one that fits only one entry. */
function matcher<T>(entries: ReadonlyMap<string, T>): (name: string) => T | undefined {
  // Folding would make "-1" and "1", or "1.5" and "15", the same.
  const fold = (name: string): string => (/\d/.test(name) ? name.toLowerCase().replace(/[\s_]+/g, '') : foldName(name));
  const folded = new Map<string, T | undefined>();
  for (const [name, entry] of entries) {
    const key = fold(name);
    folded.set(key, folded.has(key) && folded.get(key) !== entry ? undefined : entry);
  }
  return (name) => entries.get(name) ?? folded.get(fold(name));
}

export function constantsOf(file: CalculatorFile): Constants {
  return new Map(file.constants?.map(({ name, value }) => [name, value]));
}

export function labelOf(part: { name: string; label?: string }): string {
  return part.label ?? part.name;
}

export function isRequired(input: InputDefinition): boolean {
  return input.default === undefined && input.constraints?.required !== false;
}

export function optionsOf({ options = [] }: InputDefinition, constants: Constants): Option[] {
  if (typeof options !== 'string')
    return options.map((option) => (typeof option === 'object' ? option : { value: option }));
  const table = constants.get(options);
  if (!isRow(table)) throw new CalcError('unknown-name', `There is no constant table "${options}".`);
  return Object.keys(table).map((value) => ({ value }));
}

function inputReader(input: InputDefinition, constants: Constants): Read {
  const label = labelOf(input);
  const read = within(label, () => typeReader(input, constants));
  const fallback = input.default ?? null;
  if (fallback !== null) within(`The default of ${label}`, () => read(fallback, []));
  return (given, warnings) => {
    const value = given ?? fallback;
    if (value !== null) return within(label, () => read(value, warnings), input.name);
    if (isRequired(input)) throw new CalcError('missing-input', `${label} is missing.`, { input: input.name });
    return null;
  };
}

function expected(what: string): never {
  throw new CalcError('invalid-input', `Expected ${what}.`);
}

function typeReader(input: InputDefinition, constants: Constants): Read {
  switch (input.type) {
    case 'number':
    case 'integer':
      return numberReader(input);
    case 'boolean':
      return (given) => (typeof given === 'boolean' ? given : expected('true or false'));
    case 'string':
      return (given) => (typeof given === 'string' ? given : expected('text'));
    case 'date':
      return (given) => (isDate(given) ? given : expected('a date as YYYY-MM-DD'));
    case 'enum':
      return optionReader(optionsOf(input, constants));
    case 'list': {
      const readItem = inputsReader(input.fields ?? [], constants);
      return (given, warnings) => {
        const items = isRow(given) ? [given] : given;
        return Array.isArray(items) && items.length <= MAX_LIST_ITEMS
          ? items.map((item, index) => within(`Item ${index + 1}`, () => readItem(item, warnings)))
          : expected(`a list of at most ${MAX_LIST_ITEMS} items`);
      };
    }
  }
}

function isDate(given: unknown): given is string {
  try {
    return Number.isFinite(dayNumber(given as Value));
  } catch {
    return false;
  }
}

function optionReader(options: Option[]): Read {
  const spellings = options.flatMap(({ value, label, aliases = [] }) =>
    [...aliases, ...(label ? [label] : [])].map((name) => [name, value] as const),
  );
  const values = new Map([...spellings, ...options.map(({ value }) => [String(value), value] as const)]);
  const find = matcher(values);
  const choices = options.length > 12 ? `its ${options.length} options` : options.map(({ value }) => value).join(', ');
  return (given) => {
    const text = typeof given === 'string' || typeof given === 'number' ? String(given) : '';
    const value = find(text);
    if (value !== undefined) return value;
    throw new CalcError('invalid-input', `Expected one of ${choices}.${suggestion(text, values.keys())}`);
  };
}

function numberReader(input: InputDefinition): Read {
  const { unit, constraints = {}, plausible = {} } = input;
  const analyte = analyteOf(input);
  if (unit) checkUnit(unit);
  return (given, warnings) => {
    const { value: written, unit: from, ...rest } = isRow(given) ? given : { value: given, unit: unit ?? '1' };
    if (typeof from !== 'string' || Object.keys(rest).length > 0) expected('a number, or only "value" and "unit"');
    const number = typeof written === 'string' && DECIMAL.test(written) ? Number(written) : written;
    if (typeof number !== 'number') expected('a number');
    const converted = convertUnit(number, from, unit ?? '1', analyte);
    if (!Number.isFinite(converted)) expected('a finite number');
    const value = from === (unit ?? '1') ? number : withoutNoise(converted);
    if (input.type === 'integer' && !Number.isInteger(value)) expected('a whole number');
    const impossible = breach(value, constraints, unit);
    if (impossible) throw new CalcError('out-of-range', `The value ${impossible}.`);
    const unusual = breach(value, plausible, unit);
    if (unusual) warnings.push(`${labelOf(input)} ${unusual}, which is unusual: check the value and its unit.`);
    return value;
  };
}

function breach(value: number, { min, max, above }: Limits & { above?: number }, unit?: string): string | undefined {
  const suffix = unit ? ` ${unit === 'a' ? 'years' : unit}` : '';
  if (above !== undefined && !isBelow(above, value)) return `is not above ${above}${suffix}`;
  if (min !== undefined && isBelow(value, min)) return `is below ${min}${suffix}`;
  if (max !== undefined && isBelow(max, value)) return `is above ${max}${suffix}`;
  return undefined;
}
