import { CalcError, within } from './errors.js';
import type { CalculatorFile } from './file.js';
import { toBoolean, type Row, type Value } from './formula/values.js';
import { constantsOf, inputsReader, labelOf } from './inputs.js';
import { outputWriter, type OutputDetail } from './outputs.js';
import { Program, type Compiled, type Step } from './program.js';
import type { UnitSystem } from './units/convert.js';

export interface Calculator {
  readonly id: string;
  readonly file: CalculatorFile;
  /** A number is in the input's own unit; `{ value, unit }` is converted. Bad input throws a CalcError. */
  run(inputs: Readonly<Record<string, unknown>>, options?: RunOptions): CalculatorResult;
}

export interface RunOptions {
  /** With `molar`, outputs that have a molar form are given in it. */
  system?: UnitSystem;
  /** Skips the `withhold` rules, to check arithmetic. The warnings say so: such a result is not for a report. */
  ignoreReportingLimits?: boolean;
}

export interface CalculatorResult {
  /** Rounded values by name. An output that is withheld is not here. */
  outputs: Record<string, Value>;
  details: Record<string, OutputDetail>;
  /** For each output that must not be reported, the reason. */
  withheld: Record<string, string>;
  warnings: string[];
  trace: Trace;
}

export interface Trace {
  calculator: string;
  version: string;
  citations: readonly string[];
  /** In the units that the file declares. */
  inputs: Row;
  steps: { name: string; formula?: string; value: Value }[];
}

const LIMITS_IGNORED = 'Reporting limits were ignored: this result may not be fit to report.';

/** Compiles a file that has passed the schema. */
export function compileCalculator(file: CalculatorFile): Calculator {
  const { id, citations = [] } = file.meta;
  const constants = constantsOf(file);
  const readInputs = inputsReader(file.inputs, constants);
  const program = new Program(file, constants);
  const rules = compileRules(file, program);
  const outputs = file.outputs.map((output, index) => ({
    name: output.name,
    step: program.outputs[index]!,
    write: within(output.name, () => outputWriter(output)),
    rules: rules.filter((rule) => rule.outputs?.includes(output.name) ?? true),
  }));

  function run(given: unknown, { system, ignoreReportingLimits }: RunOptions = {}): CalculatorResult {
    const warnings = ignoreReportingLimits ? [LIMITS_IGNORED] : [];
    const inputs = readInputs(given, warnings);
    const slots = [...file.inputs.map(({ name }) => inputs[name] as Value), system === 'molar'];
    const trace: Trace = { calculator: id, version: file.version, citations, inputs, steps: [] };
    const result: CalculatorResult = { outputs: {}, details: {}, withheld: {}, warnings, trace };
    const runSteps = (steps: Step[]): void => {
      for (const { name, formula, slot, evaluate } of steps) {
        if (slots[slot] !== undefined) continue;
        const value = (slots[slot] = within(name, () => evaluate(slots)));
        trace.steps.push({ name, formula, value });
      }
    };
    for (const { name, step, write, rules } of outputs) {
      // Rules go first, and run only the steps that they need, so that one can guard a division.
      const broken = (ignoreReportingLimits ? [] : rules).find(({ needs, evaluate }) => {
        runSteps(needs);
        return toBoolean(evaluate(slots));
      });
      if (broken) {
        result.withheld[name] = broken.reason;
        continue;
      }
      runSteps([...step.needs, step]);
      const detail = (result.details[name] = within(name, () => write(slots[step.slot] as Value, system)));
      result.outputs[name] = detail.value;
    }
    warnings.push(...unscored(file, trace));
    return result;
  }

  return { id, file, run };
}

/** A total that leaves an input out must not pass for the full score. */
function unscored(file: CalculatorFile, { steps }: Trace): string[] {
  if (!steps.some(({ name }) => name === 'points')) return [];
  return file.inputs
    .filter((input) => steps.some(({ name, value }) => value === null && name === `${input.name}_points`))
    .map((input) => `${labelOf(input)} was not given and adds no points: the full score may differ.`);
}

function compileRules(file: CalculatorFile, program: Program): (Compiled & { reason: string; outputs?: string[] })[] {
  return (file.withhold ?? []).map(({ when, reason, outputs }, index) =>
    within(`withhold[${index}]`, () => {
      const unknown = outputs?.find((name) => !file.outputs.some((output) => output.name === name));
      if (unknown) throw new CalcError('unknown-name', `There is no output "${unknown}".`);
      return { ...program.compile(when), reason, outputs };
    }),
  );
}
