import { analyteOf } from '../analytes.js';
import type { Calculator } from '../calculator.js';
import type { CalculatorMeta, InputDefinition } from '../file.js';
import { constantsOf, isRequired, labelOf, MAX_LIST_ITEMS, optionsOf, type Constants } from '../inputs.js';

export interface CalculatorDescription extends CalculatorMeta {
  version: string;
  inputs: InputDefinition[];
  inputSchema: Record<string, unknown>;
  outputs: { name: string; label: string; unit?: string; loinc?: string }[];
}

/** All that a form or an agent needs to fill in a calculator. Options and analytes are spelled out. */
export function describeCalculator({ file }: Calculator): CalculatorDescription {
  const constants = constantsOf(file);
  const inputs = file.inputs.map((input) => spelledOut(input, constants));
  return {
    ...file.meta,
    version: file.version,
    inputs,
    inputSchema: objectSchema(inputs, constants),
    outputs: file.outputs.map((output) => ({
      name: output.name,
      label: labelOf(output),
      unit: output.unit,
      loinc: output.loinc?.code,
    })),
  };
}

function spelledOut(input: InputDefinition, constants: Constants): InputDefinition {
  return {
    ...input,
    ...(input.analyte && { analyte: analyteOf(input) }),
    ...(input.options && { options: optionsOf(input, constants) }),
    ...(input.fields && { fields: input.fields.map((field) => spelledOut(field, constants)) }),
  };
}

function objectSchema(inputs: InputDefinition[], constants: Constants): Record<string, unknown> {
  const properties = inputs.map((input) => {
    const description = [input.description, input.unit && `A bare number is in ${input.unit}.`].filter(Boolean);
    const notes = { title: labelOf(input), description: description.join(' ') || undefined, default: input.default };
    return [input.name, { ...notes, ...valueSchema(input, constants) }];
  });
  return {
    type: 'object',
    properties: Object.fromEntries(properties),
    required: inputs.filter(isRequired).map(({ name }) => name),
  };
}

function valueSchema(input: InputDefinition, constants: Constants): object {
  const { type, unit, fields = [], constraints: { min, max, above } = {} } = input;
  if (type === 'boolean' || type === 'string') return { type };
  if (type === 'date') return { type: 'string', pattern: '^\\d{4}-\\d{2}-\\d{2}$' };
  if (type === 'enum') return { enum: optionsOf(input, constants).map(({ value }) => value) };
  if (type === 'list') return { type: 'array', maxItems: MAX_LIST_ITEMS, items: objectSchema(fields, constants) };
  const bare = { type, minimum: min, maximum: max, exclusiveMinimum: above };
  const properties = { value: { type: 'number' }, unit: { type: 'string' } };
  return unit ? { anyOf: [bare, { type: 'object', properties, required: ['value', 'unit'] }] } : bare;
}
