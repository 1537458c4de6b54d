import { tagCoding } from '../../fhir/elements.js';
import { derivedId } from '../../fhir/ids.js';
import type { Device, Identified, Meta, Specimen, SpecimenContainer, Task } from '../../fhir/types.js';
import { ORDER_SYSTEM } from '../workflow/tasks.js';

export type Sample = Identified<Specimen>;
export type Container = Identified<Device>;
export type QueueEntry = Identified<Task>;

export const SPECIMEN_NUMBER = 'urn:labseal:NamingSystem:specimen';
export const CONTAINER_NUMBER = 'urn:labseal:NamingSystem:container';
const POSITION = 'urn:labseal:NamingSystem:position';
export const TRACKING_NUMBER = 'urn:labseal:NamingSystem:tracking';
export const CONTAINER_TEMPLATE = 'urn:labseal:CodeSystem:container-template';
export const CONTAINER_KIND = 'urn:labseal:CodeSystem:container-kind';
export const SPECIMEN_KIND = 'urn:labseal:CodeSystem:specimen-kind';
export const QUEUE = 'urn:labseal:CodeSystem:queue';

export const specimenId = (number: string): string => derivedId('accessioned', number);
export const containerId = (number: string): string => derivedId('container', number);
export const queueEntryId = ({ id }: Sample): string => derivedId('queue', id);

export const numberOf = (specimen: Specimen): string => specimen.accessionIdentifier?.value ?? '';
export const isRejected = ({ status }: Specimen): boolean => status === 'unsatisfactory';

/** Keeps /fhir from changing a resource. */
export const owned = (): Meta => ({ tag: [tagCoding('workflow')] });

/** R4 has no search by `Specimen.request`, so a specimen's orders are also its tags. */
export function ordersOf({ meta }: Specimen): string[] {
  return meta?.tag?.flatMap(({ system, code }) => (system === ORDER_SYSTEM && code ? [code] : [])) ?? [];
}

export function isAccessioned(specimen: Specimen): boolean {
  return specimen.accessionIdentifier?.system === SPECIMEN_NUMBER;
}

/** A pool of several patients, or an aliquot of one. */
export function isMixed(specimen: Specimen): boolean {
  return isAccessioned(specimen) && !specimen.subject;
}

export function kindOf({ parent = [] }: Specimen): 'primary' | 'aliquot' | 'pool' {
  return parent.length > 1 ? 'pool' : parent.length ? 'aliquot' : 'primary';
}

/**
 * What is around a specimen: its tube, a rack or plate, a parcel. All stand in `container`, which is searchable and
 * which no report answers for, so a move reissues no document.
 */
export interface Whereabouts {
  tube?: string;
  place?: { container: string; position: string };
  shipment?: { carrier: string; trackingNumber: string };
}

export function whereaboutsOf({ container = [] }: Specimen): Whereabouts {
  const identifiers = container.flatMap(({ identifier }) => identifier ?? []);
  const [holder, position] = identifiers.find(({ system }) => system === POSITION)?.value?.split(':') ?? [];
  const parcel = identifiers.find(({ system }) => system === TRACKING_NUMBER);
  return {
    tube: container.flatMap(({ type }) => type?.coding ?? []).find(({ system }) => system === CONTAINER_TEMPLATE)?.code,
    place: holder && position ? { container: holder, position } : undefined,
    shipment: parcel && { carrier: parcel.assigner?.display ?? '', trackingNumber: parcel.value ?? '' },
  };
}

export function withWhereabouts(specimen: Sample, change: Whereabouts): Sample {
  const { tube, place, shipment } = { ...whereaboutsOf(specimen), ...change };
  const container: SpecimenContainer[] = [];
  if (tube) container.push({ type: { coding: [{ system: CONTAINER_TEMPLATE, code: tube }] } });
  if (place) {
    const position = { system: POSITION, value: `${place.container}:${place.position}` };
    container.push({ identifier: [{ system: CONTAINER_NUMBER, value: place.container }, position] });
  }
  if (shipment) {
    const { trackingNumber: value, carrier: display } = shipment;
    container.push({ identifier: [{ system: TRACKING_NUMBER, value, assigner: { display } }] });
  }
  const { container: _, ...rest } = specimen;
  return container.length ? { ...rest, container } : rest;
}

/** Where an entry stands, unless it has left its workflow. */
export function queueOf(entry: Task | undefined): { workflow: string; queue: string } | undefined {
  const [workflow, queue] = entry?.businessStatus?.coding?.[0]?.code?.split('/') ?? [];
  return entry?.status === 'in-progress' && workflow && queue ? { workflow, queue } : undefined;
}
