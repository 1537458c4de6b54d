export type { Calculator, CalculatorResult, RunOptions, Trace } from './calculator.js';
export { CalcError, type CalcErrorCode } from './errors.js';
export type { CalculatorFile, InputDefinition, OutputDefinition } from './file.js';
export {
  compileFormula,
  validateFormula,
  type Formula,
  type FormulaCheck,
  type FormulaOptions,
} from './formula/formula.js';
export type { Language } from './formula/tokens.js';
export type { Value } from './formula/values.js';
export { calculatorIds, getCalculator } from './library.js';
export { loadCalculator } from './load.js';
export type { OutputDetail } from './outputs.js';
export { testCalculator, type TestOutcome } from './self-test.js';
export { convertUnit, type Substance, type UnitSystem } from './units/convert.js';
