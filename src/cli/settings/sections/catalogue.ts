import type { CatalogueDefinition } from '../../../lab/catalogue/types.js';
import { boolean, group, listOf, number, oneOf, text, whole, type Schema, type Section } from '../schema.js';

export interface CatalogueSettings {
  catalogue?: CatalogueDefinition;
}

const size: Schema = { type: 'number', minimum: 0, description: 'a number that is not negative' };
const age: Schema = { type: 'string', pattern: '^\\d{1,3}[dwmy]$', description: 'an age such as 28d, 2w, 6m or 18y' };
const code: Schema = {
  type: 'string',
  pattern: '^[A-Za-z0-9][A-Za-z0-9_.-]{0,39}$',
  description: 'a code of at most 40 letters, digits, _, . and -',
};

const range = group({
  low: number,
  high: number,
  sex: oneOf(['female', 'male']),
  ageFrom: age,
  ageBelow: age,
  specimen: text,
});

const reflex = group(
  {
    add: listOf(code, 'codes'),
    flags: listOf(oneOf(['N', 'L', 'H', 'A', 'LL', 'HH', 'AA']), 'flags'),
    above: number,
    below: number,
    answers: listOf(text, 'answers'),
  },
  { required: ['add'] },
);

const test = group(
  {
    code,
    name: text,
    loinc: text,
    type: oneOf(['number', 'text']),
    unit: text,
    decimals: whole(0, 10),
    analyte: text,
    molarMass: { type: 'number', minimum: 1, description: 'a number of grams per mole' },
    possible: group({ min: number, max: number }),
    answers: listOf(group({ value: text, flag: oneOf(['N', 'A', 'AA']) }, { required: ['value'] }), 'answers'),
    workstation: text,
    specimen: text,
    ranges: listOf(range, 'ranges'),
    critical: listOf(range, 'ranges'),
    exampleRanges: boolean,
    delta: group({ absolute: size, percent: size, withinDays: size }, { required: ['withinDays'] }),
    reflex: listOf(reflex, 'reflex rules'),
    formula: text,
    autoVerify: boolean,
  },
  { required: ['code', 'name'] },
);

const panel = group(
  { code, name: text, loinc: text, tests: listOf(code, 'codes') },
  { required: ['code', 'name', 'tests'] },
);

export const catalogue: Section = {
  catalogue: group({ starter: boolean, tests: listOf(test, 'tests'), panels: listOf(panel, 'panels') }),
};
