import { tagCoding } from '../../fhir/elements.js';
import { FhirError } from '../../fhir/outcome.js';
import type { CodeableConcept, Identifier, Reference, ServiceRequest } from '../../fhir/types.js';
import { orderNumber } from '../build/index.js';
import { noteText, type About, type MessageBuilder } from './context.js';
import { conceptOf, entityNumber, testOf } from './datatypes.js';
import type { Layout, OrderGroup, PatientGroup, SpecimenGroup } from './groups.js';
import { addOrganization, addPeople, inRole } from './people.js';
import { readResults, type Result, type Inherited } from './results.js';
import type { Field } from './segment.js';
import { addSpecimen, isControlOrder, isControlSpecimen } from './specimens.js';
import { CONTROL_STATUS, ORDER_STATUS, PRIORITY } from './status.js';

/** An order whose ServiceRequest and specimens are added, and whose results wait for their place in a report. */
export interface Order {
  group: OrderGroup;
  about: About;
  identifier: Identifier[];
  code?: CodeableConcept;
  request?: Reference;
  specimens: Reference[];
  results: Result[];
}

const CONTROL: About = { meta: { tag: [tagCoding('quality-control')] } };

/** The placer's number (2) or the filler's (3), from OBR or else from ORC. */
export function numberField({ obr, orc }: OrderGroup, field: 2 | 3): Field | undefined {
  return obr?.get(field) ? obr.field(field) : orc?.field(field);
}

/** Reads the orders of one patient. It is made anew for each PID, so that nothing carries over to the next. */
export class OrderReader {
  private readonly specimens = new Map<SpecimenGroup, Reference | undefined>();
  private readonly background: Reference[];

  constructor(
    private readonly builder: MessageBuilder,
    private readonly patient: PatientGroup,
    private readonly about: About,
    private readonly kind: Layout['kind'],
  ) {
    this.background = this.addAll(readResults(builder, patient.results, about));
  }

  readAll(): Order[] {
    const orders = this.patient.orders.map((group) => this.read(group));
    for (const group of this.patient.specimens.filter((it) => !this.specimens.has(it))) {
      this.addAll(this.readSpecimen(group, undefined, isControlSpecimen(group) ? CONTROL : this.about));
    }
    return orders;
  }

  private read(group: OrderGroup): Order {
    const { builder } = this;
    const { obr, orc } = group;
    const about = isControlOrder(group, builder.profile) ? CONTROL : this.about;
    const identifier = ([2, 3] as const).flatMap((field) =>
      entityNumber(numberField(group, field), builder.profile).map(({ value = '', system }) =>
        orderNumber(field === 2 ? 'PLAC' : 'FILL', value, system),
      ),
    );
    const code = testOf(obr?.field(4), builder.profile);
    const ofSpecimens = group.specimens.flatMap((specimen) => this.readSpecimen(specimen, group, about));
    const specimens = group.specimens.length
      ? group.specimens.flatMap((specimen) => this.specimens.get(specimen) ?? [])
      : [addSpecimen(builder, { containers: [], notes: [] }, obr, about) ?? []].flat();
    const number = identifier.at(-1)?.value;
    const inherited: Inherited = {
      ...about,
      code,
      orderKey: number && `${number}/${obr?.get(4) ?? ''}`,
      time: obr?.get(7) ? builder.timeAt(obr, 7) : builder.timeAt(group.specimens[0]?.spm, 17),
      specimen: specimens.length === 1 ? specimens[0] : undefined,
    };
    const own = readResults(builder, group.results, inherited);
    if (this.kind === 'results' && !own.length && ofSpecimens[0]) {
      builder.warn(
        'The order has no result but those after SPM, which describe the specimen.',
        ofSpecimens[0].obx.path(),
      );
    }
    // Status O marks what was said with the order, such as an answer to a question.
    const isResult = ({ obx }: Result): boolean => this.kind === 'results' && obx.get(11) !== 'O';
    const all = [...own, ...ofSpecimens];
    const supportingInfo = [...this.background, ...this.addAll(all.filter((result) => !isResult(result)))];
    const order: Order = { group, about, identifier, code, specimens, results: all.filter(isResult) };
    const path = (obr ?? orc)?.path() ?? '';
    if (about.subject) order.request = builder.add(this.requestOf(order, about.subject, supportingInfo), path);
    else if (this.kind === 'orders') {
      throw new FhirError(422, 'required', 'An order must be for a patient with an identifier in PID-3.', path);
    }
    return order;
  }

  /** Adds a specimen when it is first met, and gives the observations about it. */
  private readSpecimen(group: SpecimenGroup, order: OrderGroup | undefined, about: About): Result[] {
    if (this.specimens.has(group)) return [];
    const specimen = addSpecimen(this.builder, group, order?.obr, about);
    this.specimens.set(group, specimen);
    const time = this.builder.timeAt(group.spm, 17);
    return readResults(this.builder, group.results, { ...about, time, focus: specimen && [specimen] });
  }

  private addAll(results: Result[]): Reference[] {
    return results.map(({ resource, obx }) => this.builder.add(resource, obx.path()));
  }

  private requestOf(order: Order, subject: Reference, supportingInfo: Reference[]): ServiceRequest {
    const { builder } = this;
    const { group, identifier, code, specimens, about } = order;
    const { obr, orc, timing, diagnoses } = group;
    const stated = CONTROL_STATUS.get(orc?.get(1)) ?? ORDER_STATUS.get(orc?.get(5));
    const isDone = this.kind === 'results' && /^[FC]$/.test(obr?.get(25) ?? '');
    const people = obr?.field(16).key ? addPeople(builder, obr, 16) : addPeople(builder, orc, 12);
    const [participant] = inRole(group, 'OP');
    const reasons = [...(obr?.repeats(31) ?? []), ...diagnoses.map((dg1) => dg1.field(3))];
    const remarks = this.kind === 'orders' ? [noteText(this.patient.notes), noteText(group.notes)] : [];
    return {
      resourceType: 'ServiceRequest',
      identifier,
      requisition: entityNumber(orc?.field(4), builder.profile)[0],
      status: stated ?? (isDone ? 'completed' : 'active'),
      intent: obr?.get(11) === 'G' ? 'reflex-order' : 'order',
      priority: PRIORITY.get(timing?.get(9) ?? obr?.get(27, 6) ?? orc?.get(7, 6) ?? obr?.get(5)),
      code,
      subject,
      encounter: about.encounter,
      occurrenceDateTime: (timing ? builder.timeAt(timing, 7) : builder.timeAt(obr, 6)).dateTime,
      authoredOn: orc?.get(1) === 'NW' ? builder.timeAt(orc, 9).dateTime : undefined,
      requester:
        people[0] ?? addPeople(builder, participant, 5)[0] ?? (orc && addOrganization(builder, orc, 21, 22)[0]),
      reasonCode: reasons.flatMap((field) => conceptOf(field, builder.profile) ?? []),
      supportingInfo,
      specimen: specimens,
      note: [obr?.get(13, 2) ?? obr?.get(13), ...remarks].map((text = '') => ({ text })),
    };
  }
}
