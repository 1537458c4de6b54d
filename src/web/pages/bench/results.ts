import type { ResultView } from '../../../lab/workflow/queries/result-view.js';

export type { AssessedResult, DeltaView, ResultDetail } from '../../../lab/workflow/queries/detail.js';
export type { OrderView } from '../../../lab/workflow/queries/orders.js';
export type { PatientView } from '../../../lab/workflow/queries/patients.js';
export type { ResultView };

interface CatalogueTest {
  TestSiteCode: string;
  TestSiteName: string;
  Unit: string | null;
  Answers: string[];
  WorkstationID: string | null;
  SampleType: string | null;
  Inputs: string[];
}

export interface Catalogue {
  Tests: CatalogueTest[];
  Panels: { Code: string; Name: string; Tests: string[] }[];
  Workstations: string[];
}

/** A value that is typed and not yet saved. */
export interface Draft {
  value: string;
  /** The result as it was shown when the typing began. */
  seen: ResultView;
}

export interface Entry {
  ResultID: string;
  Result: string;
  Version: number;
  Unit?: string;
}

export const STATE_NAMES: Record<ResultView['ResultStatus'], string> = {
  PEN: 'Pending',
  PRE: 'Entered',
  FIN: 'Verified',
  AMD: 'Amended',
  cancelled: 'Cancelled',
  withdrawn: 'Withdrawn',
};

export const PRIORITY_NAMES: Record<ResultView['Priority'], string> = {
  routine: 'Routine',
  urgent: 'Urgent',
  asap: 'ASAP',
  stat: 'STAT',
};

export const ORDER_STATE_NAMES = {
  pending: 'Pending',
  'in-progress': 'In progress',
  completed: 'Completed',
  cancelled: 'Cancelled',
  withdrawn: 'Withdrawn',
};

export const isOpen = ({ ResultStatus }: ResultView): boolean => ResultStatus === 'PEN' || ResultStatus === 'PRE';
export const isDropped = (result: ResultView): boolean => !isOpen(result) && !result.Verified;
export const awaitsVerifier = (result: ResultView): boolean => result.ResultStatus === 'PRE' && !result.IsCalculated;
export const awaitsCall = ({ Alert }: ResultView): boolean => Alert !== null && Alert.AcknowledgedDate === null;
export const valueWithUnit = ({ Result, Unit }: ResultView): string => [Result, Unit].filter(Boolean).join(' ');
export const nameOf = (result: ResultView): string => `${result.TestSiteName}, order ${result.OrderID}`;

export function testOf({ Tests }: Catalogue, code: string): CatalogueTest | undefined {
  return Tests.find(({ TestSiteCode }) => TestSiteCode === code);
}

export function isCalculatedFrom(catalogue: Catalogue, formula: string, input: string): boolean {
  const inputs = testOf(catalogue, formula)?.Inputs ?? [];
  return inputs.some((code) => code === input || isCalculatedFrom(catalogue, code, input));
}

/** A value is typed in the unit that stands beside it, which for an instrument's result may not be the catalogue's. */
export function entryOf(catalogue: Catalogue, { value, seen }: Draft): Entry {
  const bare = (unit?: string | null): string => (unit ?? '').replace(/[[\]{}_ ]/g, '');
  const isOtherUnit = seen.Unit !== null && bare(seen.Unit) !== bare(testOf(catalogue, seen.TestSiteCode)?.Unit);
  const entry = { ResultID: seen.ResultID, Result: value.trim(), Version: seen.Version };
  return isOtherUnit ? { ...entry, Unit: seen.Unit as string } : entry;
}

/** Rows keep their places, a late answer never replaces a newer version, and a reflex test follows its trigger. */
export function merged(rows: readonly ResultView[], fresh: readonly ResultView[]): ResultView[] {
  const known = new Set(rows.map(({ ResultID }) => ResultID));
  return rows.flatMap((row) => [
    fresh.find(({ ResultID, Version }) => ResultID === row.ResultID && Version >= row.Version) ?? row,
    ...fresh.filter(({ ResultID, TriggeredBy }) => TriggeredBy === row.ResultID && !known.has(ResultID)),
  ]);
}

/** Each group stands where its first item stood. */
export function groupedBy<T>(items: readonly T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return groups;
}
