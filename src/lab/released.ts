import { parseJson } from '../fhir/json.js';
import { splitKey } from '../fhir/references.js';
import type { DiagnosticReport, Identified } from '../fhir/types.js';
import { documentIdentifier } from '../report/document/assemble.js';
import { withoutPrintLink } from '../report/print-link.js';
import type { Released, ReportState } from '../report/revise.js';
import type { Publication } from '../store/types.js';
import { loadResults } from './gather.js';
import type { Workspace } from './workspace.js';

type Report = Identified<DiagnosticReport>;

export function reportStateOf({ state }: Publication): ReportState {
  return parseJson(state) as ReportState;
}

/** A published report and its results, as they stood before this write. */
export async function releasedForm(workspace: Workspace, publication: Publication): Promise<Released> {
  const key = `DiagnosticReport/${publication.reportId}`;
  await workspace.load([`Composition/${publication.compositionId}`]);
  const report = withoutPrintLink((workspace.before.get(key) ?? (await lastLiveForm(workspace, key))) as Report);
  await loadResults(workspace, workspace.before, report.result);
  return {
    report,
    resources: workspace.before,
    state: reportStateOf(publication),
    documentIdentifier: documentIdentifier(publication.documentId),
  };
}

/** A report that was deleted and is now written again continues its chain of documents. */
async function lastLiveForm(workspace: Workspace, key: string): Promise<unknown> {
  const last = await workspace.store.readVersion(splitKey(key), (workspace.version(key)?.version as number) - 1);
  return parseJson(last?.text as string);
}
