import { codingsOf, conceptText } from '../../fhir/elements.js';
import { FhirError } from '../../fhir/outcome.js';
import { keyOf, localKey, referenceTo, splitKey } from '../../fhir/references.js';
import { LOINC } from '../../fhir/systems.js';
import type { CodeableConcept, DiagnosticReport, Reference, ServiceRequest, Specimen } from '../../fhir/types.js';
import { orderNumber } from '../../formats/build/codes.js';
import type { Panel, Test, TestCatalogue } from '../catalogue/index.js';
import { unionOf } from '../intake/demographics.js';
import { requireRole } from './actors.js';
import { copiesOf, orderNamed, saveOrder, type Bench } from './bench.js';
import { followInputs } from './calculated.js';
import { claim, orderNumberOf } from './guard.js';
import { patientFor } from './patients.js';
import { fillerNumber, orderIdentifier, reportIdOf } from './tasks.js';
import { addRequest, newRequest, orderables, type Request } from './requests.js';
import type { NewOrder, Order } from './types.js';
import { isDropped, type WorkingCopy } from './working-copy.js';

export async function placeOrder(bench: Bench, given: NewOrder): Promise<Order> {
  const { step, catalogue } = bench;
  requireRole(step.actor, 'place an order', 'technician', 'verifier');
  const wanted = orderables(bench, given.tests);
  const patient = await patientFor(step, given.patient);
  const { number } = await openOrder(bench, patient.id);
  const { priority = 'routine', requester, placerNumber, note } = given;
  const shared = {
    identifier: [fillerNumber(number), ...(placerNumber ? [orderNumber('PLAC', placerNumber)] : [])],
    subject: referenceTo(patient),
    priority,
    requester: requester ? { display: requester } : undefined,
    note: note ? [{ text: note }] : undefined,
  };
  for (const { code, concept } of wanted)
    await addRequest(bench, number, newRequest(bench, number, concept, shared), catalogue.expand([code]));
  return orderNamed(step, number);
}

export async function addTests(bench: Bench, number: string, codes: readonly string[]): Promise<Order> {
  const { step, catalogue } = bench;
  requireRole(step.actor, 'add tests', 'technician', 'verifier');
  await refuseIfWithdrawn(bench, number);
  const copies = await copiesOf(step, number);
  const first = (await step.get<ServiceRequest>(localKey(copies[0]?.observation.basedOn?.[0]))) as Request;
  const { subject, priority, requester } = first;
  for (const { code, concept } of orderables(bench, codes)) {
    const tests = catalogue.expand([code]);
    if (tests.every((test) => copies.some((copy) => copy.test === test.code && !isDropped(copy))))
      throw new FhirError(409, 'duplicate', `Order ${number} has ${code} already.`);
    const shared = { subject, priority, requester, specimen: await fittingSpecimen(bench, copies, tests) };
    await addRequest(bench, number, newRequest(bench, number, concept, shared), tests);
  }
  await followInputs(bench, number);
  return orderNamed(step, number);
}

/** The order's one usable specimen of the kind that these tests need. Among several, a person chooses. */
async function fittingSpecimen(
  { step, catalogue }: Bench,
  copies: readonly WorkingCopy[],
  tests: readonly Test[],
): Promise<Reference[] | undefined> {
  const kinds = new Set(tests.filter(({ formula }) => formula === undefined).map(({ specimen }) => specimen));
  if (kinds.size !== 1) return undefined;
  const alike = copies.filter(({ test }) => catalogue.test(test) && kinds.has(catalogue.test(test)?.specimen));
  const usable: Reference[] = [];
  for (const reference of new Set(alike.map(({ observation }) => localKey(observation.specimen)))) {
    const specimen = await step.get<Specimen>(reference);
    if (specimen && (specimen.status ?? 'available') === 'available') usable.push({ reference });
  }
  return usable.length === 1 ? usable : undefined;
}

/** The test or panel that another system's code means: by the catalogue's own coding, by LOINC, or by a local code. */
export function orderableOf(catalogue: TestCatalogue, concept: CodeableConcept | undefined): Test | Panel | undefined {
  const panelsOrLocal = codingsOf(concept).map(({ system, code }) => {
    if (!code) return undefined;
    if (system === LOINC) return catalogue.panels.find(({ loinc }) => loinc === code);
    return catalogue.panel(code) ?? catalogue.test(code);
  });
  return catalogue.testOf(concept) ?? panelsOrLocal.find(Boolean);
}

/** Requests that are adopted already stay as they are, and the others join their order. */
export async function adoptOrder(bench: Bench, ids: readonly string[]): Promise<Order> {
  const { step } = bench;
  requireRole(step.actor, 'adopt an order', 'technician', 'verifier', 'instrument');
  const fresh: Request[] = [];
  const [subjects, numbers] = [new Set<string | undefined>(), new Set<string>()];
  for (const id of new Set(ids)) {
    const request = await step.get<ServiceRequest>(`ServiceRequest/${id}`);
    if (!request) throw new FhirError(404, 'not-found', `There is no ServiceRequest "${id}".`);
    subjects.add(localKey(request.subject));
    const number = await orderNumberOf(step.transaction, keyOf(request));
    if (number) numbers.add(number);
    else fresh.push(request);
  }
  const [subject] = subjects;
  if (subjects.size !== 1 || !subject?.startsWith('Patient/') || !(await step.get(subject)))
    throw new FhirError(422, 'business-rule', 'An order is made of the requests for one stored patient.');
  if (numbers.size > 1)
    throw new FhirError(409, 'business-rule', `These requests belong to several orders: ${[...numbers].join(', ')}.`);
  const number = [...numbers][0] ?? (await openOrder(bench, splitKey(subject).id)).number;
  for (const request of fresh) await adoptRequest(bench, number, request);
  await followInputs(bench, number);
  return orderNamed(step, number);
}

async function adoptRequest(bench: Bench, number: string, request: Request): Promise<void> {
  await refuseIfWithdrawn(bench, number);
  if (!['active', 'unknown'].includes(request.status) || request.doNotPerform) {
    const state = request.doNotPerform ? 'not to be performed' : request.status;
    throw new FhirError(409, 'business-rule', `${keyOf(request)} is ${state}: only an active request is adopted.`);
  }
  const wanted = orderableOf(bench.catalogue, request.code);
  if (!wanted) {
    const message = `${keyOf(request)} asks for "${conceptText(request.code) ?? ''}", which is not in the catalogue.`;
    throw new FhirError(422, 'code-invalid', message);
  }
  const identifier = unionOf(request.identifier, [fillerNumber(number), ...[request.requisition ?? []].flat()]);
  const adopted = { ...request, identifier, requisition: orderIdentifier(number) };
  await addRequest(bench, number, adopted, bench.catalogue.expand([wanted.code]));
}

export async function openOrder({ step, rules }: Bench, patientId: string): Promise<Order> {
  const number = `${rules.orderPrefix}${String(await step.nextNumber('order')).padStart(6, '0')}`;
  const order = { number, patientId, reportId: reportIdOf(number), resultIds: [] };
  await saveOrder(step, order);
  await claim(step.transaction, `DiagnosticReport/${order.reportId}`, number);
  return order;
}

export async function refuseIfWithdrawn({ step }: Bench, number: string): Promise<void> {
  const report = await step.get<DiagnosticReport>(`DiagnosticReport/${reportIdOf(number)}`);
  if (report?.status === 'entered-in-error')
    throw new FhirError(409, 'business-rule', `Order ${number} is withdrawn. Place a new one.`);
}
