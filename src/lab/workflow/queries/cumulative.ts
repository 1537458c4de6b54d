import { codesOf, codingsOf, conceptText } from '../../../fhir/elements.js';
import { LOINC } from '../../../fhir/systems.js';
import type { Identified, Observation } from '../../../fhir/types.js';
import { isLaboratoryResult } from '../../../report/laboratory-report.js';
import type { Finding } from '../../../report/narrative/result-text.js';
import { matchesOf } from '../../stored.js';
import { findingView, type FindingView } from './finding.js';
import { readPatient, type PatientView } from './patients.js';
import { withinDays, type Source } from './source.js';

const MOST_CUMULATIVE = 10_000;

export interface Point extends FindingView {
  ResultID: string;
  ResultDateTime: string | null;
  Status: string;
  Value: number | null;
  Comparator: string | null;
}

/** One test in one unit, so that a chart never joins values that cannot be compared. */
export interface Series {
  TestSiteCode: string | null;
  TestSiteName: string;
  Loinc: string | null;
  Unit: string | null;
  Results: Point[];
}

export interface Cumulative {
  Patient: PatientView;
  Tests: Series[];
  /** Older results were left out. */
  Truncated: boolean;
}

interface CumulativeFilters {
  /** A code of the catalogue or of LOINC. */
  TestSiteID?: string;
  date_from?: string;
  date_to?: string;
}

/** All that was released for a patient, whichever way it came: by test, and within a test the oldest first. */
export async function readCumulative(source: Source, id: string, filters: CumulativeFilters): Promise<Cumulative> {
  const patient = await readPatient(source, id);
  const released = matchesOf<Identified<Observation>>(
    source.store,
    'Observation',
    [
      ['patient', id],
      ['status', 'preliminary,final,amended,corrected'],
      ...withinDays('date', filters.date_from, filters.date_to),
      ['_sort', '-date'],
    ],
    source.timeZone,
  );
  const wanted = filters.TestSiteID && (source.catalogue.test(filters.TestSiteID)?.code ?? filters.TestSiteID);
  const tests = new Map<string, Series>();
  let count = 0;
  for await (const observation of released) {
    if (!isLaboratoryResult(observation)) continue;
    for (const finding of [observation, ...(observation.component ?? [])]) {
      const point = pointOf(observation, finding);
      const { key, series } = seriesOf(source, finding, point);
      if (point.Result === null || (wanted && ![series.TestSiteCode, series.Loinc].includes(wanted))) continue;
      if (++count > MOST_CUMULATIVE) break;
      if (!tests.has(key)) tests.set(key, series);
      tests.get(key)?.Results.push(point);
    }
    if (count > MOST_CUMULATIVE) break;
  }
  const sorted = [...tests.values()].sort((a, b) => a.TestSiteName.localeCompare(b.TestSiteName, 'en'));
  for (const { Results } of sorted) Results.reverse();
  return { Patient: patient, Tests: sorted, Truncated: count > MOST_CUMULATIVE };
}

function seriesOf({ catalogue }: Source, { code }: Finding, { Unit }: Point): { key: string; series: Series } {
  const test = catalogue.testOf(code);
  const loinc = codesOf(code, LOINC)[0] ?? test?.loinc;
  const name = test?.name ?? conceptText(code) ?? '';
  const [coding] = codingsOf(code);
  return {
    key: JSON.stringify([test?.code ?? loinc ?? [coding?.system, coding?.code ?? name], Unit]),
    series: { TestSiteCode: test?.code ?? null, TestSiteName: name, Loinc: loinc ?? null, Unit, Results: [] },
  };
}

function pointOf(observation: Identified<Observation>, finding: Finding): Point {
  const { effectiveDateTime, effectiveInstant, effectivePeriod } = observation;
  return {
    ResultID: observation.id,
    ResultDateTime: effectiveDateTime ?? effectiveInstant ?? effectivePeriod?.start ?? effectivePeriod?.end ?? null,
    Status: observation.status,
    ...findingView(finding),
    Value: finding.valueQuantity?.value ?? finding.valueInteger ?? null,
    Comparator: finding.valueQuantity?.comparator ?? null,
  };
}
