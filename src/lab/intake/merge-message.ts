import { hasTag, nonEmpty } from '../../fhir/elements.js';
import { FhirError, warningAt } from '../../fhir/outcome.js';
import { keyOf, localKey } from '../../fhir/references.js';
import type { DiagnosticReport, Identified, Observation, Reference } from '../../fhir/types.js';
import { attachedValue, findingChanged } from '../../report/changes.js';
import { allResults, type Result } from '../../report/graph.js';
import { isHeading } from '../../report/status.js';
import { reportStateOf } from '../released.js';
import type { Identities } from './identities.js';
import { overlay } from './likeness.js';
import type { Node } from './nodes.js';
import { pairResults } from './pair-results.js';
import { stageOf, type Verdict, type VersionLog } from './versions.js';

type Report = Identified<DiagnosticReport>;

/**
 * Makes a message's report and results into the whole report as it is to stand: what the message does not list
 * stays, and so does what is stored in a later version. Returns how the message stands to the stored report.
 */
export async function mergeMessage(
  identities: Identities,
  report: Node<DiagnosticReport>,
  published: Report | undefined,
): Promise<Verdict> {
  const { write, message } = identities;
  const stored = published && (await asStated(identities, published));
  const sent = report.resource;
  const log = await identities.versionLog(report.key as string);
  const pairs = await pairResults(identities, report, stored);
  const unlisted = allResults(write.workspace.before, stored?.result).filter(
    (result) => !hasTag(result, 'calculated') && !identities.isTaken(result),
  );
  const isWhole = unlisted.length === 0 && [...pairs.keys()].some(({ resource }) => hasFinding(resource));
  const sentIssued = sent.issued ?? report.localIssued;
  const verdict = log.place(
    report.key as string,
    identities.digestOf(report),
    { issued: sentIssued, sentAt: message.sentAt, stage: stageOf(sent.status) },
    stored && { issued: stored.issued, stage: stageOf(stored.status) },
  );
  const isRestated = verdict === 'newer' && stageOf(sent.status) > stageOf('final');
  const carrier = { sentIssued, storedIssued: stored?.issued, isRestated };
  const verdicts = [...pairs].map(([node, earlier]) => mergeResult(identities, log, node, earlier, carrier));
  if (stored) {
    const isCorrected = [...pairs].some(([{ resource }, earlier]) => earlier && findingChanged(earlier, resource));
    // A printed form of the report would go on showing the old value.
    const standing = isCorrected ? { ...stored, presentedForm: undefined } : stored;
    report.resource = {
      ...(verdict !== 'newer' ? standing : isWhole ? sent : overlay(standing, sent)),
      result: joined(identities, report, stored.result, sent.result),
      specimen: joined(identities, report, isWhole && verdict === 'newer' ? undefined : stored.specimen, sent.specimen),
      basedOn: joined(identities, report, stored.basedOn, sent.basedOn),
    };
    // A report that is dated by its results seems older when a message updates only an early one.
    const isUpdate = verdicts.includes('newer') && !verdicts.includes('older');
    if (isUpdate && stageOf(sent.status) > stageOf(stored.status)) report.resource.status = sent.status;
    if (verdict === 'older' && !isUpdate && !log.isCurrent(keyOf(stored), identities.digestOf(report))) {
      const text = `${keyOf(stored)} is already stored in a later version, which stands. Results that it lacks are added.`;
      write.warnings.push(warningAt('duplicate', text, report.path));
    }
  }
  const results = [...unlisted, ...[...pairs.keys()].map(({ resource }) => resource)];
  if (pairs.size > 0) report.resource.status = statusWith(report.resource.status, results, unlisted);
  return verdict;
}

/** The stored status is the one that was published, which is not always the one that the sender stated. */
async function asStated({ write }: Identities, report: Report): Promise<Report> {
  const publication = await write.workspace.store.publication(report.id);
  return publication ? { ...report, status: reportStateOf(publication).status.stated } : report;
}

/** Returns how it stands to the stored result, if there is one. */
function mergeResult(
  identities: Identities,
  log: VersionLog,
  node: Node<Observation>,
  stored: Result | undefined,
  { sentIssued, storedIssued, isRestated }: { sentIssued?: string; storedIssued?: string; isRestated: boolean },
): Verdict | undefined {
  const sent = node.resource;
  const issued = sent.issued ?? node.localIssued;
  // An export is dated by its latest result, which says nothing of the others.
  const sentAt = issued && identities.message.sentAt === sentIssued ? undefined : identities.message.sentAt;
  const verdict = log.place(
    node.key as string,
    identities.digestOf(node),
    { issued, reportIssued: sentIssued, sentAt, stage: stageOf(sent.status), isRestated },
    stored && { issued: stored.issued, reportIssued: storedIssued, stage: stageOf(stored.status) },
  );
  if (!stored && sent.status === 'final' && !hasFinding(sent) && !sent.hasMember) {
    const text = 'This makes an earlier value final, and none is stored. Send the value, then this message again.';
    throw new FhirError(422, 'required', text, node.path);
  }
  if (!stored) return undefined;
  const hasMember = joined(identities, node, stored.hasMember, sent.hasMember);
  node.resource = { ...standingForm(stored, sent, verdict), hasMember };
  if (verdict === 'older' && hasFinding(sent) && findingChanged(node.resource, sent)) {
    const text = `${keyOf(stored)} is already stored in a later version with another value, which stands.`;
    identities.write.warnings.push(warningAt('duplicate', text, node.path));
  }
  return verdict;
}

function standingForm(stored: Result, sent: Observation, verdict: Verdict): Observation {
  if (verdict !== 'newer') return stored;
  if (!isStatusOnly(sent)) return sent;
  const isVoid = stored.status === 'entered-in-error' || stored.status === 'cancelled';
  return isVoid && sent.status === 'final' ? stored : overlay(stored, sent);
}

/** A value, or the reason why there is none, which is how a message clears one. */
function hasFinding(result: Observation): boolean {
  if (attachedValue(result)) return true;
  return Object.entries(result).some(([name, it]) => it !== undefined && /^_?(value|component|dataAbsent)/.test(name));
}

function isStatusOnly(result: Observation): boolean {
  return !hasFinding(result) && (result.status === 'final' || result.status === 'entered-in-error');
}

/** A report is withdrawn when all its results are. Withdrawing or cancelling some leaves the others standing. */
function statusWith(stated: Report['status'], results: Observation[], unlisted: Result[]): Report['status'] {
  const stands = (result: Observation): boolean => result.status !== 'entered-in-error' && !isHeading(result);
  if (!results.some(stands) && results.some(({ status }) => status === 'entered-in-error')) return 'entered-in-error';
  if (stated === 'entered-in-error' && unlisted.some(stands)) return 'corrected';
  return stated === 'cancelled' && unlisted.some((it) => stands(it) && it.status !== 'cancelled') ? 'final' : stated;
}

/** The stored references, then those of the message that lead elsewhere. */
function joined(
  { graph }: Identities,
  holder: Node,
  stored: Reference[] = [],
  sent: Reference[] = [],
): Reference[] | undefined {
  const nameOf = (it: Reference): string => graph.target(holder, it)?.key ?? localKey(it) ?? JSON.stringify(it);
  const known = new Set(stored.map(nameOf));
  return nonEmpty([...stored, ...sent.filter((it) => !known.has(nameOf(it)))]);
}
