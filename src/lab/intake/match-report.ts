import { codingsOf } from '../../fhir/elements.js';
import { equalJson, stringifyJson } from '../../fhir/json.js';
import { FhirError } from '../../fhir/outcome.js';
import { keyOf, localKey } from '../../fhir/references.js';
import type { DiagnosticReport, Identified, Identifier, Observation, Reference } from '../../fhir/types.js';
import { reportStateOf } from '../released.js';
import { sameIdentifier, unionOf } from './demographics.js';
import type { Identities } from './identities.js';
import { conceptKey, identifiersAgree, kindOf, sameConcept, usableIdentifiers } from './likeness.js';
import type { Node } from './nodes.js';
import { stageOf } from './versions.js';

type Report = Identified<DiagnosticReport>;

/** Finds the stored report that a submitted one is a version of, and gives the submitted one its key. */
export async function matchReport(
  identities: Identities,
  node: Node<DiagnosticReport>,
  subjectKey: string,
): Promise<Report | undefined> {
  const sent = node.resource;
  // The filler number is the laboratory's own name for the report, so a correction may put the placer's number right.
  const isRevision = !!identities.message.isPartial && stageOf(sent.status) > stageOf('final');
  const isSame = (stored: Identified): boolean =>
    stored.resourceType === 'DiagnosticReport' &&
    (shareServerId(stored, sent) ||
      ((identifiersAgree(stored, sent) || (isRevision && shareFillerNumber(stored, sent))) &&
        sameConcept(stored.code, sent.code)));
  const namesakes = (await identities.namesakes(sent))
    .filter((stored) => isSame(stored) && !identities.isTaken(stored))
    .sort(bestFirst(sent));
  const own = namesakes.find(({ subject }) => localKey(subject) === subjectKey);
  const others = namesakes.find(({ status }) => status !== 'entered-in-error');
  if (!own && others) {
    const message = `${keyOf(others)} has this identifier and another subject. If that is the wrong one, withdraw it first.`;
    throw new FhirError(409, 'conflict', message, `${node.path}.identifier`);
  }
  const known =
    own ?? (identities.message.isPartial ? await ownNumbered(identities, sent, subjectKey, isSame) : undefined);
  const key = known ? keyOf(known) : await derivedKey(identities, node, subjectKey, isSame);
  const stored =
    known ?? (await identities.stored<DiagnosticReport>(key)) ?? (await revisedReport(identities, node, subjectKey));
  identities.assign(node, stored ? keyOf(stored) : key);
  if (stored) {
    // A number that the server has taken off its report may be another report's.
    const kept = shareServerId(stored, sent) ? serverIds(stored) : stored.identifier;
    sent.identifier = unionOf(sent.identifier, kept);
  }
  return stored;
}

/** A report's ids on the FHIR servers that it was read from. They outlast a change of its code or its numbers. */
function serverIds(report: DiagnosticReport): Identifier[] {
  return usableIdentifiers(report).filter(
    ({ use, system }) => use === 'secondary' && system?.endsWith('/DiagnosticReport'),
  );
}

function shareServerId(stored: Report, sent: DiagnosticReport): boolean {
  return serverIds(sent).some((a) => serverIds(stored).some((b) => sameIdentifier(a, b)));
}

function shareFillerNumber(stored: Report, sent: DiagnosticReport): boolean {
  const fillers = usableIdentifiers(sent).filter(({ type }) => codingsOf(type).some(({ code }) => code === 'FILL'));
  return fillers.some((a) => usableIdentifiers(stored).some((b) => sameIdentifier(a, b) && kindOf(a) === kindOf(b)));
}

function bestFirst(sent: DiagnosticReport): (a: Report, b: Report) => number {
  const rank = (stored: Report): number => (shareServerId(stored, sent) ? 2 : Number(identifiersAgree(stored, sent)));
  return (a, b) => rank(b) - rank(a);
}

