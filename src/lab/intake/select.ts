import { extensionOf } from '../../fhir/elements.js';
import { cloneJson } from '../../fhir/json.js';
import { isError, type Issue } from '../../fhir/outcome.js';
import { COMPOSITION_LINK } from '../../fhir/systems.js';
import type { Composition, DiagnosticReport, FhirResource, Observation, ServiceRequest } from '../../fhir/types.js';
import type { Submission } from '../../formats/index.js';
import { isLaboratoryReport } from '../../report/laboratory-report.js';
import type { Validator } from '../../validate/types.js';
import { checkResource, refuseErrors } from '../check-input.js';
import { liftContained } from '../contained.js';
import type { IntakeResult } from '../types.js';
import { isControl, isControlRun, linkDemographics } from './no-patient.js';
import { NodeGraph, type Node } from './nodes.js';
import { repeatedReports } from './repeats.js';

export interface SelectedReport {
  report: Node<DiagnosticReport>;
  composition?: Node<Composition>;
}

export interface Selection {
  graph: NodeGraph;
  reports: SelectedReport[];
  /** The orders of a message that no report of it answers. */
  orders: Node<ServiceRequest>[];
  controls: number;
  leftOut: IntakeResult['leftOut'];
  warnings: Issue[];
}

const isDocumentPart = ({ resource }: Node): boolean =>
  resource.resourceType === 'DiagnosticReport' || resource.resourceType === 'Composition';

/** All that a report brings with it. Other reports and their Compositions stand or fall by themselves. */
export function partsOf(graph: NodeGraph, { report, composition }: SelectedReport): Set<Node> {
  return graph.reachable(composition ? [report, composition] : [report], isDocumentPart);
}

/** All that an order brings with it. A specimen may name its order, rather than the order its specimen. */
export function partsOfOrder(graph: NodeGraph, order: Node): Set<Node> {
  const specimens = graph.ofType('Specimen').filter((it) => graph.edgesOf(it).some(({ target }) => target === order));
  return graph.reachable([order, ...specimens], isDocumentPart);
}

/** Picks out the laboratory reports, a message's orders and what they refer to, and validates just those. */
export function selectReports({ entries, isPartial }: Submission, validator: Validator): Selection {
  const graph = new NodeGraph(entries.map((entry) => ({ ...entry, resource: cloneJson(entry.resource) })));
  linkDemographics(graph);
  const findings = new Map<Node, Issue[]>();
  const check = (node: Node): Issue[] => {
    if (!findings.has(node)) findings.set(node, checkResource(validator, node.resource, node.path));
    return findings.get(node) as Issue[];
  };
  const isValid = (node: Node): boolean => !check(node).some(isError);
  const all = graph.ofType<DiagnosticReport>('DiagnosticReport');
  const controls = all.filter((node) => isControlRun(graph, node));
  const candidates = all.filter((node) => !controls.includes(node));
  // A report that cannot be read is kept, and so refused, rather than passed over.
  const laboratory = candidates.filter((node) => {
    const results = graph.targetsOf<Observation>(node, node.resource.result, 'Observation');
    if (!isValid(node) || !results.every(isValid)) return true;
    const contained = (node.resource.contained ?? []).filter(({ resourceType }) => resourceType === 'Observation');
    return isLaboratoryReport(node.resource, [
      ...results.map(({ resource }) => resource),
      ...(contained as Observation[]),
    ]);
  });
  refuseErrors(laboratory.flatMap(check));
  const repeats = repeatedReports(
    graph,
    laboratory.filter((node) => graph.targetsOf(node, node.resource.result, 'Observation').every(isValid)),
  );
  const reports = laboratory
    .filter((report) => !repeats.has(report))
    .map((report) => ({
      report,
      composition: compositionOf(graph, report, candidates.length - repeats.size),
    }));
  const answered = graph.reachable(all, () => false);
  const orders = (isPartial ? graph.ofType<ServiceRequest>('ServiceRequest') : []).filter(
    (node) => !answered.has(node) && !isControl(node),
  );
  const kept = new Set([
    ...reports.flatMap((selected) => [...partsOf(graph, selected)]),
    ...orders.flatMap((order) => [...partsOfOrder(graph, order)]),
  ]);
  const issues = [...kept].flatMap(check);
  refuseErrors(issues);
  const inlined = new Set([...kept].flatMap((node) => graph.inlineAttachments(node)));
  const accounted = [kept, inlined, repeats, graph.reachable(controls, isDocumentPart)];
  const leftOut = tally(graph.nodes.filter((node) => !accounted.some((nodes) => nodes.has(node))));
  if (repeats.size) {
    const reason = 'the input holds the same report again, or a later version of it';
    leftOut.push({ type: 'DiagnosticReport', count: repeats.size, reason });
  }
  return {
    ...withContainedLifted([...kept], graph, reports, orders),
    controls: controls.length,
    leftOut,
    warnings: issues,
  };
}

