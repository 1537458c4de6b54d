import { nonEmpty } from '../../fhir/elements.js';
import { localKey } from '../../fhir/references.js';
import type { DiagnosticReport, Identified, Observation, Reference, ServiceRequest } from '../../fhir/types.js';
import { LAB_REPORT_CODE } from '../../report/laboratory-report.js';
import { isVerified } from '../../report/status.js';
import { actorReference, AUTOMATIC } from './actors.js';
import { copiesOf, stampOf } from './bench.js';
import { withTrigger } from './links.js';
import type { Step } from './step.js';
import { fillerNumber, reportIdOf } from './tasks.js';
import { isDropped, isOpen, type WorkingCopy } from './working-copy.js';

type Report = Identified<DiagnosticReport>;

/** When the step ends, each ServiceRequest of the order gets the status that its tests give it. */
export function followOrder(step: Step, number: string): void {
  step.atEnd(`requests ${number}`, async () => {
    const copies = await copiesOf(step, number);
    for (const { reference } of distinct(copies.flatMap(({ observation }) => observation.basedOn ?? []))) {
      const own = copies.filter(({ observation }) => observation.basedOn?.some((it) => it.reference === reference));
      const request = await step.get<ServiceRequest>(reference);
      const status = own.some(isAwaited) ? 'active' : own.every(isDropped) ? 'revoked' : 'completed';
      // What its sender has called off stays so.
      if (request && !['revoked', 'entered-in-error'].includes(request.status)) step.put({ ...request, status });
    }
  });
}

/** When the step ends, the report is brought up to date. It is first written when nothing is awaited, or `isAsked`. */
export function followReport(step: Step, number: string, isAsked = false): void {
  followOrder(step, number);
  step.atEnd(`report ${number} ${isAsked}`, async () => {
    const copies = (await copiesOf(step, number)).filter(({ isCalculated }) => !isCalculated);
    const results = await servedResults(step, copies);
    const stored = await step.get<DiagnosticReport>(`DiagnosticReport/${reportIdOf(number)}`);
    if (stored || isAsked || !copies.some(isAwaited)) step.put(reportOf(step, number, copies, results, stored));
  });
}

/** While an amendment waits, the released version stands. */
function isAwaited(copy: WorkingCopy): boolean {
  return isOpen(copy) && copy.released !== 'verified';
}

async function servedResults(step: Step, copies: readonly WorkingCopy[]): Promise<Identified<Observation>[]> {
  const results = [];
  for (const copy of copies) {
    const served = await step.get<Observation>(`Observation/${copy.id}`);
    if (!served) continue;
    // Its trigger may have been released only now.
    if (copy.triggeredBy && !isDropped(copy)) step.put(await withTrigger(step, copy, served));
    results.push(served);
  }
  return results;
}

function reportOf(
  step: Step,
  number: string,
  copies: readonly WorkingCopy[],
  results: readonly Identified<Observation>[],
  stored: Report | undefined,
): Report {
  const times = results.flatMap(({ effectiveDateTime }) => effectiveDateTime ?? []);
  return {
    resourceType: 'DiagnosticReport',
    id: reportIdOf(number),
    identifier: [fillerNumber(number)],
    basedOn: distinct(copies.flatMap(({ observation }) => observation.basedOn ?? [])),
    status: statusOf(copies, results, stored),
    code: { coding: [LAB_REPORT_CODE] },
    subject: copies[0]?.observation.subject,
    effectiveDateTime: times.toSorted((a, b) => Date.parse(a) - Date.parse(b))[0],
    issued: step.now,
    resultsInterpreter: nonEmpty(verifiersOf(step, number, copies)),
    specimen: nonEmpty(distinct(results.flatMap(({ specimen }) => specimen ?? []))),
    result: results.map(({ id }) => ({ reference: `Observation/${id}` })),
  };
}

/** The write path turns a second `final` into corrected, appended or amended. */
function statusOf(
  copies: readonly WorkingCopy[],
  results: readonly Observation[],
  stored: Report | undefined,
): Report['status'] {
  if (copies.every(isDropped)) return copies.some(({ released }) => released) ? 'entered-in-error' : 'cancelled';
  if (!copies.some(isAwaited) || (stored && isVerified(stored.status) && results.some(isVerifiedResult)))
    return 'final';
  return results.some(({ status }) => status === 'preliminary') && !results.some(isVerifiedResult)
    ? 'preliminary'
    : 'partial';
}

function isVerifiedResult({ status }: Observation): boolean {
  return isVerified(status);
}

/** The latest first, who becomes the attester. Whoever withdraws a result answers for the document that says so. */
function verifiersOf(step: Step, number: string, copies: readonly WorkingCopy[]): Reference[] {
  const changed = step.changedCopies().filter(({ order }) => order === number);
  const stamps = [
    ...(changed.some(({ state }) => state === 'withdrawn') ? [stampOf(step)] : []),
    ...[...changed, ...copies].flatMap((copy) => (!isDropped(copy) && copy.verified) || []),
  ];
  const people = stamps.filter(({ id }) => id !== AUTOMATIC.id).toSorted((a, b) => b.at.localeCompare(a.at));
  return distinct(people.map(actorReference));
}

function distinct(references: readonly Reference[]): Reference[] {
  return references.filter((it, index) => references.findIndex((other) => localKey(other) === localKey(it)) === index);
}
