import { decimalValue } from '../../fhir/decimal.js';
import { codesOf, codingsOf, conceptText } from '../../fhir/elements.js';
import { INTERPRETATION } from '../../fhir/systems.js';
import type { CodeableConcept, Observation, ObservationReferenceRange, Quantity } from '../../fhir/types.js';
import { answerOf, quantityUnit } from './entry.js';
import { pickRange } from './ranges.js';
import { inTestUnit, liesAbove, liesBelow, quantityIn, spanOf, unitCode, type Span } from './span.js';
import type { AssessContext, Flag, RangeDefinition, Test } from './types.js';

/** The gravest first. */
const DISPLAYS: Record<Flag, string> = {
  HH: 'Critical high',
  LL: 'Critical low',
  AA: 'Critical abnormal',
  H: 'High',
  L: 'Low',
  A: 'Abnormal',
  N: 'Normal',
};
const FLAGS = Object.keys(DISPLAYS) as Flag[];
const SYNONYMS: Record<string, Flag> = { HU: 'H', LU: 'L', '>': 'H', '<': 'L' };
const EXAMPLE = 'example range';

export function isCriticalFlag(flag: string | undefined): boolean {
  return flag === 'HH' || flag === 'LL' || flag === 'AA';
}

/** The gravest flag that a result has. */
export function flagOf({ interpretation }: Pick<Observation, 'interpretation'>): Flag | undefined {
  // A sender may use HL7 v2's table, which has the same codes, or no system at all.
  const codes = interpretation?.flatMap((concept) => {
    const standard = codesOf(concept, INTERPRETATION);
    return standard.length > 0 ? standard : [...codingsOf(concept).map(({ code }) => code), concept.text];
  });
  return FLAGS.find((flag) => codes?.some((code = '') => code === flag || SYNONYMS[code] === flag));
}

export function interpretationOf(flag: Flag): CodeableConcept {
  return { coding: [{ system: INTERPRETATION, code: flag, display: DISPLAYS[flag] }] };
}

/** What the catalogue makes of a value. `doubt` says what it could not decide. */
interface Verdict {
  flag?: Flag;
  range?: ObservationReferenceRange;
  doubt?: string;
}

export function textIn({ valueString, valueCodeableConcept }: Observation): string | undefined {
  return valueString ?? conceptText(valueCodeableConcept);
}

export function judgeText(test: Test, observation: Observation): Verdict {
  if (!test.answers) return {};
  const answer = answerOf(test, textIn(observation));
  const normal = test.answers.filter(({ flag }) => flag === 'N').map(({ value }) => value);
  const text = normal.join(', ') + (test.exampleRanges ? ` (${EXAMPLE})` : '');
  const range = normal.length > 0 ? { text } : undefined;
  return answer ? { flag: answer.flag, range } : { range, doubt: 'The value is none of the allowed answers.' };
}

export function judgeNumber(test: Test, observation: Observation, context: AssessContext): Verdict {
  const own = pickRange(test, test.ranges, context);
  const range = own && referenceRange(test, own);
  const quantity = quantityIn(observation);
  if (!quantity) return { range, doubt: 'The value is not a number.' };
  const span = spanOf(test, observation);
  if (!span) {
    const unit = unitCode(quantity) ?? 'A value with no unit';
    return { doubt: `${unit} cannot be converted to ${test.unit ?? 'a plain number'}.` };
  }
  const criticalRange = pickRange(test, test.critical, context);
  const critical = criticalRange && sideOf(test, span, criticalRange);
  if (critical === 'L' || critical === 'H') return { range, flag: critical === 'L' ? 'LL' : 'HH' };
  const isSent = Boolean(observation.referenceRange?.length);
  const limits = isSent ? sentLimits(test, observation, quantity) : own;
  if (!limits && isSent) return { doubt: "The sender's range has no limits that can be compared." };
  if (!limits) return test.ranges?.length ? { doubt: `No reference range fits ${whom(context)}.` } : {};
  const flag = sideOf(test, span, limits);
  if (!flag) return { range, doubt: 'With its comparator, the value may lie inside or outside the range.' };
  if (test.critical?.length && !criticalRange)
    return { range, flag, doubt: `No critical range fits ${whom(context)}.` };
  if (flag === 'N' || !criticalRange || critical) return { range, flag };
  return { range, flag, doubt: 'With its comparator, the value may be critical.' };
}

function whom({ birthDate, sex }: AssessContext): string {
  const unknown = [!birthDate && 'birth date', sex !== 'female' && sex !== 'male' && 'sex'].filter(Boolean);
  return `this age, sex and specimen${unknown.length > 0 ? ` (not known: ${unknown.join(', ')})` : ''}`;
}

type Limits = Pick<RangeDefinition, 'low' | 'high'>;

function sideOf(test: Test, span: Span, { low, high }: Limits): 'L' | 'H' | 'N' | undefined {
  // "<5" is within 0 to 10, as no value is below 0.
  const isAtFloor = span.comparator && low !== undefined && low <= (test.possible?.min ?? 0);
  const [below, above] = [isAtFloor ? false : liesBelow(span, low), liesAbove(span, high)];
  if (below || above) return below ? 'L' : 'H';
  return below === false && above === false ? 'N' : undefined;
}

function sentLimits(test: Test, { referenceRange = [] }: Observation, value: Quantity): Limits | undefined {
  const normal = referenceRange.filter(({ type }) => !type || codingsOf(type).some(({ code }) => code === 'normal'));
  const [only] = normal;
  if (!only || normal.length > 1) return undefined;
  const convert = (bound?: Quantity): number | undefined =>
    bound?.value === undefined
      ? undefined
      : (inTestUnit(test, unitCode(bound) ? bound : { ...value, value: bound.value }) ?? NaN);
  const [low, high] = [convert(only.low), convert(only.high)];
  return (low ?? high) === undefined || Number.isNaN(low) || Number.isNaN(high) ? undefined : { low, high };
}

function referenceRange(test: Test, { low, high }: Limits): ObservationReferenceRange {
  const bound = (value: number): Quantity => {
    const fixed = value.toFixed(test.decimals ?? 0);
    return { ...decimalValue(Number(fixed) === value ? fixed : String(value)), ...quantityUnit(test.unit) };
  };
  return {
    ...(low !== undefined && { low: bound(low) }),
    ...(high !== undefined && { high: bound(high) }),
    ...(test.exampleRanges && { text: `(${EXAMPLE})` }),
  };
}
