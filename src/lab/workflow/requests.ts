import { randomUUID } from 'node:crypto';
import { FhirError } from '../../fhir/outcome.js';
import { keyOf, referenceTo } from '../../fhir/references.js';
import type { CodeableConcept, Identified, ServiceRequest } from '../../fhir/types.js';
import { withResultCategory } from '../../report/laboratory-report.js';
import type { Panel, Test } from '../catalogue/index.js';
import { copiesOf, orderNamed, revise, saveOrder, type Bench } from './bench.js';
import { claim } from './guard.js';
import { followOrder } from './report.js';
import { fillerNumber, orderIdentifier } from './tasks.js';
import { isDropped, type WorkingCopy } from './working-copy.js';

export type Request = Identified<ServiceRequest>;

/** The tests and panels with these codes, each once. */
export function orderables({ catalogue }: Bench, codes: readonly string[]): (Test | Panel)[] {
  if (codes.length === 0) throw new FhirError(422, 'required', 'Name at least one test.', 'tests');
  catalogue.expand(codes);
  return [...new Set(codes.map((code) => (catalogue.test(code) ?? catalogue.panel(code)) as Test | Panel))];
}

export function newRequest(
  { step }: Bench,
  number: string,
  code: CodeableConcept,
  shared: Pick<ServiceRequest, 'subject'> & Partial<ServiceRequest>,
): Request {
  return {
    resourceType: 'ServiceRequest',
    id: randomUUID(),
    identifier: [fillerNumber(number)],
    requisition: orderIdentifier(number),
    status: 'active',
    intent: 'order',
    code,
    authoredOn: step.now,
    ...shared,
  };
}

/** Stores a request, and gives it a pending result for each test that the order does not have yet. Returns those. */
export async function addRequest(
  bench: Bench,
  number: string,
  request: Request,
  tests: readonly Test[],
): Promise<WorkingCopy[]> {
  const { step, catalogue } = bench;
  const order = await orderNamed(step, number);
  const live = (await copiesOf(step, number)).filter((copy) => !isDropped(copy));
  const added: WorkingCopy[] = [];
  for (const test of tests) {
    const shared = live.find((copy) => copy.test === test.code);
    if (shared) {
      const basedOn = [...(shared.observation.basedOn ?? []), referenceTo(request)];
      step.putCopy({ ...shared, observation: { ...shared.observation, basedOn } });
      continue;
    }
    const id = catalogue.calculatedId(order.reportId, test.code) ?? randomUUID();
    // A calculated test that is ordered again has the id that it had before, and any alert that is still open.
    const alert = (await step.findCopy(id))?.alert;
    added.push(revise(step, pendingCopy(bench, id, number, request, test), { alert }));
  }
  step.put(request);
  await claim(step.transaction, keyOf(request), number);
  await saveOrder(step, { ...order, resultIds: [...new Set([...order.resultIds, ...added.map(({ id }) => id)])] });
  followOrder(step, number);
  return added;
}

function pendingCopy({ step }: Bench, id: string, order: string, request: Request, test: Test): WorkingCopy {
  const isCalculated = test.formula !== undefined;
  const [specimen, ...others] = request.specimen ?? [];
  return {
    id,
    version: 0,
    state: 'PEN',
    test: test.code,
    order,
    priority: request.priority ?? 'routine',
    workstation: test.workstation,
    orderedAt: step.now,
    isCalculated: isCalculated || undefined,
    observation: {
      resourceType: 'Observation',
      id,
      basedOn: [referenceTo(request)],
      status: 'registered',
      category: withResultCategory(undefined),
      code: test.concept,
      subject: request.subject,
      specimen: isCalculated || others.length > 0 ? undefined : specimen,
    },
  };
}
