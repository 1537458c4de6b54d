import { multiply, parseUnit } from '../../calc/units/ucum.js';
import { decimalText } from '../../fhir/decimal.js';
import { UCUM } from '../../fhir/systems.js';
import { isJsonObject, type JsonObject } from '../../fhir/types.js';
import type { Constraint } from '../constraint.js';
import { compareNodeTo } from '../fhirpath/items.js';
import { allOf, type Check } from '../findings.js';
import { wholeMatch } from '../java-regex.js';
import type { Node } from '../node.js';
import { quote } from '../wording.js';
import { describe } from './value.js';

/** Bounds on a value's length, size, form and magnitude. */
export function limitRules(constraint: Constraint): Check | undefined {
  const { minLength, maxLength, maxDecimals, maxSize, regex, minValue, maxValue } = constraint;
  return allOf([
    measureRule('min-length', minLength, 'characters', lengthOf),
    measureRule('max-length', maxLength, 'characters', lengthOf),
    measureRule('max-decimals', maxDecimals, 'decimal places', decimalPlacesOf),
    measureRule('max-size', maxSize, 'bytes', sizeOf),
    regexRule(regex),
    boundRule('min-value', minValue),
    boundRule('max-value', maxValue),
  ]);
}

type Measure = (node: Node) => number | undefined;

function measureRule(rule: string, limit: number | undefined, unit: string, measure: Measure): Check | undefined {
  if (limit === undefined) return undefined;
  const isMinimum = rule.startsWith('min');
  return (node, findings) => {
    const found = measure(node);
    if (found === undefined || (isMinimum ? found >= limit : found <= limit)) return;
    const message = `Expected at ${isMinimum ? 'least' : 'most'} ${limit} ${unit}, found ${found}.`;
    findings.error(isMinimum ? 'value' : 'too-long', rule, node.path, message);
  };
}

/** A primitive's value as it was written. */
function spelling({ type, value, parent, key, index }: Node): string | undefined {
  if (type.kind !== 'primitive' || value === undefined) return undefined;
  const holder = parent?.value;
  if (typeof value !== 'number' || !isJsonObject(holder)) return String(value);
  return (index < 0 ? decimalText(holder, key) : decimalText(holder[key] as object, index)) ?? String(value);
}

function lengthOf(node: Node): number | undefined {
  const text = spelling(node);
  return text === undefined ? undefined : [...text].length;
}

function decimalPlacesOf(node: Node): number | undefined {
  const number = node.is('Quantity') ? node.child('value') : node;
  if (typeof number?.value !== 'number') return undefined;
  const [, fraction = '', exponent = '0'] = /^-?\d+(?:\.(\d+))?(?:e(.+))?$/i.exec(spelling(number) ?? '') ?? [];
  return Math.max(0, fraction.length - Number(exponent));
}

function sizeOf(node: Node): number | undefined {
  const data = node.is('Attachment') ? node.text('data') : node.is('base64Binary') ? node.value : undefined;
  if (typeof data === 'string') return Buffer.from(data, 'base64').length;
  const stated = node.child('size')?.value;
  return typeof stated === 'number' ? stated : undefined;
}

function regexRule(regex: string | undefined): Check | undefined {
  if (regex === undefined) return undefined;
  const pattern = wholeMatch(regex);
  return (node, findings) => {
    const text = spelling(node);
    if (text === undefined || pattern?.test(text)) return;
    if (pattern)
      return findings.error('value', 'regex', node.path, `Expected to match ${regex}, found ${quote(text)}.`);
    const message = `Not checked: the regular expression ${quote(regex)} cannot be read.`;
    findings.add('warning', 'not-supported', 'limit-unchecked', node.path, message);
  };
}

function boundRule(rule: 'min-value' | 'max-value', bound: unknown): Check | undefined {
  if (bound === undefined) return undefined;
  const expected = `${rule === 'min-value' ? 'at least' : 'at most'} ${quote(bound)}`;
  return (node, findings) => {
    if (node.value === undefined || node.damaged) return;
    const order = compareNodeTo(node, bound) ?? compareDates(node.value, bound) ?? compareUcum(node.value, bound);
    if (order === undefined) {
      const message = `Not checked: whether ${describe(node)} is ${expected}.`;
      findings.add('warning', 'not-supported', 'limit-unchecked', node.path, message);
    } else if (!(rule === 'min-value' ? order >= 0 : order <= 0)) {
      findings.error('value', rule, node.path, `Expected ${expected}, found ${describe(node)}.`);
    }
  };
}

/** Dates of different precision, as far as both go. A vaguer value that spans the bound has no order. */
function compareDates(value: unknown, bound: unknown): number | undefined {
  if (typeof value !== 'string' || typeof bound !== 'string') return undefined;
  const shared = Math.min(value.length, bound.length);
  const [a, b] = [value.slice(0, shared), bound.slice(0, shared)];
  if (a === b) return value.length > bound.length ? 0 : undefined;
  return a < b ? -1 : 1;
}

/** NaN for units of different kinds, such as a length and a mass, which meet no bound. */
function compareUcum(value: unknown, bound: unknown): number | undefined {
  const isMeasured = (quantity: unknown): quantity is JsonObject =>
    isJsonObject(quantity) && quantity.system === UCUM && typeof quantity.value === 'number' && !quantity.comparator;
  if (!isMeasured(value) || !isMeasured(bound)) return undefined;
  const [from, to] = [parseUnit(String(value.code)), parseUnit(String(bound.code))];
  if (!from || !to) return undefined;
  const { factor, powers } = multiply(from, to, -1);
  if (Object.keys(powers).length > 0) return NaN;
  // Rounded, so that the binary error of the factor cannot push a value on the bound over it.
  return Number((Number(value.value) * factor).toPrecision(14)) - Number(bound.value);
}
