import { stringifyJson } from '../../fhir/json.js';
import { FhirError, isError } from '../../fhir/outcome.js';
import { checkText } from '../../validate/text/index.js';
import * as answers from '../api/calculators/answers.js';
import { BATCH, CALCULATION, ID, KEYWORDS, LIMIT, NAMES } from '../api/calculators/schemas.js';
import { choice, object, text, type Schema } from '../api/schema.js';
import type { Services } from '../services.js';

export type ToolServices = Pick<Services, 'catalogue' | 'validator'>;

interface Tool<Input = unknown> {
  name: string;
  description: string;
  input: Schema<Input>;
  run(input: Input, services: ToolServices): object | Promise<object>;
}

const DEFAULT_LIMIT = 20;
const NEXT = { next_step: 'Call get_tool_schema with a tool_id, then calculate.' };

const tool = <Input>(definition: Tool<Input>): Tool => definition;

export const TOOLS: readonly Tool[] = [
  tool({
    name: 'discover',
    description:
      'Find clinical calculators. With no arguments, lists the specialties. "keyword" and "context" search names, ' +
      'conditions and inputs for the value; "specialty" lists one specialty; "tools" lists every calculator.',
    input: object({}, { by: choice('all', 'specialty', 'context', 'keyword', 'tools'), value: KEYWORDS, limit: LIMIT }),
    run({ by = 'all', value, limit }, { catalogue }) {
      if (by === 'tools') return { ...answers.listing(catalogue.list(), limit), ...NEXT };
      if (value === undefined) {
        if (by === 'keyword' || by === 'context') throw new FhirError(400, 'required', `by="${by}" needs a "value".`);
        return { ...answers.specialties(catalogue), next_step: 'Call discover with by="specialty" or by="keyword".' };
      }
      if (by === 'specialty') return { ...answers.specialtyListing(catalogue, value, limit), ...NEXT };
      // Calculators name no contexts: "preoperative_assessment" finds what its first word finds.
      const query = by === 'context' && !catalogue.search(value).length ? value.split(/[\s_]/)[0]! : value;
      return { keyword: query, ...answers.listing(catalogue.search(query), limit ?? DEFAULT_LIMIT), ...NEXT };
    },
  }),
  tool({
    name: 'get_related_tools',
    description: 'List the calculators that share inputs, keywords or the specialty with one, the nearest first.',
    input: object({ tool_id: ID }, { limit: LIMIT }),
    run: ({ tool_id, limit = DEFAULT_LIMIT }, { catalogue }) => ({
      ...answers.listing(catalogue.related(answers.fullId(catalogue, tool_id)), limit),
      ...NEXT,
    }),
  }),
  tool({
    name: 'find_tools_by_params',
    description: 'List the calculators that use the values at hand, each with the inputs that it still lacks.',
    input: object({ params: NAMES }, { limit: LIMIT }),
    run: ({ params, limit = DEFAULT_LIMIT }, { catalogue }) => ({
      ...answers.listing(catalogue.byInputs(params), limit),
      ...NEXT,
    }),
  }),
  tool({
    name: 'get_tool_schema',
    description: 'Describe a calculator: its inputs with their units, ranges and options, its outputs and its sources.',
    input: object({ tool_id: ID }),
    run: ({ tool_id }, { catalogue }) => ({
      ...answers.description(catalogue, tool_id),
      next_step: 'Call calculate with this tool_id and params that fit input_schema.',
    }),
  }),
  tool({
    name: 'calculate',
    description: 'Run a calculator. Never guess a missing input or a unit. Pass on the warnings and cautions.',
    input: CALCULATION,
    run: (asked, { catalogue }) => answers.calculation(catalogue, asked),
  }),
  tool({
    name: 'calculate_batch',
    description: 'Run several calculators. Each has its own result or error, in the order given.',
    input: BATCH,
    run: ({ calculations }, { catalogue }) => answers.batch(catalogue, calculations),
  }),
  tool({
    name: 'validate_resource',
    description: 'Validate a FHIR R4 resource against the base rules, the profiles that it claims, and "profile".',
    input: object(
      { resource: { anyOf: [{ type: 'string' }, { type: 'object' }], description: 'JSON or XML text, or an object.' } },
      { profile: text({ description: 'The canonical URL of a profile.' }) },
    ),
    async run({ resource, profile }, { validator }) {
      const source = typeof resource === 'string' ? resource : stringifyJson(resource, 2);
      const { issues } = await checkText(source, validator, { profiles: profile ? [profile] : [] });
      return { valid: !issues.some(isError), issues };
    },
  }),
];
