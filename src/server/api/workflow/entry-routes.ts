import { FhirError } from '../../../fhir/outcome.js';
import { previewEntries } from '../../../lab/workflow/queries/preview.js';
import { readResult, type AssessedResult } from '../../../lab/workflow/queries/detail.js';
import { ABNORMAL_FLAGS } from '../../../lab/workflow/queries/finding.js';
import { abnormalFlagOf, viewsOfIds } from '../../../lab/workflow/queries/result-view.js';
import type { ResultTarget, TypedEntry } from '../../../lab/workflow/types.js';
import { BENCH, VERIFIERS } from '../../access/roles.js';
import { choice, list, object } from '../schema.js';
import { ASSESSED_RESULT, RESULT, RESULT_DETAIL } from './answers.js';
import { dataRoute } from './envelope.js';
import { comment, fhirId, longText, several, shortText, targetOf, Version } from './requests.js';

const tag = 'Results';
const value = { Result: longText };
const extras = { Unit: shortText, Comment: comment, reason: longText, Version };
const batch = object({ results: several(object({ ResultID: fhirId, ...value }, extras)) });

type Typed = { Result: string; Unit?: string; Comment?: string; reason?: string; Version?: number };

function entryOf(target: ResultTarget, { Result, Unit, Comment, reason }: Typed): TypedEntry {
  return { ...target, value: Result, unit: Unit, comment: Comment, reason };
}

function entriesOf(results: (Typed & { ResultID: string })[]): TypedEntry[] {
  return results.map((typed) => entryOf({ id: typed.ResultID, version: typed.Version }, typed));
}

export const ENTRY_ROUTES = [
  dataRoute({
    method: 'PATCH',
    path: '/api/results/{id}',
    roles: BENCH,
    summary: 'Enter or change a value. Replacing one needs If-Match or Version; a verified one needs a reason too',
    tag,
    body: object(value, { ...extras, AbnormalFlag: choice(...ABNORMAL_FLAGS), ResultStatus: choice('PRE', 'FIN') }),
    data: RESULT_DETAIL,
    message: 'Result saved.',
    async handle(call, source) {
      const { actor, body, params, services } = call;
      const { workflow } = services;
      const entry = entryOf(targetOf(call), body);
      const verifies = body.ResultStatus === 'FIN';
      await workflow.step(actor, { activity: verifies ? 'enter-and-verify' : 'enter' }, async (step) => {
        const [entered] = await workflow.within.enter(step, [entry]);
        if (entered && body.AbnormalFlag) requireFlag(body.AbnormalFlag, abnormalFlagOf(entered));
        if (verifies && entered?.state === 'PRE') await workflow.within.verify(step, [{ id: params.id }]);
      });
      return readResult(source, params.id);
    },
  }),
  dataRoute({
    method: 'POST',
    path: '/api/results/batch',
    roles: BENCH,
    summary: 'Enter several values, all or none',
    tag,
    body: batch,
    data: list(RESULT),
    message: 'Results saved.',
    async handle({ actor, body, services }, source) {
      const entries = entriesOf(body.results);
      await services.workflow.enter(actor, entries);
      return viewsOfIds(
        source,
        entries.map(({ id }) => id),
      );
    },
  }),
  dataRoute({
    method: 'POST',
    path: '/api/results/{id}/amend',
    roles: VERIFIERS,
    summary: 'Change a verified value and verify it, in one step',
    tag,
    body: object({ ...value, reason: longText }, { Unit: shortText, Comment: comment, Version }),
    data: RESULT_DETAIL,
    message: 'Result amended.',
    async handle(call, source) {
      const { actor, body, params, services } = call;
      await services.workflow.amend(actor, { ...entryOf(targetOf(call), body), reason: body.reason });
      return readResult(source, params.id);
    },
  }),
  dataRoute({
    method: 'POST',
    path: '/api/results/{id}/preview',
    roles: BENCH,
    summary: 'Show the flag, delta, calculated values and reflex tests that a value would give, and store nothing',
    tag,
    body: object(value, extras),
    data: ASSESSED_RESULT,
    message: 'Nothing was stored.',
    async handle({ actor, body, params, services }) {
      const [result] = await previewEntries(services, actor, [entryOf(params, body)]);
      return result as AssessedResult;
    },
  }),
  dataRoute({
    method: 'POST',
    path: '/api/results/batch/preview',
    roles: BENCH,
    summary: 'Show what several values would give together, and store nothing',
    tag,
    body: batch,
    data: list(ASSESSED_RESULT),
    message: 'Nothing was stored.',
    handle: ({ actor, body, services }) => previewEntries(services, actor, entriesOf(body.results)),
  }),
];

/** A typed flag that the range contradicts could hide a critical value, so it is refused rather than kept. */
function requireFlag(given: string, found: string | null): void {
  if (given === found) return;
  const cause = `The catalogue gives this value ${found ? `the flag ${found}` : 'no flag'}, not ${given}.`;
  throw new FhirError(422, 'business-rule', `${cause} Leave AbnormalFlag out, or explain it in Comment.`);
}
