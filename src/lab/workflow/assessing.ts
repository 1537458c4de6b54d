import { codingsOf, conceptText, nonEmpty } from '../../fhir/elements.js';
import { equalJson } from '../../fhir/json.js';
import { localKey } from '../../fhir/references.js';
import type { Identified, Observation, Patient, ServiceRequest, Specimen } from '../../fhir/types.js';
import { assess, flagOf, isCriticalFlag, type Assessment } from '../catalogue/index.js';
import { escapeSearchValue } from '../find.js';
import { copiesOf, orderNamed, refusal, revise, testOf, type Bench } from './bench.js';
import { withLinks, withTrigger } from './links.js';
import type { Step } from './step.js';
import { addRequest, newRequest, orderables } from './requests.js';
import { isVerifiedCopy, type WorkingCopy } from './working-copy.js';

const MOST_EARLIER = 10;
const LONGEST_NOTICE_TEXT = 500;

export function valueOf(observation: Partial<Observation>): Partial<Observation> {
  return Object.fromEntries(Object.entries(observation).filter(([key]) => /^value[A-Z]/.test(key)));
}

export async function patientOf(step: Step, copy: WorkingCopy): Promise<Identified<Patient>> {
  const patient = await step.get<Patient>(localKey(copy.observation.subject));
  if (!patient) throw refusal(copy, 'is for a patient whose record is deleted');
  return patient;
}

/** Stores a value with its range, flag and delta check, raises it if it is critical, and adds its reflex tests. */
export async function recordValue(
  bench: Bench,
  copy: WorkingCopy,
  given: Partial<Observation>,
  change: Partial<WorkingCopy>,
): Promise<{ copy: WorkingCopy; mayAutoVerify: boolean }> {
  const { step } = bench;
  const { observation, previous, ...found } = await assessed(bench, copy, given);
  const isNews = found.isCritical && !(copy.isCritical && equalJson(valueOf(copy.observation), valueOf(observation)));
  const facts = {
    ...copy,
    ...change,
    given,
    flag: found.flag,
    delta: found.delta,
    remarks: nonEmpty(found.remarks),
    previousId: found.delta && previous?.id,
    isCritical: found.isCritical,
    alert: isNews ? { raisedAt: step.now } : copy.alert,
  };
  const next = revise(step, facts, { observation: await withLinks(step, facts, { ...observation, id: copy.id }) });
  if (isNews) await raise(bench, next);
  if (found.reflex.length > 0) await addReflexTests(bench, next, found.reflex);
  return { copy: (await step.findCopy(copy.id)) as WorkingCopy, mayAutoVerify: found.mayAutoVerify };
}

/** The patient's birth date or sex, or the catalogue, may have been corrected while the result waited. */
export async function requireSameJudgement(bench: Bench, copy: WorkingCopy): Promise<void> {
  if (!copy.given || copy.isCalculated) return;
  const { flag, observation } = await assessed(bench, copy, copy.given);
  if (flag === copy.flag && equalJson(observation.referenceRange, copy.observation.referenceRange)) return;
  const cause = "the patient's birth date or sex, the specimen or the catalogue has changed";
  throw refusal(copy, `has another range or flag than when it was entered, as ${cause}: enter its value again`);
}

