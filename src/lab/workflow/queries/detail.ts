import { codesOf, hasTag } from '../../../fhir/elements.js';
import { FhirError } from '../../../fhir/outcome.js';
import { isValidId } from '../../../fhir/references.js';
import type { Observation, Provenance, Identified } from '../../../fhir/types.js';
import { effectiveText, valueText } from '../../../report/narrative/result-text.js';
import { WORKING_COPY, type StoredVersion } from '../../../store/types.js';
import type { TestCatalogue } from '../../catalogue/types.js';
import { matchesOf, readOne } from '../../stored.js';
import { ACTIVITY_SYSTEM } from '../step.js';
import type { ResultState } from '../types.js';
import { isDropped, parseWorkingCopy, readWorkingCopies, type WorkingCopy } from '../working-copy.js';
import { copiesOfOrder } from './orders.js';
import { resultViews, type ResultView } from './result-view.js';
import type { Source } from './source.js';

export interface DeltaView {
  hasPrevious: boolean;
  previousID: string | null;
  previousValue: string | null;
  previousUnit: string | null;
  previousDate: string | null;
  change: number | null;
  deltaPercent: number | null;
  significant: boolean;
}

interface HistoryItem {
  HistoryID: string;
  Action: string;
  ChangedBy: string;
  ChangeReason: string | null;
  CreateDate: string;
  OldResult: string | null;
  NewResult: string | null;
  OldStatus: ResultState | null;
  NewStatus: ResultState;
}

/** A result with what follows from its value. */
export interface AssessedResult extends ResultView {
  Delta: DeltaView;
  Calculated: ResultView[];
  Reflex: ResultView[];
}

export interface ResultDetail extends AssessedResult {
  History: HistoryItem[];
}

export async function readCopy({ store }: Source, id: string): Promise<WorkingCopy> {
  const [copy] = isValidId(id) ? await readWorkingCopies(store, [id]) : [];
  if (!copy) throw new FhirError(404, 'not-found', `There is no result ${id}.`);
  return copy;
}

export async function readResult(source: Source, id: string): Promise<ResultDetail> {
  return { ...(await readAssessed(source, id)), History: await historyOf(source, id) };
}

export async function readAssessed(source: Source, id: string): Promise<AssessedResult> {
  const copy = await readCopy(source, id);
  const ordered = copy.sentIn ? [] : await copiesOfOrder(source, copy.order);
  const others = ordered.filter((other) => other.id !== id && !isDropped(other));
  const [view, ...views] = await resultViews(source, [copy, ...others]);
  return {
    ...(view as ResultView),
    Delta: await deltaOf(source, copy),
    Calculated: views.filter(({ TestSiteCode }) => reads(source.catalogue, TestSiteCode, copy.test)),
    Reflex: views.filter(({ TriggeredBy }) => TriggeredBy === id),
  };
}

function reads(catalogue: TestCatalogue, formula: string, input: string): boolean {
  return catalogue.test(formula)?.inputs.some((code) => code === input || reads(catalogue, code, input)) ?? false;
}

async function deltaOf({ store }: Source, { delta, previousId }: WorkingCopy): Promise<DeltaView> {
  const previous = previousId ? await readOne<Identified<Observation>>(store, `Observation/${previousId}`) : undefined;
  const shown = previous && valueText(previous);
  return {
    hasPrevious: previousId !== undefined,
    previousID: previousId ?? null,
    previousValue: shown?.value || null,
    previousUnit: shown?.unit || null,
    previousDate: (previous && effectiveText(previous)) ?? null,
    change: delta?.change ?? null,
    deltaPercent: delta?.percent ?? null,
    significant: delta?.isExceeded ?? false,
  };
}

/** Oldest first. Each version of a working copy was stored with one Provenance, which holds no values. */
async function historyOf(source: Source, id: string): Promise<HistoryItem[]> {
  const items: HistoryItem[] = [];
  const records = matchesOf<Identified<Provenance>>(source.store, 'Provenance', [['target', `Task/${id}`]]);
  for await (const provenance of records) {
    if (!hasTag(provenance, 'workflow')) continue;
    const stored = await source.store.readVersion({ type: WORKING_COPY, id }, items.length + 1);
    if (stored?.lastUpdated === provenance.recorded) items.push(historyItem(provenance, stored, items.at(-1)));
  }
  return items;
}

function historyItem(provenance: Provenance, stored: StoredVersion, before: HistoryItem | undefined): HistoryItem {
  const { observation, state, reason } = parseWorkingCopy(stored);
  // The Provenance of a batch holds the reasons of all its results.
  const reasons = (provenance.reason ?? []).flatMap(({ text }) => text ?? []);
  const isAlone = provenance.target.filter(({ reference }) => reference?.startsWith('Task/')).length === 1;
  const { value } = valueText(observation);
  return {
    HistoryID: provenance.id as string,
    Action: codesOf(provenance.activity, ACTIVITY_SYSTEM).join(),
    ChangedBy: provenance.agent.map(({ who }) => who.display).join(', '),
    ChangeReason: reasons.find((text) => text === reason) ?? (isAlone ? reasons.join('; ') || null : null),
    CreateDate: provenance.recorded,
    OldResult: before?.NewResult ?? null,
    NewResult: value || null,
    OldStatus: before?.NewStatus ?? null,
    NewStatus: state,
  };
}
