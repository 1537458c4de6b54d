import { hasTag } from '../../fhir/elements.js';
import { keyOf, makeLogical, splitKey } from '../../fhir/references.js';
import type { Submission } from '../../formats/index.js';
import { applyChanges } from '../apply.js';
import type { Write } from '../context.js';
import type { Change, Decision, IntakeResult, PublishedReport } from '../types.js';
import { raisePublished } from '../workflow/sent-published.js';
import { identifyForWorkflow, type Handover } from './for-workflow.js';
import { assessDrafts, handOver } from './hand-over.js';
import { identifyOrder, identifyReport, type Draft } from './identify.js';
import { Identities } from './identities.js';
import type { Node } from './nodes.js';
import { noteOrigin, numbersOf, numberTexts } from './orders.js';
import { resolveOutsideReferences } from './outside-references.js';
import { partsOf, partsOfOrder, type Selection } from './select.js';
import { Subjects, type Waiting } from './subjects.js';

/** A submission once it is known whose each part is, and which stored resource. */
interface Identification {
  reports: Draft[];
  orders: Draft[];
  handovers: Handover[];
  waiting: Waiting[];
}

/** Works out which stored resources a submission's are, and sends them down the write path as updates. */
export async function takeIn(
  write: Write,
  submission: Submission,
  selection: Selection,
  decision?: Decision,
): Promise<IntakeResult> {
  const identities = new Identities(write, selection.graph, submission);
  write.warnings.push(...submission.warnings, ...selection.warnings);
  const found = await identify(identities, selection, decision);
  const { orders, handovers, waiting } = found;
  const published = await writeDrafts(identities, found);
  const handed = await handOver(identities, handovers, (node) => link(identities, node));
  return {
    ...handed,
    reports: [...published, ...handed.reports],
    orders: orders.map(({ root, parts }) => ({
      id: splitKey(root.key as string).id,
      numbers: numberTexts(numbersOf(parts)),
    })),
    controls: selection.controls,
    waiting,
    leftOut: selection.leftOut,
    warnings: write.warnings,
  };
}

/** Reads the store, and writes nothing. */
async function identify(identities: Identities, selection: Selection, decision?: Decision): Promise<Identification> {
  const { graph } = selection;
  await resolveOutsideReferences(identities);
  const orders = selection.orders.map((root) => ({ root, parts: [...partsOfOrder(graph, root)] }));
  const reports = selection.reports.map((it) => ({ ...it, root: it.report, parts: [...partsOf(graph, it)] }));
  const subjects = new Subjects(identities, [...orders, ...reports], decision);
  const found: Identification = { reports: [], orders: [], handovers: [], waiting: [] };
  for (const item of [...orders, ...reports]) {
    const subject = await subjects.of(item);
    if (typeof subject !== 'string') found.waiting.push(subject);
    else if ('report' in item) {
      const handover = await identifyForWorkflow(identities, item, subject, !!decision);
      if (handover) found.handovers.push(handover);
      else found.reports.push(await identifyReport(identities, item, item.parts, subject));
    } else found.orders.push(await identifyOrder(identities, item.root, item.parts, subject));
  }
  return found;
}

async function writeDrafts(
  identities: Identities,
  { reports, orders, handovers }: Identification,
): Promise<PublishedReport[]> {
  const { write, standing, message } = identities;
  const { store, before } = write.workspace;
  const drafts = [...orders, ...reports, ...handovers.map(({ draft }) => draft)];
  const changes = new Map<string, Change>();
  for (const resource of drafts.flatMap(({ alsoChanged }) => alsoChanged))
    changes.set(keyOf(resource), { method: 'PUT', target: resource.id, resource });
  const nodes = [...new Set(drafts.flatMap(({ parts }) => parts))].filter((node) => !standing.has(node));
  for (const node of nodes) {
    const key = node.key as string;
    if (!hasTag(before.get(key) ?? {}, 'calculated')) changes.set(key, toChange(identities, node));
  }
  const criticals = await assessDrafts(identities, reports, changes);
  const written = await applyChanges(write, [...changes.values()]);
  await raisePublished(write, identities.sender, criticals);

  for (const log of identities.logs.values()) await log.save(store, identities.sender);
  for (const { key = '', resource } of message.isPartial ? nodes : [])
    if (resource.resourceType === 'ServiceRequest' && !before.has(key))
      await noteOrigin(store, splitKey(key).id, 'result');
  for (const { root } of orders) await noteOrigin(store, splitKey(root.key as string).id, 'order');

  const published = [];
  for (const { root } of reports) {
    const reportId = splitKey(root.key as string).id;
    const fresh = written.reports.find((report) => report.reportId === reportId);
    const kept = fresh ? undefined : await store.publication(reportId);
    if (fresh) published.push(fresh);
    else if (kept) published.push({ reportId, documentId: kept.documentId, isNew: false });
  }
  return published;
}

function link({ graph }: Identities, node: Node): void {
  for (const { reference, target } of graph.edgesOf(node)) {
    if (target?.key) reference.reference = target.key;
    else if (target) makeLogical(reference, { value: target.sendersId ?? target.path });
  }
}

function toChange(identities: Identities, node: Node): Change {
  link(identities, node);
  const { id } = splitKey(node.key as string);
  return { method: 'PUT', target: id, resource: Object.assign({}, node.resource, { id }), path: node.path };
}
