import type { Calculator, CalculatorResult, InputDefinition, Value } from '../../calc/index.js';
import { constantsOf, isRequired, labelOf, optionsOf } from '../../calc/inputs.js';
import { withoutNoise } from '../../calc/numbers.js';
import { outputForm } from '../../calc/outputs.js';
import type { UnitSystem } from '../../calc/units/convert.js';
import { oneLine } from '../terminal.js';

export function lines(texts: readonly string[]): string {
  return texts.map((text) => `${oneLine(text).trimEnd()}\n`).join('');
}

export function columns(rows: readonly string[][]): string[] {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => row[column]!.length))) ?? [];
  return rows.map((row) => row.map((cell, column) => cell.padEnd(widths[column]!)).join('  '));
}

function section(title: string, body: readonly string[]): string[] {
  return body.length === 0 ? [] : ['', title, ...body.map((line) => `  ${line}`)];
}

function shown(value: Value | undefined): string {
  if (typeof value === 'number') return String(withoutNoise(value));
  return typeof value === 'string' ? value : JSON.stringify(value);
}

function unitText(unit = ''): string {
  return unit === 'a' ? 'years' : unit === '1' ? '' : unit;
}

export function resultText({ file }: Calculator, result: CalculatorResult, system?: UnitSystem): string {
  const { trace, details, withheld, warnings } = result;
  const outputs = file.outputs.map((output) => {
    const detail = Object.hasOwn(details, output.name) ? details[output.name] : undefined;
    if (!detail) return [labelOf(output), `withheld: ${withheld[output.name]}`];
    const unit = outputForm(output, system).unitText ?? unitText(detail.unit);
    const parts = [detail.text ?? shown(detail.value), unit, detail.interpretation && `(${detail.interpretation})`];
    return [labelOf(output), parts.filter(Boolean).join(' ')];
  });
  const inputs = file.inputs.map(({ name, unit }) => [
    name,
    trace.inputs[name] === null ? 'not given' : `${shown(trace.inputs[name])} ${unitText(unit)}`,
  ]);
  const steps = trace.steps.map(
    ({ name, formula, value }) => `${name}${formula ? ` = ${formula}` : ''} → ${shown(value)}`,
  );
  return lines([
    `${file.meta.title} (${trace.calculator}, version ${trace.version})`,
    ...section('Results', columns(outputs)),
    ...section('Warnings', warnings),
    ...section('Cautions', file.meta.cautions ?? []),
    ...section('Inputs', columns(inputs)),
    ...section('Steps', steps),
    ...section('Sources', trace.citations),
  ]);
}

/** What a calculator takes, for someone who has just left an input out. */
export function inputsText({ file }: Calculator): string {
  const constants = constantsOf(file);
  const kind = (input: InputDefinition): string => {
    if (input.fields) return `list of {${input.fields.map(({ name }) => name).join(', ')}}`;
    const choices = optionsOf(input, constants).map(({ value }) => value);
    return choices.join(' | ') || `${input.type} ${unitText(input.unit)}`;
  };
  const rows = file.inputs.map((input) => [input.name, isRequired(input) ? 'required' : 'optional', kind(input)]);
  return lines(section('Inputs', columns(rows)));
}