function compositionOf(
  graph: NodeGraph,
  report: Node<DiagnosticReport>,
  reportCount: number,
): Node<Composition> | undefined {
  const link = extensionOf(report.resource, COMPOSITION_LINK)?.valueReference;
  const [linked] = graph.targetsOf<Composition>(report, link, 'Composition');
  if (linked) return linked;
  const own = new Set([report, ...graph.targetsOf(report, report.resource.result, 'Observation')]);
  return graph.nodes.find((node): node is Node<Composition> => {
    if (node.resource.resourceType !== 'Composition') return false;
    const edges = graph.edgesOf(node);
    if (edges.some(({ path, target }) => path.startsWith('.extension') && target === report)) return true;
    const listed = edges.filter(({ path }) => /\.entry\[\d+\]$/.test(path)).map(({ target }) => target);
    const isOnlyAboutIt = listed.every(
      (target) => target === report || target?.resource.resourceType === 'Observation',
    );
    return (
      isOnlyAboutIt &&
      (listed.includes(report) || (reportCount === 1 && (own.size === 1 || listed.some((it) => own.has(it as Node)))))
    );
  });
}

/** A new graph of the kept resources, in which contained results stand alone and every link is a full URL. */
function withContainedLifted(
  kept: Node[],
  graph: NodeGraph,
  reports: SelectedReport[],
  orders: Node<ServiceRequest>[],
): Pick<Selection, 'graph' | 'reports' | 'orders'> {
  const urls = new Map(kept.map((node, index) => [node, `urn:entry:${index}`]));
  for (const node of kept) {
    for (const { reference, target } of graph.edgesOf(node))
      reference.reference = (target && urls.get(target)) ?? reference.reference;
  }
  const nodes: Node[] = [];
  for (const [node, fullUrl] of urls) {
    const { path, localIssued } = node;
    const { holder, lifted } = liftContained(node.resource, fullUrl, (_, localId) => `${fullUrl}:${localId}`);
    // The sender's name for it may be all that tells two of its reports apart.
    nodes.push({ resource: withoutId(holder), fullUrl, path, localIssued, sendersId: holder.id ?? node.fullUrl });
    for (const part of lifted)
      nodes.push({ resource: withoutId(part.resource), fullUrl: `${fullUrl}:${part.localId}`, path: path + part.path });
  }
  const next = new NodeGraph(nodes);
  const byUrl = new Map(next.nodes.map((node) => [node.fullUrl, node]));
  const moved = <T extends Node | undefined>(node: T): T => (node && byUrl.get(urls.get(node))) as T;
  return {
    graph: next,
    orders: orders.map(moved),
    reports: reports.map(({ report, composition }) => ({ report: moved(report), composition: moved(composition) })),
  };
}

function withoutId({ id: _, ...resource }: FhirResource): FhirResource {
  return resource;
}

function tally(nodes: readonly Node[]): IntakeResult['leftOut'] {
  const counts = new Map<string, number>();
  for (const { resource } of nodes) counts.set(resource.resourceType, (counts.get(resource.resourceType) ?? 0) + 1);
  return [...counts].map(([type, count]) => ({
    type,
    count,
    reason: type === 'DiagnosticReport' ? 'not a laboratory report' : 'no laboratory report refers to it',
  }));
}
