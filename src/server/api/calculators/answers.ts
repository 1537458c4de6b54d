import type { Calculator } from '../../../calc/calculator.js';
import type { Catalogue } from '../../../calc/catalogue/index.js';
import { suggestion } from '../../../calc/names.js';
import type { UnitSystem } from '../../../calc/units/convert.js';
import { FhirError } from '../../../fhir/outcome.js';
import { failureOf, refusing } from './refusal.js';

const SHORT_IDS = new Map([
  ['sofa', 'sofa_score'],
  ['gcs', 'glasgow_coma_scale'],
]);

export function fullId(catalogue: Catalogue, id: string): string {
  return catalogue.has(id) ? id : (SHORT_IDS.get(id) ?? id);
}

function summary({ id, file: { meta, inputs } }: Calculator): object {
  return {
    tool_id: id,
    name: meta.title,
    purpose: meta.description || meta.title,
    specialties: meta.specialty ? [meta.specialty] : [],
    input_params: inputs.map(({ name }) => name),
  };
}

function evidence({ file: { meta } }: Calculator): object {
  return { cautions: meta.cautions ?? [], references: (meta.citations ?? []).map((citation) => ({ citation })) };
}

export function listing(found: readonly (Calculator | { calculator: Calculator })[], limit?: number): object {
  const tools = found.slice(0, limit).map((item) => {
    const { calculator, ...more } = 'calculator' in item ? item : { calculator: item };
    return { ...summary(calculator), ...more };
  });
  return { count: tools.length, total: found.length, tools };
}

export function specialties(catalogue: Catalogue): object {
  const counts = Object.fromEntries(catalogue.specialties().map(({ specialty, count }) => [specialty, count]));
  return { count: Object.keys(counts).length, specialties: Object.keys(counts), counts };
}

export function specialtyListing(catalogue: Catalogue, specialty: string, limit?: number): object {
  const found = catalogue.bySpecialty(specialty);
  if (found.length) return { specialty, ...listing(found, limit) };
  const known = catalogue.specialties().map((entry) => entry.specialty);
  const hint = suggestion(specialty, known) || ` Known: ${known.join(', ')}.`;
  throw new FhirError(404, 'not-found', `Unknown specialty "${specialty}".${hint}`);
}

export function description(catalogue: Catalogue, name: string): object {
  const calculator = catalogue.get(fullId(catalogue, name));
  const { version, verified, inputs, inputSchema, outputs } = catalogue.describe(calculator.id);
  return {
    ...summary(calculator),
    version,
    verified,
    ...evidence(calculator),
    inputs,
    input_schema: inputSchema,
    outputs,
  };
}

interface Calculation {
  tool_id: string;
  params: Record<string, unknown>;
  system?: UnitSystem;
}

/** `value` is the first output. It is null if that is withheld and others stand; with none standing, this refuses. */
export function calculation(catalogue: Catalogue, { tool_id, params, system }: Calculation): object {
  const calculator = catalogue.get(fullId(catalogue, tool_id));
  const result = calculator.run(params, { system });
  if (!Object.keys(result.outputs).length) {
    throw new FhirError(422, 'business-rule', [...new Set(Object.values(result.withheld))].join(' '));
  }
  const { value = null, unit, interpretation } = result.details[calculator.file.outputs[0]!.name] ?? {};
  const headline = { value, unit, interpretation: interpretation ? { summary: interpretation } : undefined };
  return {
    success: true,
    calculator: calculator.id,
    result: { score_name: calculator.file.meta.title, ...headline, ...evidence(calculator), ...result },
  };
}

/** One that fails leaves the others standing. */
export function batch(catalogue: Catalogue, calculations: Calculation[]): object {
  const results = calculations.map((asked) => {
    try {
      return refusing(() => calculation(catalogue, asked));
    } catch (error) {
      if (!(error instanceof FhirError)) throw error;
      return { ...failureOf(error), calculator: asked.tool_id };
    }
  });
  return { success: results.every((result) => !('error' in result)), results };
}
