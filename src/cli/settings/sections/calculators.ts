import type { FormulaDefinition } from '../../../calc/catalogue/formulas.js';
import { group, listOf, number, path, text, whole, type Section } from '../schema.js';

export interface CalculatorSettings {
  /** Without `enabled`, the default calculators run. An empty list turns all of them off. */
  calculators: { enabled?: string[]; files?: string[]; formulas?: FormulaDefinition[] };
}

const formula = group(
  {
    code: text,
    id: { type: 'integer', minimum: 0, description: 'a whole number' },
    name: text,
    formula: text,
    factor: number,
    decimals: whole(0, 10),
  },
  { required: ['code', 'formula'] },
);

export const calculators: Section = {
  calculators: group(
    {
      enabled: { type: 'array', items: text, uniqueItems: true, description: 'a list of calculator ids, each once' },
      files: listOf(path, 'calculator files or folders'),
      formulas: listOf(formula, 'formulas, each with code and formula'),
    },
    { default: {} },
  ),
};
