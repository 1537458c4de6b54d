import { anything, boolean, choice, integer, list, number, object, record, text } from '../schema.js';
import { FAILURE } from './refusal.js';

// What REST and MCP both ask and answer, in the shapes of medical-calc-mcp.

const MAX_BATCH = 100;

export const ID = text({ maxLength: 200, description: 'The id of a calculator, such as ckd_epi_2021.' });
export const KEYWORDS = text({ maxLength: 200 });
export const LIMIT = integer({ minimum: 1, description: 'The most calculators to list.' });
export const NAMES = list(text(), { minItems: 1, maxItems: 200, description: 'Input names, aliases or LOINC codes.' });
export const PARAMS = record(anything, {
  description: 'Inputs by name. A bare number is in the unit of its input; {"value", "unit"} in UCUM is converted.',
});
export const SYSTEM = choice('mass', 'molar');
export const CALCULATION = object({ tool_id: ID, params: PARAMS }, { system: SYSTEM });
export const BATCH = object({ calculations: list(CALCULATION, { minItems: 1, maxItems: MAX_BATCH }) });

const texts = list(text());
const SUMMARY = { tool_id: ID, name: text(), purpose: text(), specialties: texts, input_params: texts };
export const LISTING = object(
  {
    count: integer(),
    total: integer(),
    tools: list(object(SUMMARY, { similarity: number, matched: texts, missing: texts })),
  },
  { keyword: text(), specialty: text() },
);
export const DESCRIPTION = object(
  { ...SUMMARY, version: text(), references: list(object({ citation: text() })), cautions: texts },
  { verified: text(), inputs: list(record(anything)), input_schema: record(anything), outputs: list(record(anything)) },
);
export const SPECIALTIES = object({ count: integer(), specialties: texts, counts: record(integer()) });
export const CALCULATED = object({
  success: { const: true },
  calculator: ID,
  result: object(
    {
      score_name: text(),
      value: anything,
      outputs: record(anything),
      details: record(anything),
      withheld: record(text()),
      warnings: texts,
      cautions: texts,
      references: list(object({ citation: text() })),
      trace: record(anything),
    },
    { unit: text(), interpretation: object({ summary: text() }) },
  ),
});
export const BATCH_RESULTS = object({ success: boolean, results: list({ anyOf: [CALCULATED, FAILURE] }) });
