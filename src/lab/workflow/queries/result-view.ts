import { conceptText } from '../../../fhir/elements.js';
import { localKey, splitKey } from '../../../fhir/references.js';
import type { Observation, Patient, Specimen } from '../../../fhir/types.js';
import { effectiveText } from '../../../report/narrative/result-text.js';
import { isVerified } from '../../../report/status.js';
import { readAll } from '../../stored.js';
import type { Priority, ResultState } from '../types.js';
import { isVerifiedCopy, readWorkingCopies, type WorkingCopy } from '../working-copy.js';
import { findingView, type AbnormalFlag, type FindingView } from './finding.js';
import { patientView, type PatientView } from './patients.js';
import type { Source } from './source.js';

interface AlertView {
  RaisedDate: string;
  AcknowledgedBy: string | null;
  AcknowledgedDate: string | null;
  Comment: string | null;
}

/** One test of an order, in the field names of CLQMS. */
export interface ResultView extends FindingView {
  ResultID: string;
  Version: number;
  OrderID: string;
  TestSiteID: string;
  TestSiteCode: string;
  TestSiteName: string;
  WorkstationID: string | null;
  Priority: Priority;
  IsCalculated: boolean;
  InternalSID: string | null;
  SID: string | null;
  SampleID: string | null;
  SampleType: string | null;
  ResultStatus: ResultState;
  Released: 'preliminary' | 'verified' | null;
  ResultDateTime: string | null;
  Comment: string | null;
  Reason: string | null;
  Remarks: string[];
  DeltaExceeded: boolean;
  TriggeredBy: string | null;
  Alert: AlertView | null;
  EnteredBy: string | null;
  EnteredDate: string | null;
  Verified: boolean;
  VerifiedBy: string | null;
  VerifiedDate: string | null;
  VerifiedComment: string | null;
  CreateDate: string;
  Patient: PatientView;
}

export async function viewsOfIds(source: Source, ids: readonly string[]): Promise<ResultView[]> {
  return resultViews(source, await readWorkingCopies(source.store, ids));
}

export async function resultViews(source: Source, copies: readonly WorkingCopy[]): Promise<ResultView[]> {
  const keys = copies.flatMap(({ observation }) => [observation.subject, observation.specimen].map(localKey));
  const calculated = copies.filter(({ isCalculated }) => isCalculated).map(({ id }) => `Observation/${id}`);
  const resources = await readAll(source.store, [...keys, ...calculated]);
  return copies.map((copy) => {
    const subject = localKey(copy.observation.subject) ?? '';
    const patient = patientView(splitKey(subject).id, resources.get(subject) as Patient | undefined);
    const specimen = resources.get(localKey(copy.observation.specimen) ?? '') as Specimen | undefined;
    // The write path releases a calculated result, so its working copy does not know.
    const released = copy.released ?? releaseOf(resources.get(`Observation/${copy.id}`) as Observation | undefined);
    return resultView(source, { ...copy, released }, patient, specimen);
  });
}

function releaseOf(served: Observation | undefined): WorkingCopy['released'] {
  if (served?.status === 'preliminary') return 'preliminary';
  return served && isVerified(served.status) ? 'verified' : undefined;
}

function resultView({ catalogue }: Source, copy: WorkingCopy, patient: PatientView, specimen?: Specimen): ResultView {
  const { observation, entered, alert } = copy;
  const test = catalogue.test(copy.test);
  const finding = findingView(observation);
  const verified = isVerifiedCopy(copy) ? copy.verified : undefined;
  const sample = (specimen?.accessionIdentifier ?? specimen?.identifier?.[0])?.value ?? null;
  return {
    ResultID: copy.id,
    Version: copy.version,
    OrderID: copy.order,
    TestSiteID: copy.test,
    TestSiteCode: copy.test,
    TestSiteName: conceptText(observation.code) ?? copy.test,
    WorkstationID: copy.workstation ?? null,
    Priority: copy.priority,
    IsCalculated: copy.isCalculated ?? false,
    InternalSID: specimen?.id ?? null,
    SID: sample,
    SampleID: sample,
    SampleType: conceptText(specimen?.type) ?? null,
    ...finding,
    Unit: finding.Result === null ? (test?.unit ?? null) : finding.Unit,
    AbnormalFlag: abnormalFlagOf(copy),
    ResultStatus: copy.state,
    Released: copy.released ?? null,
    ResultDateTime: effectiveText(observation) ?? null,
    Comment: observation.note?.map(({ text }) => text).join('\n') ?? null,
    Reason: copy.reason ?? null,
    Remarks: copy.remarks ?? [],
    DeltaExceeded: copy.delta?.isExceeded ?? false,
    TriggeredBy: copy.triggeredBy ?? null,
    Alert: alert ? alertView(alert) : null,
    EnteredBy: entered?.name ?? null,
    EnteredDate: entered?.at ?? null,
    Verified: isVerifiedCopy(copy),
    VerifiedBy: verified?.name ?? null,
    VerifiedDate: verified?.at ?? null,
    VerifiedComment: verified?.comment ?? null,
    CreateDate: copy.orderedAt,
    Patient: patient,
  };
}

export function abnormalFlagOf({ isCritical, observation }: WorkingCopy): AbnormalFlag | null {
  return isCritical ? 'C' : findingView(observation).AbnormalFlag;
}

function alertView({ raisedAt, acknowledged }: NonNullable<WorkingCopy['alert']>): AlertView {
  return {
    RaisedDate: raisedAt,
    AcknowledgedBy: acknowledged?.name ?? null,
    AcknowledgedDate: acknowledged?.at ?? null,
    Comment: acknowledged?.comment ?? null,
  };
}
