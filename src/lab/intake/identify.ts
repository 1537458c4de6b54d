import { withExtension } from '../../fhir/elements.js';
import { warningAt } from '../../fhir/outcome.js';
import { keyOf, localKey, referenceTo, splitKey } from '../../fhir/references.js';
import { REPORT_LINK } from '../../fhir/systems.js';
import type { DiagnosticReport, Identified, Observation, ServiceRequest } from '../../fhir/types.js';
import { generatedCompositionId } from '../../report/composition.js';
import type { Identities } from './identities.js';
import { sameConcept } from './likeness.js';
import { matchByIdentifier, matchByPlace } from './match-context.js';
import { isOlder, matchReport } from './match-report.js';
import { matchResults } from './match-results.js';
import { mergeMessage } from './merge-message.js';
import type { Node } from './nodes.js';
import { cancelledWith, isLive, numbersOf, placedOrders, placeOrder } from './orders.js';
import type { SelectedReport } from './select.js';
import { stageOf } from './versions.js';

/** A report or an order whose parts all have their keys and the content that they are to have. Nothing is written yet. */
export interface Draft {
  root: Node;
  /** Empty if all of it is stored in a later version. */
  parts: Node[];
  /** Stored resources that change with it, though it does not hold them. */
  alsoChanged: Identified[];
}

export async function identifyReport(
  identities: Identities,
  selected: SelectedReport,
  parts: Node[],
  subjectKey: string,
): Promise<Draft> {
  const { report } = selected;
  await matchSurroundings(identities, parts, subjectKey);
  const stored = await matchReport(identities, report, subjectKey);
  const draft: Draft = { root: report, parts, alsoChanged: [] };
  let isLate = false;
  if (identities.message.isPartial) {
    for (const node of parts.filter(({ key, resource }) => !key && resource.resourceType !== 'Observation'))
      matchByPlace(identities, node, report.key as string);
    await attachToOrders(identities, report, parts, subjectKey);
    isLate = (await mergeMessage(identities, report, stored)) === 'older';
  } else if (stored && (await isOlder(identities, report.resource, stored))) {
    const message = `${report.key} is already stored in a later version, which stands.`;
    identities.write.warnings.push(warningAt('duplicate', message, report.path));
    return { ...draft, parts: [] };
  } else {
    draft.alsoChanged = await matchWhole(identities, selected, stored);
  }
  await placeTheRest(identities, draft, isLate);
  return draft;
}

export async function identifyOrder(
  identities: Identities,
  order: Node<ServiceRequest>,
  parts: Node[],
  subjectKey: string,
): Promise<Draft> {
  await matchSurroundings(identities, parts, subjectKey);
  if (!order.key)
    identities.assign(order, identities.derive('ServiceRequest', [subjectKey, identities.digestOf(order)]));
  const verdict = await placeOrder(identities, order);
  if (verdict !== 'newer') identities.standing.add(order);
  const alsoChanged = verdict === 'newer' ? await cancelledWith(identities, order, subjectKey) : [];
  const draft = { root: order, parts, alsoChanged };
  await placeTheRest(identities, draft, verdict === 'older');
  return draft;
}

async function matchSurroundings(identities: Identities, parts: Node[], subjectKey: string): Promise<void> {
  for (const node of parts) {
    if (!node.key && !/^(DiagnosticReport|Composition|Observation)$/.test(node.resource.resourceType))
      await matchByIdentifier(identities, node, subjectKey);
  }
}

/** Gives keys to what has none yet. A late message changes no stored patient, order or specimen. */
async function placeTheRest(identities: Identities, { root, parts }: Draft, isLate: boolean): Promise<void> {
  for (const node of parts) {
    if (!node.key) matchByPlace(identities, node, root.key as string);
    const isMerged = node === root || node.resource.resourceType === 'Observation';
    if (isLate && !isMerged && (await identities.stored(node.key))) identities.standing.add(node);
  }
}

/** An analyser has its own test codes, so its report may answer an order that none of its ServiceRequests is. */
async function attachToOrders(
  identities: Identities,
  { resource: report }: Node<DiagnosticReport>,
  parts: Node[],
  subjectKey: string,
): Promise<void> {
  for (const { resource, key } of parts) {
    const stored = resource.resourceType === 'ServiceRequest' && (await identities.stored<ServiceRequest>(key));
    // Results do not reopen an order.
    if (
      stored &&
      (resource.status === 'unknown' || !isLive(stored) || stageOf(resource.status) < stageOf(stored.status))
    )
      resource.status = stored.status;
  }
  const orders = (await placedOrders(identities, numbersOf(parts))).filter(
    (order) => localKey(order.subject) === subjectKey && isLive(order),
  );
  if (orders.some((order) => parts.some(({ key }) => key === keyOf(order)))) return;
  const codes = parts.flatMap(({ resource }) => (resource.resourceType === 'Observation' ? resource.code : []));
  const answered = orders.filter(
    (order) => orders.length === 1 || [report.code, ...codes].some((code) => sameConcept(order.code, code)),
  );
  if (answered.length) report.basedOn = [...(report.basedOn ?? []), ...answered.map(referenceTo)];
}

/** A FHIR report is sent whole, so a result that it no longer lists no longer stands. Returns those, withdrawn. */
async function matchWhole(
  identities: Identities,
  { report, composition }: SelectedReport,
  stored: Identified<DiagnosticReport> | undefined,
): Promise<Identified[]> {
  const { graph, write } = identities;
  const reportKey = report.key as string;
  const reportId = splitKey(reportKey).id;
  const publication = stored && (await write.workspace.store.publication(reportId));
  const listed = composition ? graph.edgesOf(composition).filter(({ path }) => path.startsWith('.section')) : [];
  const roots = [
    ...graph.targetsOf<Observation>(report, report.resource.result, 'Observation'),
    ...(composition
      ? graph.targetsOf<Observation>(
          composition,
          listed.map(({ reference }) => reference),
          'Observation',
        )
      : []),
  ];
  const dropped = await matchResults(identities, [...new Set(roots)], reportKey, stored);
  if (composition && !composition.key) {
    identities.assign(composition, `Composition/${publication?.compositionId ?? generatedCompositionId(reportId)}`);
    composition.resource.extension = withExtension(composition.resource.extension, {
      url: REPORT_LINK,
      valueReference: { reference: reportKey },
    });
  }
  return dropped.map((result) => ({ ...result, status: 'entered-in-error' }));
}
