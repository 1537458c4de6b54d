import { codesOf } from '../../fhir/elements.js';
import { FhirError } from '../../fhir/outcome.js';
import type { StoreReader } from '../../store/types.js';
import { matchesOf, token } from '../stored.js';
import { nextId, type Bench } from './bench.js';
import {
  CONTAINER_KIND,
  CONTAINER_NUMBER,
  CONTAINER_TEMPLATE,
  containerId,
  numberOf,
  owned,
  whereaboutsOf,
  withWhereabouts,
  type Container,
  type Sample,
} from './model.js';
import { requireAction } from './queues.js';
import { containerNumbered, specimenNumbered } from './read.js';
import { named, positionsOf } from './templates.js';

export interface ContainerView {
  id: string;
  template: string;
  kind: string;
  rows: number;
  columns: number;
  name?: string;
}

/** With no position, the first free one. */
export interface Destination {
  container: string;
  position?: string;
}

/** A rack or plate keeps the size that its template had when it was made. */
export async function createContainer(bench: Bench, template: string, name?: string): Promise<Container> {
  const { kind, rows, columns } = named(bench.templates.containers, template, 'container');
  if (kind === 'tube') {
    const message = `"${template}" is a tube, which has its specimen's id. Give it as "tube" when you accession or aliquot.`;
    throw new FhirError(422, 'business-rule', message);
  }
  const value = await nextId(bench, 'container', bench.templates.containerPrefix);
  const coding = [
    { system: CONTAINER_TEMPLATE, code: template },
    { system: CONTAINER_KIND, code: kind },
  ];
  const holder: Container = {
    resourceType: 'Device',
    id: containerId(value),
    meta: owned(),
    identifier: [{ system: CONTAINER_NUMBER, value }],
    ...(name && { deviceName: [{ name, type: 'user-friendly-name' }] }),
    type: { coding },
    property: Object.entries({ rows, columns }).map(([text, size]) => ({
      type: { text },
      valueQuantity: [{ value: size }],
    })),
  };
  bench.step.put(holder);
  return holder;
}

export function containerView({ identifier, type, property, deviceName }: Container): ContainerView {
  const size = (text: string): number => property?.find((it) => it.type.text === text)?.valueQuantity?.[0]?.value ?? 0;
  return {
    id: identifier?.[0]?.value ?? '',
    template: codesOf(type, CONTAINER_TEMPLATE).join(),
    kind: codesOf(type, CONTAINER_KIND).join(),
    rows: size('rows'),
    columns: size('columns'),
    name: deviceName?.[0]?.name,
  };
}

/** By position. */
export async function occupantsOf(store: StoreReader, container: string): Promise<Map<string, Sample>> {
  const occupants = new Map<string, Sample>();
  for await (const specimen of matchesOf<Sample>(store, 'Specimen', [
    ['container-id', token(CONTAINER_NUMBER, container)],
  ]))
    occupants.set(whereaboutsOf(specimen).place?.position ?? '', specimen);
  return occupants;
}

/** The specimens as they are once put there: from `position` on, each in the next free one. */
export async function placed(bench: Bench, specimens: readonly Sample[], to?: Destination): Promise<Sample[]> {
  if (!to) return [...specimens];
  const { transaction } = bench.step;
  const { id, kind, rows, columns } = containerView(await containerNumbered(transaction, to.container, 422));
  const positions = positionsOf(rows, columns);
  const first = to.position?.toUpperCase().replace(/^([A-Z])0+/, '$1');
  if (first !== undefined && !positions.includes(first)) {
    throw new FhirError(422, 'value', `${id} has no position "${to.position}". It has A1 to ${positions.at(-1)}.`);
  }
  const occupants = await occupantsOf(transaction, id);
  for (const [position, occupant] of occupants)
    if (specimens.some((it) => it.id === occupant.id)) occupants.delete(position);
  const occupant = first && occupants.get(first);
  if (occupant) throw new FhirError(409, 'conflict', `${first} of ${id} holds ${numberOf(occupant)}.`);
  const free = positions.slice(first ? positions.indexOf(first) : 0).filter((it) => !occupants.has(it));
  if (free.length < specimens.length) {
    const message = `${id} has room for ${free.length}${first ? ` from ${first} on` : ''}, not for ${specimens.length}.`;
    throw new FhirError(409, 'conflict', message);
  }
  return specimens.map((specimen, index) =>
    withWhereabouts(specimen, {
      place: { container: id, position: free[index] as string },
      // A well holds the specimen itself.
      ...(kind === 'plate' && { tube: undefined }),
    }),
  );
}

/** With no destination, it is taken out of its rack or plate. */
export async function move(bench: Bench, number: string, to?: Destination): Promise<Sample> {
  const specimen = await specimenNumbered(bench.step.transaction, number);
  await requireAction(bench, specimen, 'move');
  const [moved] = (await placed(bench, [withWhereabouts(specimen, { place: undefined })], to)) as [Sample];
  bench.step.put(moved);
  return moved;
}

export async function ship(bench: Bench, number: string, carrier: string, trackingNumber: string): Promise<Sample> {
  const specimen = await specimenNumbered(bench.step.transaction, number);
  await requireAction(bench, specimen, 'ship');
  const shipped = withWhereabouts(specimen, { shipment: { carrier, trackingNumber } });
  bench.step.put(shipped);
  return shipped;
}
