import { CalcError, within } from '../errors.js';
import { compileFormula } from '../formula/formula.js';
import type { Value } from '../formula/values.js';
import { roundDecimal } from '../numbers.js';

/** A laboratory's formula for one test, in the CLQMS language. */
export interface FormulaDefinition {
  code: string;
  id?: number;
  name?: string;
  formula: string;
  /** `{factor}`, where the caller gives none. */
  factor?: number;
  decimals?: number;
}

interface TestFormula extends FormulaDefinition {
  run(variables: Readonly<Record<string, unknown>>): Value;
}

export interface Formulas {
  /** By code or name, in any case. */
  byCode(code: string): TestFormula | undefined;
  byId(id: string): TestFormula | undefined;
}

/** Throws a CalcError if a formula is not valid, or if two share a code, a name or an id. */
export function createFormulas(definitions: readonly FormulaDefinition[] = []): Formulas {
  const codes = new Map<string, TestFormula>();
  const ids = new Map<string, TestFormula>();
  for (const definition of definitions) {
    const formula = within(`The formula ${definition.code}`, () => compile(definition));
    const claim = (index: Map<string, TestFormula>, key: string | undefined): void => {
      if (key === undefined) return;
      if ((index.get(key) ?? formula) !== formula) throw new CalcError('invalid-file', `"${key}" names two formulas.`);
      index.set(key, formula);
    };
    claim(codes, formula.code.toLowerCase());
    claim(codes, formula.name?.toLowerCase());
    claim(ids, formula.id?.toString());
  }
  return { byCode: (code) => codes.get(code.toLowerCase()), byId: (id) => ids.get(id) };
}

function compile(definition: FormulaDefinition): TestFormula {
  const { formula, factor, decimals } = definition;
  const compiled = compileFormula(formula, { language: 'clqms' });
  return {
    ...definition,
    run(variables) {
      const given = factor === undefined ? variables : { ...variables, factor: variables.factor ?? factor };
      const value = compiled.evaluate(given);
      return typeof value === 'number' && decimals !== undefined ? roundDecimal(value, decimals) : value;
    },
  };
}
