import { nonEmpty } from '../../fhir/elements.js';
import { equalJson } from '../../fhir/json.js';
import { FhirError } from '../../fhir/outcome.js';
import { localKey } from '../../fhir/references.js';
import type { Observation, Reference, ServiceRequest, Specimen } from '../../fhir/types.js';
import { readEntry } from '../catalogue/index.js';
import { checkResource, refuseErrors } from '../check-input.js';
import { AUTOMATIC, requireRole } from './actors.js';
import { recordValue, valueOf } from './assessing.js';
import { nameOf, refusal, stampOf, testOf, type Bench } from './bench.js';
import { forEachResult } from './each-result.js';
import { requireReason } from './step.js';
import type { Entry, TypedEntry } from './types.js';
import { markVerified } from './verification.js';
import { isDropped, isVerifiedCopy, type WorkingCopy } from './working-copy.js';

const SENT =
  /^(value[A-Z]\w+|dataAbsentReason|interpretation|referenceRange|note|method|device|component|bodySite|extension|effectiveDateTime)$/;

export function enter(bench: Bench, entries: readonly Entry[]): Promise<WorkingCopy[]> {
  for (const entry of entries) {
    const roles = 'sent' in entry ? (['instrument'] as const) : [];
    requireRole(bench.step.actor, 'enter a result', 'technician', 'verifier', ...roles);
  }
  return forEachResult(bench, entries, (copy, entry) => enterOne(bench, copy, entry));
}

export async function amend(bench: Bench, entry: TypedEntry & { reason: string }): Promise<WorkingCopy> {
  const { step, rules } = bench;
  requireRole(step.actor, 'amend a result', 'verifier');
  requireReason(entry.reason, 'amend a result');
  const [amended] = await forEachResult(bench, [entry], async (copy) => {
    if (!isDropped(copy) && copy.released !== 'verified') throw refusal(copy, 'is not verified: enter its value');
    const entered = await enterOne(bench, copy, entry);
    if (!rules.secondPerson) await markVerified(step, entered, step.actor);
  });
  return amended as WorkingCopy;
}

async function enterOne(bench: Bench, copy: WorkingCopy, entry: Entry): Promise<WorkingCopy> {
  const { step, rules } = bench;
  if (isDropped(copy)) throw refusal(copy, `is ${copy.state}`);
  if (isVerifiedCopy(copy)) {
    if (!entry.reason?.trim()) throw refusal(copy, 'is verified: changing it needs a reason');
    requireRole(step.actor, 'change a verified result', 'verifier');
  }
  if (copy.state !== 'PEN' && entry.version === undefined) {
    const message = `${nameOf(copy)} has a value already. To replace it, name its version, which is ${copy.version}.`;
    throw new FhirError(409, 'conflict', message);
  }
  const given = givenBy(bench, copy, entry);
  step.explain(entry.reason);
  // A changed comment does not make someone else the author of the value.
  const isSameValue = copy.given && equalJson(valueOf(copy.given), valueOf(given));
  const { copy: entered, mayAutoVerify } = await recordValue(bench, copy, given, {
    state: 'PRE',
    entered: isSameValue ? copy.entered : stampOf(step),
    reason: entry.reason?.trim() || copy.reason,
  });
  refuseErrors(checkResource(step.services.validator, entered.observation, 'Observation'));
  const isDoubted = ('sent' in entry && entry.hasInstrumentFlag) || copy.state !== 'PEN';
  return rules.autoVerify && mayAutoVerify && !isDoubted ? markVerified(step, entered, AUTOMATIC) : entered;
}

function givenBy(bench: Bench, copy: WorkingCopy, entry: Entry): Partial<Observation> {
  if ('sent' in entry) return Object.fromEntries(Object.entries(entry.sent).filter(([key]) => SENT.test(key)));
  const comment = entry.comment?.trim();
  const note = entry.comment === undefined ? copy.given?.note : comment ? [{ text: comment }] : undefined;
  try {
    const value = readEntry(testOf(bench, copy), entry.value, entry.unit);
    // The same value again keeps what its sender said of it.
    return { ...(equalJson(valueOf(copy.given ?? {}), value) && copy.given), ...value, note };
  } catch (error) {
    if (!(error instanceof FhirError)) throw error;
    const issues = error.issues.map((issue) => ({ ...issue, message: `Order ${copy.order}: ${issue.message}` }));
    throw new FhirError(error.status, issues);
  }
}

export async function attachSpecimen(bench: Bench, ids: readonly string[], given: Reference): Promise<WorkingCopy[]> {
  const { step } = bench;
  requireRole(step.actor, 'attach a specimen', 'technician', 'verifier', 'instrument');
  const reference = localKey(given);
  const specimen = reference?.startsWith('Specimen/') ? await step.get<Specimen>(reference) : undefined;
  if (!specimen) throw new FhirError(422, 'not-found', `There is no specimen "${given.reference ?? ''}".`);
  if (specimen.status === 'unsatisfactory' || specimen.status === 'entered-in-error')
    throw new FhirError(409, 'business-rule', `${reference} is ${specimen.status}: no test can be done on it.`);
  const owner = localKey(specimen.subject);
  const attach = async (copy: WorkingCopy): Promise<void> => {
    if (localKey(copy.observation.specimen) === reference) return;
    if (isDropped(copy)) throw refusal(copy, `is ${copy.state}`);
    if (copy.released) throw refusal(copy, 'is released, so its specimen cannot change');
    if (owner?.startsWith('Patient/') && owner !== localKey(copy.observation.subject))
      throw refusal(copy, "is for another patient than the specimen's");
    const attached = { ...copy, observation: { ...copy.observation, specimen: { reference } } };
    // The specimen's type and time choose the range.
    if (copy.given) await recordValue(bench, attached, copy.given, {});
    else step.putCopy(attached);
    for (const basedOn of copy.observation.basedOn ?? []) {
      const request = await step.get<ServiceRequest>(localKey(basedOn));
      if (request && !request.specimen?.some((it) => localKey(it) === reference))
        step.put({ ...request, specimen: nonEmpty([...(request.specimen ?? []), { reference }]) });
    }
  };
  const targets = ids.map((id) => ({ id }));
  return forEachResult(bench, targets, attach, () => true);
}
