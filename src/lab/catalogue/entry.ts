import { isBelow } from '../../calc/numbers.js';
import { decimalText } from '../../fhir/decimal.js';
import { FhirError } from '../../fhir/outcome.js';
import { UCUM } from '../../fhir/systems.js';
import type { Observation, Quantity } from '../../fhir/types.js';
import { commonUnit, isUcumCode } from '../../formats/build/units.js';
import { quantityOf } from '../../formats/build/values.js';
import { inTestUnit } from './span.js';
import type { Test } from './types.js';

type EntryValue = Pick<Observation, 'valueQuantity' | 'valueString' | 'valueCodeableConcept'>;

const MAX_TEXT_LENGTH = 4000;
/** A double holds no more, so a longer number would be compared as another. */
const MAX_DIGITS = 15;

/** The `value[x]` of what a person typed, with the digits as typed. Refuses (422) what the test cannot take. */
export function readEntry(test: Test, text: string, unit?: string): EntryValue {
  const typed = text.trim();
  if (test.formula) throw new FhirError(422, 'business-rule', `${test.code} is calculated. Change its inputs instead.`);
  if (!typed) refuse(test, 'The value is empty.');
  if (typed.length > MAX_TEXT_LENGTH) refuse(test, `The value is longer than ${MAX_TEXT_LENGTH} characters.`);
  if (test.type === 'number') return { valueQuantity: readQuantity(test, typed, unit?.trim()) };
  if (unit?.trim()) refuse(test, 'A text result has no unit.');
  if (/[^\P{Cc}\t\r\n]/u.test(typed)) refuse(test, 'The value has a control character.');
  if (!test.answers) return { valueString: typed };
  const answer = answerOf(test, typed);
  if (!answer) refuse(test, `Expected one of: ${test.answers.map(({ value }) => value).join(', ')}.`);
  return { valueString: answer.value };
}

export function answerOf(test: Test, text: string | undefined): NonNullable<Test['answers']>[number] | undefined {
  return test.answers?.find(({ value }) => value.toLowerCase() === text?.trim().toLowerCase());
}

function refuse(test: Test, cause: string): never {
  throw new FhirError(422, 'value', `${test.code}: ${cause}`);
}

function readQuantity(test: Test, typed: string, unit: string | undefined): Quantity {
  if (/\d,|,\d/.test(typed)) refuse(test, 'A comma could mark decimals or thousands. Write 1.5 or 1500.');
  const number = quantityOf(typed, undefined, { name: 'typed' });
  const digits = number && decimalText(number);
  if (!number || !digits || /e/i.test(digits))
    refuse(test, 'Expected a number, such as 5.4 or <0.1, without its unit.');
  if (digits.replace(/\D/g, '').length > MAX_DIGITS) refuse(test, `A number has at most ${MAX_DIGITS} digits.`);
  const code = !unit || unit === test.unit ? test.unit : (commonUnit(unit) ?? unit);
  if (code && !isUcumCode(code)) refuse(test, `"${code.slice(0, 40)}" is not a known UCUM unit.`);
  const quantity = { ...number, ...quantityUnit(code) };
  const value = inTestUnit(test, quantity);
  if (value === undefined) refuse(test, `${code} cannot be converted to ${test.unit ?? 'a plain number'}.`);
  // The test's decimals say nothing about another unit.
  if (code === test.unit && (digits.split('.')[1]?.length ?? 0) > (test.decimals ?? Infinity)) {
    refuse(test, `Expected ${test.decimals ? `at most ${test.decimals}` : 'no'} decimals. Nothing is rounded for you.`);
  }
  const impossible = impossibility(test, value, quantity.comparator);
  if (impossible) refuse(test, impossible);
  return quantity;
}

export function quantityUnit(code: string | undefined): Quantity {
  if (!code) return { system: UCUM, code: '1' };
  return { unit: code.replace('{1.73_m2}', '1.73 m2').replace(/[[\]{}]/g, ''), system: UCUM, code };
}

/** Why a value, in the test's unit, cannot be true. */
export function impossibility(test: Test, value: number, comparator?: string): string | undefined {
  const { min = test.formula ? -Number.MAX_VALUE : 0, max = Number.MAX_VALUE } = test.possible ?? {};
  const unit = test.unit ? ` ${test.unit}` : '';
  if (isBelow(value, min) || (comparator === '<' && value === min)) return `A value below ${min}${unit} is impossible.`;
  if (isBelow(max, value) || (comparator === '>' && value === max)) return `A value above ${max}${unit} is impossible.`;
  return undefined;
}
