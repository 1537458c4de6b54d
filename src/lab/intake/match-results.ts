import { codesOf, hasTag } from '../../fhir/elements.js';
import { keyOf } from '../../fhir/references.js';
import type { DiagnosticReport, Observation } from '../../fhir/types.js';
import { CALCULATOR_SYSTEM } from '../../report/calculate/observation.js';
import { allResults, observationsAt, type Result } from '../../report/graph.js';
import { loadResults } from '../gather.js';
import { sameIdentifier } from './demographics.js';
import type { Identities } from './identities.js';
import { conceptKey, sameConcept, usableIdentifiers } from './likeness.js';
import type { Node } from './nodes.js';

/** Pairs the results of a report that is sent whole with the stored report's, level by level. Returns the stored ones that are left over. */
export async function matchResults(
  identities: Identities,
  roots: Node<Observation>[],
  reportKey: string,
  stored: DiagnosticReport | undefined,
): Promise<Result[]> {
  const { workspace } = identities.write;
  await loadResults(workspace, workspace.before, stored?.result);
  const measured = (results: Result[]): Result[] => results.filter((result) => !hasTag(result, 'calculated'));
  matchOwnCalculations(identities, roots, observationsAt(workspace.before, stored?.result));
  const levels = [{ nodes: roots, parentKey: reportKey, candidates: stored?.result }];
  const all = measured(allResults(workspace.before, stored?.result));
  const regrouped = regroupedResults(identities, roots, all, observationsAt(workspace.before, stored?.result));
  for (const { nodes, parentKey, candidates } of levels) {
    const open = nodes.filter((node) => !node.key);
    const known = measured(observationsAt(workspace.before, candidates));
    for (const isLike of LIKENESSES) {
      for (const node of open.filter(({ key }) => !key)) {
        const match = known.find(
          (it) => !identities.isTaken(it) && sameConcept(it.code, node.resource.code) && isLike(it, node.resource),
        );
        if (match) identities.assign(node, keyOf(match));
      }
    }
    for (const node of open) {
      const moved = regrouped.get(node);
      if (!node.key && moved && !identities.isTaken(moved)) identities.assign(node, keyOf(moved));
      if (!node.key)
        identities.assign(node, identities.derive('Observation', [parentKey, conceptKey(node.resource.code)]));
      const members = identities.graph.targetsOf<Observation>(node, node.resource.hasMember, 'Observation');
      const earlier = workspace.before.get(node.key as string) as Observation | undefined;
      levels.push({ nodes: members, parentKey: node.key as string, candidates: earlier?.hasMember });
    }
  }
  return all.filter((result) => !identities.isTaken(result));
}

/** A document of ours that comes back holds our calculated results. Taken for the lab's, they would stop following their inputs. */
function matchOwnCalculations(identities: Identities, roots: Node<Observation>[], stored: Result[]): void {
  for (const node of roots.filter(({ key, resource }) => !key && codesOf(resource.method, CALCULATOR_SYSTEM).length)) {
    const own = stored.find((it) => hasTag(it, 'calculated') && sameConcept(it.code, node.resource.code));
    if (own) identities.assign(node, keyOf(own));
  }
}

/** Results that have moved into or out of a panel. Only a code that each version has once can say so. */
function regroupedResults(
  { graph }: Identities,
  roots: Node<Observation>[],
  stored: Result[],
  storedRoots: Result[],
): Map<Node, Result> {
  const sent = new Set(roots);
  for (const node of sent)
    for (const member of graph.targetsOf<Observation>(node, node.resource.hasMember, 'Observation')) sent.add(member);
  const pairs = new Map<Node, Result>();
  const atTop = new Set<Node | Result>([...roots, ...storedRoots]);
  const sentByCode = soleByCode([...sent], ({ resource }) => resource);
  for (const [code, result] of soleByCode(stored, (it) => it)) {
    const node = sentByCode.get(code);
    if (node && result && atTop.has(node) !== atTop.has(result) && sameConcept(result.code, node.resource.code))
      pairs.set(node, result);
  }
  return pairs;
}

/** Each code's one item, or `undefined` where it has several. */
function soleByCode<T>(items: T[], resultOf: (item: T) => Observation): Map<string, T | undefined> {
  const byCode = new Map<string, T | undefined>();
  for (const item of items) {
    const code = conceptKey(resultOf(item).code);
    byCode.set(code, byCode.has(code) ? undefined : item);
  }
  return byCode;
}

/** Among results with one code, the surest sign first. */
const LIKENESSES: ((stored: Observation, sent: Observation) => boolean)[] = [
  (stored, sent) => usableIdentifiers(stored).some((a) => usableIdentifiers(sent).some((b) => sameIdentifier(a, b))),
  (stored, sent) => stored.effectiveDateTime === sent.effectiveDateTime,
  () => true,
];