/** A sender's report under any of its numbers: a later message may add a filler number, or leave one out. */
async function ownNumbered(
  identities: Identities,
  sent: DiagnosticReport,
  subjectKey: string,
  isSame: (stored: Identified) => boolean,
): Promise<Report | undefined> {
  const found = await identities.numbered<DiagnosticReport>('DiagnosticReport', usableIdentifiers(sent), subjectKey);
  for (const stored of found.sort(bestFirst(sent))) {
    if (!isSame(stored) || identities.isTaken(stored)) continue;
    if ((await identities.versionLog(keyOf(stored))).sender === identities.sender) return stored;
  }
  return undefined;
}

async function derivedKey(
  identities: Identities,
  node: Node<DiagnosticReport>,
  subjectKey: string,
  isSame: (stored: Identified) => boolean,
): Promise<string> {
  const { resource: sent, sendersId } = node;
  const [first] = usableIdentifiers(sent);
  const scope = [subjectKey, first?.system ? '' : identities.sender, conceptKey(sent.code)];
  if (first)
    return identities.deriveChecked('DiagnosticReport', [...scope, kindOf(first), first.value as string], isSame);
  const time = sent.effectiveDateTime ?? sent.effectivePeriod?.start;
  if (identities.message.isPartial) {
    // A message need not list the same results twice, so its specimens or its time must say which report it is of.
    const specimens = identities.graph.targetsOf(node, sent.specimen, 'Specimen').flatMap(({ key }) => key ?? []);
    if (specimens.length || time)
      return identities.derive('DiagnosticReport', [...scope, specimens.sort().join() || `${time}`]);
  }
  const results = identities.graph
    .targetsOf<Observation>(node, sent.result, 'Observation')
    .map(({ resource }) => resource);
  // With no identifier and no time, only the very same results are the same report.
  const content = time ? results.map(({ code }) => conceptKey(code)) : results;
  return identities.derive('DiagnosticReport', [...scope, time ?? '', (time && sendersId) || stringifyJson(content)]);
}

/** Some senders give a correction a new identifier. It is still of the one report that has its orders and specimens. */
async function revisedReport(
  identities: Identities,
  node: Node<DiagnosticReport>,
  subjectKey: string,
): Promise<Report | undefined> {
  const sent = node.resource;
  const keysAt = (references: Reference[] = []): string[] =>
    references.flatMap((it) => identities.graph.target(node, it)?.key ?? []).sort();
  const [orders, specimens] = [keysAt(sent.basedOn), keysAt(sent.specimen)];
  if (orders.length === 0 || stageOf(sent.status) <= stageOf('final')) return undefined;
  const storedKeys = (references: Reference[] = []): string[] => references.flatMap((it) => localKey(it) ?? []).sort();
  const candidates = await identities.search<DiagnosticReport>('DiagnosticReport', [
    ['subject', subjectKey],
    ['based-on', orders[0] as string],
  ]);
  const [only, ...more] = candidates.filter(
    (it) =>
      !identities.isTaken(it) &&
      sameConcept(it.code, sent.code) &&
      equalJson([storedKeys(it.basedOn), storedKeys(it.specimen)], [orders, specimens]),
  );
  return more.length === 0 ? only : undefined;
}

/** Whether the submitted version is from before the stored one: by `issued`, or else by how far each has come. */
export async function isOlder({ write }: Identities, sent: DiagnosticReport, stored: Report): Promise<boolean> {
  const gap = Date.parse(sent.issued ?? '') - Date.parse(stored.issued ?? '');
  if (gap) return gap < 0;
  const publication = await write.workspace.store.publication(stored.id);
  const state = publication && reportStateOf(publication);
  if (!stored.issued && Date.parse(sent.issued ?? '') < Date.parse(state?.lastIssued ?? '')) return true;
  return stageOf(sent.status) < stageOf(state?.status.stated ?? stored.status);
}
