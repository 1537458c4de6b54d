import { conceptText, nameText } from '../../fhir/elements.js';
import { keyOf, localKey } from '../../fhir/references.js';
import type { Identified, Patient, Provenance } from '../../fhir/types.js';
import type { StoreReader } from '../../store/types.js';
import { escapeSearchValue } from '../find.js';
import { keysOf, readAll, referringTo, token, type Criteria } from '../stored.js';
import { ORDER_SYSTEM } from '../workflow/tasks.js';
import type { ResultState } from '../workflow/types.js';
import { attachmentsOf, type AttachmentView } from './attachments.js';
import * as model from './model.js';
import type { QueueEntry, Sample, Whereabouts } from './model.js';
import { actionsFor, type Standing } from './queues.js';
import { ancestorsOf, descendantsOf } from './read.js';
import { testsOn } from './reject.js';
import type { QueueAction, SpecimenTemplates } from './templates.js';

export interface SpecimenView extends Whereabouts, Partial<Standing> {
  id: string;
  reference: string;
  kind: 'primary' | 'aliquot' | 'pool';
  status: 'available' | 'rejected';
  orders: string[];
  parents: string[];
  actions: readonly QueueAction[];
  patient?: { id: string; name?: string; birthDate?: string; identifier?: string };
  type?: string;
  collectedAt?: string;
  receivedAt?: string;
  queuedAt?: string;
  note?: string;
  rejection?: string;
}

export interface SpecimenDetail extends SpecimenView {
  children: string[];
  tests: { id: string; test: string; state: ResultState }[];
  attachments: AttachmentView[];
  history: { at: string; activity: string; by: string; reason?: string }[];
}

interface SpecimenFilters {
  id?: string;
  order?: string;
  patient?: string;
  status?: SpecimenView['status'];
  kind?: SpecimenView['kind'];
  container?: string;
  trackingNumber?: string;
  collectedFrom?: string;
  collectedTo?: string;
}

export function criteriaOf(filters: SpecimenFilters): Criteria {
  const { id, order, patient, status, kind, container, trackingNumber, collectedFrom, collectedTo } = filters;
  return [
    ['accession', token(model.SPECIMEN_NUMBER, id?.toUpperCase() ?? '')],
    ['_tag', order && token(ORDER_SYSTEM, order)],
    ['_tag', kind && token(model.SPECIMEN_KIND, kind)],
    ['subject', patient && `Patient/${escapeSearchValue(patient.replace(/^Patient\//, ''))}`],
    ['status', status === 'rejected' ? 'unsatisfactory' : status],
    ['container-id', container && token(model.CONTAINER_NUMBER, container.toUpperCase())],
    ['container-id', trackingNumber && token(model.TRACKING_NUMBER, trackingNumber)],
    ['collected', collectedFrom && `ge${escapeSearchValue(collectedFrom)}`],
    ['collected', collectedTo && `le${escapeSearchValue(collectedTo)}`],
  ];
}

export async function specimenViews(
  store: StoreReader,
  templates: SpecimenTemplates,
  specimens: readonly Sample[],
): Promise<SpecimenView[]> {
  const entryKey = (specimen: Sample): string => `Task/${model.queueEntryId(specimen)}`;
  const entries = await readAll<QueueEntry>(store, specimens.map(entryKey));
  const patients = await readAll<Identified<Patient>>(store, keysOf(specimens.map(({ subject }) => subject)));
  const parents = await readAll<Sample>(store, keysOf(specimens.flatMap(({ parent }) => parent ?? [])));
  return specimens.map((specimen) => {
    const entry = entries.get(entryKey(specimen));
    const standing = model.queueOf(entry);
    const patient = patients.get(localKey(specimen.subject) ?? '');
    return {
      id: model.numberOf(specimen),
      reference: keyOf(specimen),
      kind: model.kindOf(specimen),
      status: model.isRejected(specimen) ? 'rejected' : 'available',
      type: conceptText(specimen.type),
      patient: patient && {
        id: patient.id,
        name: nameText(patient.name),
        birthDate: patient.birthDate,
        identifier: patient.identifier?.find(({ use }) => use !== 'old')?.value,
      },
      orders: model.ordersOf(specimen),
      parents: keysOf(specimen.parent).flatMap((key) => parents.get(key)?.accessionIdentifier?.value ?? []),
      collectedAt: specimen.collection?.collectedDateTime,
      receivedAt: specimen.receivedTime,
      ...model.whereaboutsOf(specimen),
      ...(standing && { ...standing, queuedAt: entry?.lastModified }),
      actions: actionsFor(templates, specimen, standing),
      note: specimen.note?.[0]?.text,
      rejection: model.isRejected(specimen) ? specimen.condition?.[0]?.text : undefined,
    };
  });
}

export async function specimenDetail(
  store: StoreReader,
  templates: SpecimenTemplates,
  specimen: Sample,
): Promise<SpecimenDetail> {
  const [view] = (await specimenViews(store, templates, [specimen])) as [SpecimenView];
  const children = await referringTo<Sample>(store, 'Specimen', 'parent', [specimen]);
  const attachments = await attachmentsOf(store, specimen);
  const records = await referringTo<Identified<Provenance>>(store, 'Provenance', 'target', [
    specimen,
    { resourceType: 'Task', id: model.queueEntryId(specimen) },
    ...attachments.map(({ id }) => ({ resourceType: 'DocumentReference', id })),
  ]);
  return {
    ...view,
    children: children.filter(model.isAccessioned).map(model.numberOf),
    tests: (await testsOn(store, [specimen])).map(({ id, test, state }) => ({ id, test, state })),
    attachments,
    history: records.map(({ recorded, activity, agent, reason }) => ({
      at: recorded,
      activity: conceptText(activity) ?? '',
      by: agent[0]?.who.display ?? '',
      reason: conceptText(reason?.[0]),
    })),
  };
}

export async function lineageOf(
  store: StoreReader,
  templates: SpecimenTemplates,
  specimen: Sample,
): Promise<{ ancestors: SpecimenView[]; descendants: SpecimenView[] }> {
  return {
    ancestors: await specimenViews(store, templates, await ancestorsOf(store, [specimen])),
    descendants: await specimenViews(store, templates, await descendantsOf(store, [specimen])),
  };
}