async function assessed(
  bench: Bench,
  copy: WorkingCopy,
  given: Partial<Observation>,
): Promise<Assessment & { previous?: Identified<Observation> }> {
  const { step } = bench;
  const { id, basedOn, category, code, subject } = copy.observation;
  const { birthDate, gender: sex } = await patientOf(step, copy);
  const specimen = await step.get<Specimen>(localKey(copy.observation.specimen));
  const collected = specimen?.collection?.collectedDateTime ?? specimen?.collection?.collectedPeriod?.end;
  const at = collected ?? given.effectiveDateTime ?? (await sharedTime(step, copy)) ?? step.now;
  const own = { id, basedOn, category, code, subject, specimen: copy.observation.specimen, effectiveDateTime: at };
  const observation: Observation = { resourceType: 'Observation', status: 'preliminary', ...given, ...own };
  const test = bench.catalogue.test(copy.test);
  if (!test) {
    const flag = flagOf(observation);
    const remarks = ['The catalogue does not have this test, so the result stands as it was sent.'];
    return { observation, flag, isCritical: isCriticalFlag(flag), reflex: [], mayAutoVerify: false, remarks };
  }
  const previous = await previousResult(step, copy, at);
  const context = { birthDate, sex, specimenType: specimen?.type, at, previous };
  const timeZone = step.services.laboratory?.timeZone;
  return { ...assess(test, observation, { ...context, timeZone }), previous };
}

/** With no collection time, the results of one specimen share the time of the first, and so count as one draw. */
async function sharedTime(step: Step, copy: WorkingCopy): Promise<string | undefined> {
  return [copy, ...(await copiesOf(step, copy.order))]
    .map(({ observation }) => observation)
    .find((it) => it.effectiveDateTime && localKey(it.specimen) === localKey(copy.observation.specimen))
    ?.effectiveDateTime;
}

export async function previousResult(
  step: Step,
  copy: Pick<WorkingCopy, 'id' | 'observation'>,
  at: string,
): Promise<Identified<Observation> | undefined> {
  const { code, subject } = copy.observation;
  const codes = codingsOf(code).map((it) => `${escapeSearchValue(it.system)}|${escapeSearchValue(it.code)}`);
  const earlier = await step.search<Observation>(
    'Observation',
    [
      ['subject', localKey(subject) as string],
      ['code', codes.join(',')],
      ['status', 'preliminary,final,amended,corrected'],
      ['date', `le${at}`],
      ['_sort', '-date'],
    ],
    MOST_EARLIER,
  );
  return earlier.find((it) => it.id !== copy.id && Object.keys(valueOf(it)).length > 0);
}

export async function raise({ step, onCritical }: Bench, copy: WorkingCopy): Promise<void> {
  const { subject, code, valueQuantity, valueString, valueCodeableConcept } = copy.observation;
  const data = {
    result: copy.id,
    order: copy.order,
    patient: { reference: subject?.reference },
    test: { code: copy.test, name: code.text },
    value: valueQuantity ?? (valueString ?? conceptText(valueCodeableConcept))?.slice(0, LONGEST_NOTICE_TEXT),
    flag: copy.flag,
    isVerified: isVerifiedCopy(copy),
  };
  const reportId = copy.sentIn ?? (await orderNamed(step, copy.order)).reportId;
  await onCritical?.(step.transaction, { reportId, now: step.now, data });
}

/** A test that the order has, or had until someone cancelled it, is not added again. */
async function addReflexTests(bench: Bench, trigger: WorkingCopy, codes: readonly string[]): Promise<void> {
  const { step, catalogue } = bench;
  const { order, priority, observation } = trigger;
  const { subject } = (await step.get<ServiceRequest>(localKey(observation.basedOn?.[0]))) as ServiceRequest;
  for (const { code, concept } of orderables(bench, codes)) {
    const known = new Set((await copiesOf(step, order)).map(({ test }) => test));
    const tests = catalogue.expand([code]).filter((test) => !known.has(test.code));
    if (tests.length === 0) continue;
    const kind = testOf(bench, trigger).specimen;
    const fits = tests.every((test) => test.formula !== undefined || (test.specimen ?? kind) === kind);
    const specimen = fits && observation.specimen ? [observation.specimen] : undefined;
    const request = newRequest(bench, order, concept, { subject, priority, specimen, intent: 'reflex-order' });
    for (const added of await addRequest(bench, order, request, tests)) {
      const linked = { ...added, triggeredBy: trigger.id };
      step.putCopy({ ...linked, observation: await withTrigger(step, linked, added.observation) });
    }
  }
}
