import { stringifyJson } from '../fhir/json.js';
import { errorAt, FhirError, warningAt } from '../fhir/outcome.js';
import { keyOf, localKey, referenceTo, splitKey } from '../fhir/references.js';
import type { Composition, DiagnosticReport, Identified } from '../fhir/types.js';
import { affectsReports } from '../report/changes.js';
import { allResults, sectionEntries } from '../report/graph.js';
import { integrityFaults } from '../report/integrity.js';
import { isLaboratoryReport } from '../report/laboratory-report.js';
import { listedResults } from '../report/prepare.js';
import { withoutPrintLink, withPrintLink } from '../report/print-link.js';
import { reviseReport, type ReportState } from '../report/revise.js';
import type { Publication } from '../store/types.js';
import { refuseErrors } from './check-input.js';
import type { Write } from './context.js';
import { loadContext, loadResults } from './gather.js';
import { issueDocument } from './issue-document.js';
import { laboratoryOrganization } from './laboratory.js';
import { releasedForm } from './released.js';
import { linkedReportKey, sentCompositionOf } from './sent-composition.js';
import type { PublishedReport } from './types.js';

type Report = Identified<DiagnosticReport>;

interface Publications {
  reports: PublishedReport[];
  /** By report id, what each new document holds. */
  members: Map<string, string[]>;
}

/** Brings every report that the write touches up to date. Withdrawing one can touch another that shares a result. */
export async function publishReports(write: Write): Promise<Publications> {
  const publications: Publications = { reports: [], members: new Map() };
  const done = new Set<string>();
  const followed = new Set<string>();
  for (let queue = await touchedReports(write, followed); queue.length > 0;) {
    const isWithdrawn = (report: Report): number => Number(report.status === 'entered-in-error');
    const [report, ...rest] = queue.toSorted((a, b) => isWithdrawn(b) - isWithdrawn(a)) as [Report, ...Report[]];
    done.add(report.id);
    await publishReport(write, withoutPrintLink(report), publications);
    const more = isWithdrawn(report) ? await touchedReports(write, followed) : [];
    queue = [...new Map([...rest, ...more].map((next) => [next.id, next])).values()].filter(({ id }) => !done.has(id));
  }
  return publications;
}

async function touchedReports({ workspace, sent }: Write, followed: Set<string>): Promise<Report[]> {
  const changed = workspace
    .touched()
    .filter((key) => !followed.has(key) && affectsReports(workspace.before.get(key), workspace.now.get(key)));
  for (const key of changed) followed.add(key);
  const holding = changed.length ? await workspace.store.reportsHolding(changed.map(splitKey)) : [];
  const named = [...sent.keys()].map(
    (key) => (key.startsWith('Composition/') && linkedReportKey(workspace.now.get(key) as Composition)) || key,
  );
  const keys = new Set([
    ...named.filter((key) => key.startsWith('DiagnosticReport/')),
    ...holding.map(({ reportId }) => `DiagnosticReport/${reportId}`),
  ]);
  await workspace.load(keys);
  return [...keys].flatMap((key) => (workspace.now.get(key) as Report | undefined) ?? []);
}

async function publishReport(write: Write, current: Report, publications: Publications): Promise<void> {
  const { workspace, services } = write;
  const key = keyOf(current);
  const resources = workspace.now;
  const publication = workspace.version(key) && (await workspace.store.publication(current.id));
  const released = publication && (await releasedForm(workspace, publication));
  // The stored status is the one that was published, which is not always the one that the sender stated.
  const report = released && !write.sent.has(key) ? { ...current, status: released.state.status.stated } : current;
  if (released) checkSameSubject(write, released.report, report);
  const composition = await sentCompositionOf(write, report, released?.state.composition);
  await loadResults(workspace, resources, [...(report.result ?? []), ...sectionEntries(composition)]);
  const parts = { report, composition, resources };
  const results = allResults(resources, listedResults(parts));
  if (!publication && !isLaboratoryReport(report, results)) {
    const note = warningAt('informational', 'This is not a laboratory report, so it is stored without a document.', '');
    write.warnings.push(write.locate({ ...note, member: key }));
    return;
  }
  await loadContext(workspace, [report, ...results, ...(composition ? [composition] : [])]);
  refuseErrors(integrityFaults(report, composition, results, resources).map((fault) => write.locate(fault)));

  const organization = laboratoryOrganization(services.laboratory);
  const laboratory = organization && referenceTo(organization);
  if (organization) await workspace.putAll([organization]);
  const revised = reviseReport(parts, released, { calculators: services.calculators, laboratory, now: write.now });
  write.warnings.push(...revised.warnings.map((warning) => write.locate(warning)));
  const reportId = report.id;
  const own = [withPrintLink(revised.report), ...revised.results];
  if (revised.composition) {
    const replacedId = publication?.documentId;
    const document = await issueDocument(write, revised, revised.composition, { replacedId, laboratory });
    await workspace.putAll([...own, ...document.resources]);
    const { id: documentId, members } = document;
    const state = stringifyJson(revised.state);
    workspace.publish({ reportId, compositionId: revised.composition.id, documentId, state }, members);
    publications.members.set(reportId, members);
    publications.reports.push({ reportId, documentId, isNew: true });
  } else if (publication) {
    await workspace.putAll(own);
    keepState(write, publication, revised.state);
    publications.reports.push({ reportId, documentId: publication.documentId, isNew: false });
  }
}

/** The first patient's record would go on showing the old document, with nothing to say that it is not theirs. */
function checkSameSubject(write: Write, released: Report, report: Report): void {
  if (!report.subject?.reference || localKey(report.subject) === localKey(released.subject)) return;
  const message = 'A released report cannot move to another subject. Withdraw it, and send a new one.';
  throw new FhirError(409, [write.locate({ ...errorAt('business-rule', message, '.subject'), member: keyOf(report) })]);
}

/** With no new document the stored Composition stays as it was, though the sender may have stated another status. */
function keepState(write: Write, publication: Publication, state: ReportState): void {
  const stored = write.workspace.before.get(`Composition/${publication.compositionId}`);
  if (stored) write.workspace.put(stored);
  const text = stringifyJson(state);
  if (text !== publication.state) write.workspace.publish({ ...publication, state: text });
}
