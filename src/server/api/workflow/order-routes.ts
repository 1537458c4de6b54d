import { FhirError } from '../../../fhir/outcome.js';
import { copiesOfOrder, listOrders, readOrder } from '../../../lab/workflow/queries/orders.js';
import type { Actor, NewOrder, Workflow } from '../../../lab/workflow/types.js';
import { BENCH, STAFF, VERIFIERS, type Allowed } from '../../access/roles.js';
import type { ApiRoute } from '../route.js';
import { choice, object, type Schema } from '../schema.js';
import { ORDER } from './answers.js';
import { dataRoute, pageRoute, PAGING } from './envelope.js';
import { comment, day, fhirId, longText, priority, RESULT_FILTERS, several, shortText, Version } from './requests.js';

const tag = 'Orders';
/** For patient numbers that the laboratory gives out itself. */
const PATIENT_SYSTEM = 'urn:labseal:patient';
const Tests = several(shortText);
const reasoned = object({ reason: longText });
const newPatient = object(
  { PatientID: shortText, NameLast: shortText },
  {
    IdentifierSystem: shortText,
    NameFirst: shortText,
    Birthdate: day,
    Sex: choice('female', 'male', 'other', 'unknown'),
  },
);

type NewPatient = typeof newPatient extends Schema<infer T> ? T : never;

function patientOf({ InternalPID, Patient }: { InternalPID?: string; Patient?: NewPatient }): NewOrder['patient'] {
  if (InternalPID && !Patient) return InternalPID;
  if (InternalPID || !Patient) throw new FhirError(400, 'required', 'Give either "InternalPID" or "Patient".');
  const { PatientID, IdentifierSystem = PATIENT_SYSTEM, NameLast, NameFirst, Birthdate, Sex } = Patient;
  return {
    identifier: [{ system: IdentifierSystem, value: PatientID.trim() }],
    name: [{ family: NameLast.trim(), ...(NameFirst && { given: NameFirst.trim().split(/\s+/) }) }],
    ...(Sex && { gender: Sex }),
    ...(Birthdate && { birthDate: Birthdate }),
  };
}

/** `POST /api/orders/{orderID}/name`, which answers with the order as it stands afterwards. */
function action<Body = undefined>(
  name: string,
  definition: { roles: Allowed; summary: string; message: string; body?: Schema<Body> },
  act: (workflow: Workflow, actor: Actor, number: string, body: Body) => Promise<unknown>,
): ApiRoute {
  return dataRoute({
    ...definition,
    method: 'POST',
    path: `/api/orders/{orderID}/${name}` as '/api/orders/{orderID}',
    tag,
    data: ORDER,
    async handle({ actor, body, params, services }, source) {
      await act(services.workflow, actor, params.orderID, body);
      return readOrder(source, params.orderID);
    },
  });
}

export const ORDER_ROUTES = [
  dataRoute({
    method: 'POST',
    path: '/api/orders',
    roles: BENCH,
    summary: 'Order tests and panels for a stored patient, or for one who is found or registered by number',
    tag,
    status: 201,
    body: object(
      { Tests },
      {
        InternalPID: fhirId,
        Patient: newPatient,
        Priority: priority,
        Requester: shortText,
        PlacerNumber: shortText,
        Comment: comment,
      },
    ),
    data: ORDER,
    message: 'Order placed.',
    async handle({ actor, body, services }, source) {
      const { number } = await services.workflow.placeOrder(actor, {
        patient: patientOf(body),
        tests: body.Tests,
        priority: body.Priority,
        requester: body.Requester,
        placerNumber: body.PlacerNumber,
        note: body.Comment?.trim() || undefined,
      });
      return readOrder(source, number);
    },
  }),
  pageRoute({
    path: '/api/orders',
    roles: STAFF,
    summary: 'List the orders with a test that matches, the newest first',
    tag,
    query: object({}, { ...RESULT_FILTERS, ...PAGING }),
    item: ORDER,
    message: 'Orders listed.',
    handle: listOrders,
  }),
  dataRoute({
    method: 'GET',
    path: '/api/orders/{orderID}',
    roles: STAFF,
    summary: 'Read an order with its results',
    tag,
    data: ORDER,
    message: 'Order found.',
    handle: ({ params }, source) => readOrder(source, params.orderID),
  }),
  dataRoute({
    method: 'POST',
    path: '/api/orders/{orderID}/verify',
    roles: VERIFIERS,
    summary: 'Verify every entered result. With "results", only if each has the version that the verifier saw',
    tag,
    body: object({}, { comment, results: several(object({ ResultID: fhirId, Version })) }),
    isBodyOptional: true,
    data: ORDER,
    message: 'Results verified.',
    async handle({ actor, body, params: { orderID }, services }, source) {
      const entered = (await copiesOfOrder(source, orderID)).filter(
        ({ state, isCalculated }) => state === 'PRE' && !isCalculated,
      );
      if (!entered.length) throw new FhirError(409, 'business-rule', `No result of ${orderID} waits for a verifier.`);
      const targets = entered.map(({ id, version, test }) => {
        const seen = body?.results ? body.results.find(({ ResultID }) => ResultID === id)?.Version : version;
        if (!seen) throw new FhirError(412, 'conflict', `${test} has a value that "results" does not name.`);
        return { id, version: seen, comment: body?.comment };
      });
      await services.workflow.verify(actor, targets);
      return readOrder(source, orderID);
    },
  }),
  action(
    'tests',
    { roles: BENCH, summary: 'Add tests or panels to an order', message: 'Tests added.', body: object({ Tests }) },
    (workflow, actor, number, body) => workflow.addTests(actor, number, body.Tests),
  ),
  action(
    'release',
    { roles: VERIFIERS, summary: 'Release what is verified so far, as a partial report', message: 'Report released.' },
    (workflow, actor, number) => workflow.releaseOrder(actor, number),
  ),
  action(
    'cancel',
    {
      roles: BENCH,
      summary: 'Cancel an order of which nothing is released',
      message: 'Order cancelled.',
      body: reasoned,
    },
    (workflow, actor, number, { reason }) => workflow.cancelOrder(actor, number, reason),
  ),
  action(
    'withdraw',
    {
      roles: VERIFIERS,
      summary: "Withdraw an order's report and results",
      message: 'Report withdrawn.',
      body: reasoned,
    },
    (workflow, actor, number, { reason }) => workflow.withdrawOrder(actor, number, reason),
  ),
];
