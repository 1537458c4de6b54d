import { analyteOf } from '../../calc/analytes.js';
import type { Calculator } from '../../calc/calculator.js';
import { CalcError } from '../../calc/errors.js';
import type { OutputDefinition, OutputForm } from '../../calc/file.js';
import { outputForm, type OutputDetail } from '../../calc/outputs.js';
import { convertUnit, unitSystem, type UnitSystem } from '../../calc/units/convert.js';
import { codesOf } from '../../fhir/elements.js';
import { LOINC } from '../../fhir/systems.js';
import { checkOneDraw, checkSpecimenType, collectionTime } from './draw.js';
import { ageAt, patientOf, sexAt } from './patient.js';
import { measurementOf, upperLimitOf } from './quantity.js';
import { Withheld, type CalculationInput, type Result, type Source } from './types.js';

/** One output for one report: its value, or why it has none. */
export interface Calculation {
  calculator: Calculator;
  output: OutputDefinition;
  form: OutputForm;
  /** The results that it rests on. */
  results: Result[];
  detail?: OutputDetail;
  withheld?: Withheld;
  warnings: string[];
}

export function calculate(
  calculator: Calculator,
  output: OutputDefinition,
  sources: Source[],
  input: CalculationInput,
): Calculation {
  const results = [...new Set(sources.flatMap(({ candidates }) => candidates))];
  const system = systemOf(sources);
  const calculation: Calculation = { calculator, output, form: outputForm(output, system), results, warnings: [] };
  try {
    const { details, withheld, warnings } = calculator.run(inputValues(calculator, sources, results, input), {
      system,
    });
    const detail = details[output.name];
    if (!detail) throw new Withheld('not-applicable', withheld[output.name]!);
    if (typeof detail.value === 'object' || detail.value === '') {
      throw new Withheld('error', 'The calculator gives no single value.');
    }
    return Object.assign(calculation, { detail, warnings });
  } catch (error) {
    if (error instanceof Withheld) return { ...calculation, withheld: error };
    if (error instanceof CalcError) return { ...calculation, withheld: new Withheld('error', error.message) };
    throw error;
  }
}

function inputValues(
  { file }: Calculator,
  sources: Source[],
  results: Result[],
  input: CalculationInput,
): Record<string, unknown> {
  const patient = patientOf(results, input);
  const values: Record<string, unknown> = {};
  for (const source of sources) {
    const { value, unit } = measurementOf(source);
    // A stand-in has another molar mass, so it goes in as moles.
    values[source.input.name] = file.inputs.includes(source.input)
      ? { value, unit }
      : { value: convertUnit(value, unit, 'mmol/L', analyteOf(source.input)), unit: 'mmol/L' };
  }
  for (const { name, upperLimitOf: measured } of file.inputs) {
    const source = sources.find(({ input }) => input.name === measured);
    if (source) values[name] = upperLimitOf(source);
  }
  for (const source of sources) checkSpecimenType(source, input);
  checkOneDraw(results, file.collection, input);
  const collected = results.map((result) => collectionTime(result, input)).find(Boolean);
  for (const { name, patient: fact, unit } of file.inputs) {
    if (fact === 'sex') values[name] = sexAt(patient, collected, [results, [input.report]]);
    if (fact === 'age') values[name] = { value: ageAt(patient, collected), unit: unit ? 'a' : '1' };
  }
  return values;
}

/** That of the first input that may come in either system. Its code tells, even while it has no value. */
function systemOf(sources: Source[]): UnitSystem {
  const source = sources.find(({ input }) => analyteOf(input).molarMass);
  const result = source?.candidates[0];
  if (!result) return 'mass';
  const molarCodes = analyteOf(source.input).loinc?.molar ?? [];
  const byCode = codesOf(result.code, LOINC).some((code) => molarCodes.includes(code)) ? 'molar' : 'mass';
  return unitSystem(result.valueQuantity?.code ?? '') ?? unitSystem(result.valueQuantity?.unit ?? '') ?? byCode;
}
