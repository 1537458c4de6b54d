import { setImmediate as nextTurn } from 'node:timers/promises';
import { FhirError, type Issue } from '../../fhir/outcome.js';
import type { Bundle } from '../../fhir/types.js';
import type { Change, ChangeResult } from '../../lab/types.js';
import { authorizedChange } from '../access/authorize.js';
import { describeSize } from '../limits.js';
import { refusalFor } from '../refusal.js';
import { independenceCheck } from './batch-references.js';
import { atEntry, readEntry, type EntryOptions, type EntryRequest } from './bundle-entry.js';
import { bundleText, objectText, responseText } from './bundle-text.js';
import { outcomeText, type FhirContext, type FhirRequest, type FhirResponse, whole } from './exchange.js';
import { allowOnly } from './query-string.js';
import { requireResource } from './request-body.js';
import { perform, type Router } from './router.js';
import { writeResponse } from './write.js';

/** An entry with its place in the Bundle. */
type Step = EntryRequest & { index: number };

/** https://hl7.org/fhir/R4/http.html#transaction */
export async function processBundle(
  request: FhirRequest,
  context: FhirContext,
  findRoute: Router,
): Promise<FhirResponse> {
  allowOnly(request.parameters, []);
  const { type, entry: entries = [] } = requireResource({ ...request, type: 'Bundle' }) as Bundle;
  if (type !== 'transaction' && type !== 'batch') {
    const message = 'Expected a transaction or a batch. Send any other Bundle of results to /api/intake.';
    throw new FhirError(400, 'invalid', message, 'Bundle.type');
  }
  if (!Array.isArray(entries)) throw new FhirError(400, 'structure', 'Expected an array.', 'Bundle.entry');
  const limit = context.limits.bundleEntries;
  if (entries.length > limit) {
    throw new FhirError(413, 'too-costly', `The Bundle has ${entries.length} entries; the limit is ${limit}.`);
  }
  const options = { findRoute, baseUrl: context.baseUrl, prefer: request.prefer ?? 'representation' };
  const responses = await (type === 'batch' ? runBatch : runTransaction)(entries, options, context);
  const answers = responses.map((response) => responseEntry(response, context.baseUrl));
  return { status: 200, body: bundleText({ type: `${type}-response` }, answers) };
}

async function runBatch(entries: unknown[], options: EntryOptions, context: FhirContext): Promise<FhirResponse[]> {
  const responses: FhirResponse[] = [];
  const steps: Step[] = [];
  entries.forEach((entry, index) => {
    try {
      steps.push({ ...readEntry(entry, index, options), index });
    } catch (error) {
      responses[index] = failure(error, context);
    }
  });
  const checkIndependence = independenceCheck(steps);
  const writes: Step[] = [];
  for (const step of steps.filter(isWrite)) {
    try {
      checkIndependence(step);
      writes.push(step);
    } catch (error) {
      responses[step.index] = failure(error, context);
    }
  }
  await runEach([...writes, ...steps.filter((step) => !isWrite(step))], responses, context);
  return responses;
}

async function runTransaction(
  entries: unknown[],
  options: EntryOptions,
  context: FhirContext,
): Promise<FhirResponse[]> {
  const writes: (Step & { change: Change })[] = [];
  const reads: Step[] = [];
  entries.forEach((entry, index) => {
    try {
      const step = { ...readEntry(entry, index, options), index };
      if ('run' in step.route) reads.push(step);
      else
        writes.push({
          ...step,
          change: { ...authorizedChange(step.route, step.request, context), fullUrl: step.fullUrl },
        });
    } catch (error) {
      throw atEntry(error, index);
    }
  });
  const responses = await rehearse(reads, writes, context);
  if (!writes.length) return responses;
  const { results, warnings } = await context.labAt(context.baseUrl).write(writes.map(({ change }) => change));
  const warningsOf = byEntry(warnings, writes);
  writes.forEach(({ index }, i) => {
    responses[index] = writeResponse(
      results[i] as ChangeResult,
      warningsOf.get(index) ?? [],
      options.prefer,
      context.caller,
    );
  });
  await runEach(reads, responses, context);
  return responses;
}

/** Reads are answered after the commit, too late to undo it, so one that is bound to fail must fail before. */
async function rehearse(reads: Step[], writes: Step[], context: FhirContext): Promise<FhirResponse[]> {
  const responses: FhirResponse[] = [];
  const run = stepRunner(context);
  for (const step of reads) {
    try {
      responses[step.index] = await run(step);
    } catch (error) {
      const isMissing = error instanceof FhirError && (error.status === 404 || error.status === 410);
      if (!isMissing || !writes.some((write) => mayCreate(write, step.request))) throw atEntry(error, step.index);
    }
  }
  return responses;
}

function mayCreate({ route, request }: Step, wanted: FhirRequest): boolean {
  return route.method === 'PUT' && request.type === wanted.type && (request.id === wanted.id || !request.id);
}

async function runEach(steps: Step[], responses: FhirResponse[], context: FhirContext): Promise<void> {
  const run = stepRunner(context);
  for (const step of steps) responses[step.index] = await run(step).catch((error) => failure(error, context));
}

/** Runs the entries of one Bundle, and refuses further reads once their answers have passed the limit. */
function stepRunner(context: FhirContext): (step: Step) => Promise<FhirResponse> {
  const limit = context.limits.bundleReadBytes;
  const { searchSeconds } = context.limits;
  let bytesRead = 0;
  let readingMs = 0;
  return async (step) => {
    if (bytesRead > limit && !isWrite(step)) {
      throw new FhirError(413, 'too-costly', `The reads of this Bundle passed the limit of ${describeSize(limit)}.`);
    }
    if (readingMs > searchSeconds * 1000 && !isWrite(step)) {
      const message = `The reads of this Bundle passed the limit of ${searchSeconds} s (limits.searchSeconds).`;
      throw new FhirError(400, 'too-costly', message);
    }
    // SQLite answers without waiting, so a long Bundle would otherwise hold up every other caller.
    await nextTurn();
    const started = performance.now();
    const response = await perform(step.route, step.request, context).finally(() => {
      if (!isWrite(step)) readingMs += performance.now() - started;
    });
    if (!isWrite(step)) bytesRead += Buffer.byteLength(whole(response.body ?? ''));
    return step.isHead ? { ...response, body: undefined } : response;
  };
}

function isWrite({ route }: Step): boolean {
  return 'change' in route;
}

/** A warning that names no entry goes with the first write. */
function byEntry(warnings: Issue[], writes: Step[]): Map<number, Issue[]> {
  const groups = new Map(writes.map(({ index }) => [index, [] as Issue[]]));
  const [first] = groups.values();
  for (const warning of warnings) {
    (groups.get(Number(/^Bundle\.entry\[(\d+)]/.exec(warning.path ?? '')?.[1])) ?? first)?.push(warning);
  }
  return groups;
}

function failure(error: unknown, { log }: FhirContext): FhirResponse {
  const { status, issues } = refusalFor(error, log);
  return { status, outcome: outcomeText(issues) };
}

function responseEntry(response: FhirResponse, baseUrl: string): string {
  const path = response.body && response.location?.replace(/\/_history\/\d+$/, '');
  return objectText({
    fullUrl: path && JSON.stringify(`${baseUrl}/${path}`),
    resource: response.body && whole(response.body),
    response: responseText(response),
  });
}
