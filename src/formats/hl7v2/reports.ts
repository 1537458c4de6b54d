import { conceptText } from '../../fhir/elements.js';
import { FhirError } from '../../fhir/outcome.js';
import { DIAGNOSTIC_SERVICE } from '../../fhir/systems.js';
import type { Attachment, CodeableConcept, DiagnosticReport, Reference } from '../../fhir/types.js';
import { latestInstant, latestLocal } from '../build/index.js';
import { PDF } from './attachments.js';
import { distinct, noteText, type MessageBuilder } from './context.js';
import type { PatientGroup } from './groups.js';
import type { Order } from './orders.js';
import { parentOf } from './parents.js';
import { addPeople, inRole } from './people.js';
import type { Result } from './results.js';
import type { Segment } from './segment.js';
import { combinedStatus, REPORT_STATUS } from './status.js';

/** HL7 table 0074. */
const SECTIONS = new Set(
  `AU BG BLB CG CH CP CT CTH CUS EC EN GE HM ICU IMM LAB MB MCB MYC NMR NMS NRS OSL OT OTH OUS PF PHR PHY PT RAD RC RT
  RUS RX SP SR TX VR VUS XRC`.split(/\s+/),
);

/** An order with the child orders that are folded into it. */
interface Family {
  orders: [Order, ...Order[]];
  results: Reference[];
  forms: Attachment[];
  remarks: (string | undefined)[];
  /** The requests of headings, which have no report of their own. */
  headings: (Reference | undefined)[];
}

/** Adds a DiagnosticReport for each order that is no other's child. */
export function addReports(builder: MessageBuilder, patient: PatientGroup, orders: Order[]): void {
  const families = new Map<Order, Family>();
  for (const order of orders) {
    const parent = parentOf(order, [...families.keys()]);
    const inherited = parent && families.get(parent.order);
    const family = inherited ?? { orders: [order], results: [], forms: [], remarks: [], headings: [] };
    inherited?.orders.push(order);
    families.set(order, family);
    const { obr, notes } = order.group;
    if (obr?.field(26).key && !parent) family.remarks.push(orphanRemark(builder, obr));
    const note = noteText(notes);
    family.remarks.push(note && inherited ? `${conceptText(order.code) ?? 'Added order'}: ${note}` : note);
    const members = parent?.result ? (parent.result.resource.hasMember ??= []) : family.results;
    for (const result of order.results) {
      if (isPresentedForm(result)) {
        family.forms.push(result.attachment);
        family.remarks.push(result.resource.note?.[0]?.text);
      } else members.push(builder.add(result.resource, result.obx.path()));
    }
  }
  const all = [...new Set(families.values())];
  for (const family of all.filter((it) => !joinAsHeading(it, all))) addReport(builder, family, noteText(patient.notes));
}

function isPresentedForm(result: Result): result is Result & { attachment: Attachment } {
  const { attachment, resource } = result;
  return attachment?.contentType === PDF && !!attachment.data && resource.status !== 'entered-in-error';
}

function orphanRemark(builder: MessageBuilder, obr: Segment): string {
  builder.warn(
    'No single result in the message is the parent of this order, so it is a report of its own.',
    obr.path(26),
  );
  const link = obr.field(26);
  const words = [link.part(1).get(2) ?? link.part(1).get(1), link.part(2).key, link.get(3)];
  return `These results follow from: ${words.filter(Boolean).join(', ')}.`;
}

/** A final order with nothing in it, whose number others share, only heads them. An empty report would mislead. */
function joinAsHeading({ orders, results, forms, remarks }: Family, all: Family[]): boolean {
  const [{ group, identifier, request }] = orders;
  if (orders.length > 1 || results.length || forms.length || remarks.some(Boolean)) return false;
  const number = identifier.at(-1)?.value;
  if (group.obr?.get(25) !== 'F' || !number) return false;
  const sibling = all.find((it) => it.results.length && it.orders[0].identifier.at(-1)?.value === number);
  sibling?.headings.push(request);
  return !!sibling;
}

function addReport(builder: MessageBuilder, family: Family, patientNote: string | undefined): void {
  const { orders } = family;
  const [{ group, about, identifier, code }] = orders;
  const { obr } = group;
  if (!obr || !code) {
    throw new FhirError(422, 'required', 'The results name no order: OBR-4 is missing.', (obr ?? group.orc)?.path());
  }
  const start = obr.get(7) ? builder.timeAt(obr, 7) : builder.timeAt(group.specimens[0]?.spm, 17);
  const end = builder.timeAt(obr, 8).dateTime;
  const issueTimes = orders.map((order) => builder.timeAt(order.group.obr, 22));
  const people = (field: number, role: string): Reference[] =>
    orders.flatMap((order) => [
      ...addPeople(builder, order.group.obr, field, 'NDL'),
      ...inRole(order.group, role).flatMap((prt) => addPeople(builder, prt, 5)),
    ]);
  const laboratories = orders.flatMap(({ results }) => results.flatMap((result) => result.laboratories));
  const report: DiagnosticReport = {
    resourceType: 'DiagnosticReport',
    meta: about.meta,
    identifier: structuredClone(identifier),
    basedOn: distinct([...orders.map(({ request }) => request), ...family.headings]),
    status: combinedStatus(orders.map((order) => statusOf(builder, order))),
    category: categoryOf(obr.get(24)),
    code,
    subject: about.subject,
    encounter: about.encounter,
    ...(Date.parse(end ?? '') > Date.parse(start.dateTime ?? '')
      ? { effectivePeriod: { start: start.dateTime, end } }
      : { effectiveDateTime: start.dateTime, _effectiveDateTime: start.element }),
    issued: latestInstant(issueTimes.map(({ instant }) => instant)),
    performer: distinct([...laboratories, ...people(34, 'TN')]),
    resultsInterpreter: distinct(people(32, 'PRI')),
    specimen: distinct(orders.flatMap(({ specimens }) => specimens)),
    result: family.results,
    conclusion: [...family.remarks, patientNote].filter(Boolean).join('\n\n'),
    presentedForm: family.forms,
  };
  builder.add(report, obr.path(), latestLocal(issueTimes));
}

function categoryOf(section: string | undefined): CodeableConcept[] {
  const coded = (code: string): CodeableConcept => ({ coding: [{ system: DIAGNOSTIC_SERVICE, code }] });
  return section && SECTIONS.has(section.toUpperCase())
    ? [coded(section.toUpperCase())]
    : [coded('LAB'), { text: section }];
}

function statusOf(builder: MessageBuilder, { group: { obr } }: Order): DiagnosticReport['status'] {
  const letter = obr?.get(25)?.toUpperCase();
  const status = letter ? REPORT_STATUS.get(letter) : builder.profile.missingStatus;
  if (status) return status;
  const cause = letter
    ? `"${letter.slice(0, 10)}" is not the status of a report.`
    : "The report has no status. Send one, or set the sender's missingStatus.";
  builder.refuse(new FhirError(422, 'required', cause, obr?.path(25)));
  return 'unknown';
}
