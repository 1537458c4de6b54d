import { extensionOf, hasTag } from '../../fhir/elements.js';
import { equalJson } from '../../fhir/json.js';
import { FhirError } from '../../fhir/outcome.js';
import { keyOf, localKey } from '../../fhir/references.js';
import { CORE_DEFINITIONS } from '../../fhir/systems.js';
import type { DiagnosticReport, Identified, Observation } from '../../fhir/types.js';
import { findingChanged } from '../../report/changes.js';
import { observationsAt, type Result } from '../../report/graph.js';
import { isVerified } from '../../report/status.js';
import { loadResults } from '../gather.js';
import { sameIdentifier } from './demographics.js';
import type { Identities } from './identities.js';
import { conceptKey, kindOf, sameConcept, usableIdentifiers } from './likeness.js';
import type { Node } from './nodes.js';

const SUB_ID = `${CORE_DEFINITIONS}/observation-v2-subid`;

type Sent = Node<Observation>;

/**
 * Pairs a message's results with the stored report's, level by level. A message may list one of two results with
 * one code, so the code alone does not make a pair. Returns each sent result with the stored one that it is, if any.
 */
export async function pairResults(
  identities: Identities,
  report: Node<DiagnosticReport>,
  stored: DiagnosticReport | undefined,
): Promise<Map<Sent, Result | undefined>> {
  const { graph, write } = identities;
  const { workspace } = write;
  const held = await loadResults(workspace, workspace.before, stored?.result);
  const isNotHeld = (result: Identified): boolean => !held.has(keyOf(result));
  const pairs = new Map<Sent, Result | undefined>();
  const roots = graph.targetsOf<Observation>(report, report.resource.result, 'Observation');
  const levels = [{ nodes: roots, parentKey: report.key as string, candidates: stored?.result }];
  for (const { nodes, parentKey, candidates } of levels) {
    const open = nodes.filter((node) => !node.key);
    const known = observationsAt(workspace.before, candidates).filter((it) => !hasTag(it, 'calculated'));
    pairLevel(identities, open, known, report.resource.status);
    const partsOf = (node: Sent): string[] => [parentKey, conceptKey(node.resource.code)];
    await identities.loadFirstChoices('Observation', open.filter(({ key }) => !key).map(partsOf));
    for (const node of open) {
      if (!node.key) identities.assign(node, await identities.deriveChecked('Observation', partsOf(node), isNotHeld));
      const earlier = held.has(node.key as string) ? (workspace.before.get(node.key as string) as Result) : undefined;
      pairs.set(node, earlier);
      const members = graph.targetsOf<Observation>(node, node.resource.hasMember, 'Observation');
      levels.push({ nodes: members, parentKey: node.key as string, candidates: earlier?.hasMember });
    }
  }
  return pairs;
}

function pairLevel(identities: Identities, nodes: Sent[], known: Result[], reportStatus: string): void {
  const mayBe = (stored: Result, node: Sent): boolean =>
    !identities.isTaken(stored) &&
    sameConcept(stored.code, node.resource.code) &&
    !areNamedApart(stored, node.resource);
  const sameTime = (stored: Result, { resource }: Sent): boolean => equalJson(timeOf(stored), timeOf(resource));
  const sameSpecimen = (stored: Result, node: Sent): boolean =>
    localKey(stored.specimen) === identities.graph.target(node, node.resource.specimen)?.key;
  const isRevision = (stored: Result, { resource }: Sent): boolean =>
    reportStatus === 'corrected' ||
    resource.status !== 'final' ||
    !isVerified(stored.status) ||
    !timeOf(stored) ||
    !timeOf(resource);
  // The surest sign first. Two final results at two times are two results, as in a tolerance test.
  const signs: ((stored: Result, node: Sent) => boolean)[] = [
    (stored, { resource }) => shareIdentifier(stored, resource),
    (stored, node) => sameTime(stored, node) && sameSpecimen(stored, node) && !findingChanged(stored, node.resource),
    (stored, node) => sameTime(stored, node) && sameSpecimen(stored, node),
    sameTime,
    isRevision,
  ];
  for (const [index, isLike] of signs.entries()) {
    for (const node of nodes.filter(({ key }) => !key)) {
      const [match, ...others] = known.filter((it) => mayBe(it, node) && isLike(it, node));
      if (!match) continue;
      const rivals = nodes.filter((it) => !it.key && mayBe(match, it) && isLike(match, it));
      if (others.length >= rivals.length && index !== 1) throw ambiguous(node, others.length + 1);
      identities.assign(node, keyOf(match));
    }
  }
}

function ambiguous({ path }: Sent, count: number): FhirError {
  const message =
    `The stored report has ${count} results with this code, and nothing says which one this replaces. ` +
    'Send them all again, or give each its own sub-id or time.';
  return new FhirError(409, 'multiple-matches', message, path);
}

function timeOf({ effectiveDateTime, effectiveInstant, effectivePeriod }: Observation): string | undefined {
  return effectiveDateTime ?? effectiveInstant ?? effectivePeriod?.start;
}

function shareIdentifier(a: Observation, b: Observation): boolean {
  return usableIdentifiers(a).some((x) => usableIdentifiers(b).some((y) => sameIdentifier(x, y)));
}

function areNamedApart(a: Observation, b: Observation): boolean {
  const [first, second] = [a, b].map((it) => extensionOf(it, SUB_ID));
  if (first && second && !equalJson(first, second)) return !shareIdentifier(a, b);
  const areComparable = usableIdentifiers(a).some((x) => usableIdentifiers(b).some((y) => kindOf(x) === kindOf(y)));
  return areComparable && !shareIdentifier(a, b);
}
