import { tagCoding, type Tag } from '../../fhir/elements.js';
import { FhirError } from '../../fhir/outcome.js';
import type { Meta, Observation, Reference, ServiceRequest, Specimen } from '../../fhir/types.js';
import {
  groupBy,
  laboratoryReportCode,
  latestInstant,
  latestLocal,
  lookUp,
  orderNumber,
  senderSystem,
  testCode,
  unlessInstant,
  type SubmissionBuilder,
} from '../build/index.js';
import type { SenderProfile } from '../sender.js';
import { commentsOf, isNoDate, testIdOf, timeAt } from './fields.js';
import { patientOf } from './patient.js';
import type { AstmRecord } from './records.js';
import { observationOf, testOf } from './result.js';
import { reportStatus } from './status.js';
import type { OrderGroup, PatientGroup } from './structure.js';

const PRIORITIES: Record<string, ServiceRequest['priority']> = { S: 'stat', A: 'asap', R: 'routine' };

/** What the resources of one specimen share. */
interface Context {
  builder: SubmissionBuilder;
  subject?: Reference;
  meta?: Meta;
  /** The records whose comments belong on the report. */
  above: AstmRecord[];
}

/** Adds a P record with all below it: a report for each specimen that has results, and a request for each test. */
export function addPatient({ patient, orders }: PatientGroup, header: AstmRecord, builder: SubmissionBuilder): void {
  const person = patientOf(patient, builder);
  const isKnown = Boolean(person.identifier?.length);
  const reference = isKnown || person.name || person.birthDate ? builder.add(person, patient.path) : undefined;
  const bySpecimen = groupBy(orders, ({ order }) => {
    const specimen = specimenNumber(order, builder.profile) || `${order.text(3)} ${order.text(4)}`;
    return `${isControl(header, order, builder.profile)} ${specimen}`;
  });
  for (const groups of bySpecimen.values()) {
    const unmatched: Tag | undefined = isKnown ? undefined : 'unmatched';
    const tag = isControl(header, groups[0].order, builder.profile) ? 'quality-control' : unmatched;
    const owner = tag ? { meta: { tag: [tagCoding(tag)] } } : { subject: reference };
    addSpecimen(groups, { builder, ...owner, above: [header, patient] });
  }
}

function isControl(header: AstmRecord, order: AstmRecord, profile: SenderProfile): boolean {
  const number = specimenNumber(order, profile);
  if (profile.controlPrefixes?.some((prefix) => number.startsWith(prefix))) return true;
  const marks = [header.component(12), ...order.repeats(12).flat()];
  return marks.some((mark) => mark.toUpperCase() === 'Q') || /^(QC|CTRL|CONTROL)$/i.test(order.component(16));
}

/** A first component may be a rack or a counter instead, which would match another patient's order. */
function specimenNumber(order: AstmRecord, { astm }: SenderProfile): string {
  if (astm?.specimenId) return order.at(astm.specimenId);
  const isOwn = order.components(3).some(Boolean);
  const [first = '', ...rest] = order.components(isOwn ? 3 : 4);
  const isDoubtful = rest.some((part) => part.length > first.length) || (!isOwn && Boolean(rest[0]));
  return isDoubtful ? '' : first;
}

function addSpecimen(groups: [OrderGroup, ...OrderGroup[]], context: Context): void {
  const { builder, subject, meta } = context;
  const [{ order }] = groups;
  const number = specimenNumber(order, builder.profile);
  if (!number && [...order.components(3), ...order.components(4)].some(Boolean)) {
    builder.warn(
      "It is not clear which component is the specimen number. Set the sender's astm.specimenId.",
      order.path,
    );
  }
  const collected = timeAt(order, 8, builder);
  const specimen: Specimen = {
    resourceType: 'Specimen',
    identifier: [{ value: number }],
    type: { text: /\p{L}/u.test(order.component(16)) ? order.component(16) : undefined },
    subject: subject && { ...subject },
    receivedTime: timeAt(order, 15, builder).dateTime,
    collection: { collectedDateTime: collected.dateTime, _collectedDateTime: collected.element },
  };
  const tube = builder.add(specimen, order.path);
  const basedOn = groups.flatMap((group) => addRequests(group, number, tube, context));
  if (groups.every(({ results }) => results.length === 0)) return;

  // ASTM has no order number, and specimen numbers come round again.
  const reportNumber = number && [number, collected.date].filter(Boolean).join('/');
  const results = resultsOf(groups, reportNumber, builder).map(({ record, observation }) => {
    const completed = timeAt(record, 13, builder);
    const time = collected.dateTime ? collected : record.text(13) ? completed : timeAt(record, 12, builder);
    const issue = { issued: completed.instant, _issued: time === completed ? undefined : unlessInstant(completed) };
    const shared = structuredClone({ meta, subject, specimen: tube, _effectiveDateTime: time.element });
    Object.assign(observation, shared, issue, { effectiveDateTime: time.dateTime });
    return { observation, completed, reference: builder.add(observation, record.path, completed.local) };
  });
  const observations = results.map(({ observation }) => observation);
  const reported = timeAt(order, 23, builder);
  const comments = [...context.above, ...groups.map((group) => group.order)].flatMap(commentsOf);
  builder.add(
    {
      resourceType: 'DiagnosticReport',
      ...structuredClone({ meta, subject }),
      identifier: reportNumber
        ? [{ system: senderSystem(builder.profile, 'report'), value: reportNumber }]
        : [{ value: subject && timeMark(groups[0]) }],
      basedOn,
      status: reportStatus(
        groups.map((group) => reportTypeOf(group.order)),
        observations.map(({ status }) => status),
      ),
      code: laboratoryReportCode(),
      effectiveDateTime: observations.find((it) => it.effectiveDateTime)?.effectiveDateTime,
      issued: reported.instant ?? latestInstant(observations.map(({ issued }) => issued)),
      specimen: [{ ...tube }],
      result: results.map(({ reference }) => reference),
      conclusion: comments.map(({ text }) => text).join('\n'),
    },
    order.path,
    reported.local ?? latestLocal(results.map(({ completed }) => completed)),
  );
}

function resultsOf(
  groups: OrderGroup[],
  reportNumber: string,
  builder: SubmissionBuilder,
): { record: AstmRecord; observation: Observation }[] {
  const firstOfCode = new Map<string, string>();
  return groups.flatMap(({ order, results }) =>
    results.map((record) => {
      const { code, qualifiers } = testOf(record, builder.profile);
      const test = [code, ...qualifiers].join('^');
      if (!firstOfCode.has(code)) firstOfCode.set(code, test);
      const isFurtherResult = firstOfCode.get(code) !== test;
      const observation = observationOf(record, { reportType: reportTypeOf(order), isFurtherResult }, builder);
      if (qualifiers.length && reportNumber) {
        observation.identifier = [
          { system: senderSystem(builder.profile, 'result'), value: `${reportNumber}/${test}` },
        ];
      }
      return { record, observation };
    }),
  );
}

function addRequests({ order, results }: OrderGroup, number: string, tube: Reference, context: Context): Reference[] {
  const { builder, subject, meta } = context;
  if (!subject) {
    if (results.length || meta?.tag?.[0]?.code === 'quality-control') return [];
    builder.warn('This order has no results and no patient number, so nothing is made of it.', order.path);
    return [];
  }
  const tests = order.repeats(5).map((parts) => testIdOf(parts, undefined));
  if (!results.length && !number) {
    throw new FhirError(422, 'required', 'The order has neither results nor a specimen number.', order.path);
  }
  const type = reportTypeOf(order);
  const isCancelled = order.component(12).toUpperCase() === 'C' || type === 'X';
  const isDone = results.length > 0 && (type === 'F' || type === 'C');
  const authoredOn = timeAt(order, 7, builder).dateTime;
  return tests
    .filter(({ code }) => code || !results.length)
    .map(({ code, display }) => {
      const request: ServiceRequest = {
        resourceType: 'ServiceRequest',
        identifier: number ? [orderNumber('FILL', number)] : [],
        status: isCancelled ? 'revoked' : isDone ? 'completed' : 'active',
        intent: 'order',
        priority: lookUp(PRIORITIES, order.component(6).toUpperCase()),
        code: testCode(code, display, builder.profile),
        subject: { ...subject },
        authoredOn,
        specimen: [{ ...tube }],
        note: results.length ? [] : commentsOf(order),
      };
      return builder.add(request, order.path);
    });
}

/** Tells apart one patient's reports of one day that have no specimen number, even if the zone is unknown. */
function timeMark({ order, results }: OrderGroup): string | undefined {
  return [order.text(8), results[0]?.text(13), results[0]?.text(12), order.text(7)].find(
    (text) => text && !isNoDate(text),
  );
}

function reportTypeOf(order: AstmRecord): string {
  return order.component(26).toUpperCase();
}
