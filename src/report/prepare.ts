import type { Calculator } from '../calc/index.js';
import { hasTag, nonEmpty, withExtension } from '../fhir/elements.js';
import { derivedId } from '../fhir/ids.js';
import { equalJson } from '../fhir/json.js';
import { keyOf, referenceTo } from '../fhir/references.js';
import type { Issue } from '../fhir/outcome.js';
import { COMPOSITION_LINK, URI_SYSTEM } from '../fhir/systems.js';
import type { Composition, DiagnosticReport, Identified, Reference, Specimen } from '../fhir/types.js';
import { calculateResults } from './calculate/index.js';
import { generatedCompositionId } from './composition.js';
import { allResults, observationsAt, resolve, sectionEntries, type Resources, type Result } from './graph.js';
import { LAB_REPORT_CODE, withReportCategory, withResultCategory } from './laboratory-report.js';

export interface ReportParts {
  report: Identified<DiagnosticReport>;
  /** The Composition as its sender wrote it, if there is one. */
  composition?: Identified<Composition>;
  /** All that these two refer to, at any remove. */
  resources: Resources;
}

/** The report and its results as they are stored: findable by category, linked, and with the calculated results. */
export interface PreparedReport {
  report: Identified<DiagnosticReport>;
  results: Result[];
  specimens: Identified<Specimen>[];
  notes: Issue[];
}

/** The report's own references to results, then those that only its Composition has. Calculated ones are left out. */
export function listedResults({ report, composition, resources }: ReportParts): Reference[] {
  const isOwn = (reference: Reference): boolean => !hasTag(resolve(resources, reference) ?? {}, 'calculated');
  const own = (report.result ?? []).filter(isOwn);
  if (!composition) return own;
  const known = new Set(allResults(resources, own));
  const further = observationsAt(resources, sectionEntries(composition).filter(isOwn)).filter(
    (result) => !known.has(result),
  );
  return [...own, ...further.map(referenceTo)];
}

export function prepareReport(
  parts: ReportParts,
  previous: readonly Result[],
  calculators: readonly Calculator[],
): PreparedReport {
  const { report, resources } = parts;
  const isWithdrawn = report.status === 'entered-in-error';
  const listed = listedResults(parts);
  const measured = allResults(resources, listed)
    .filter((result) => !hasTag(result, 'calculated'))
    .map((result): Result => ({
      ...result,
      status: isWithdrawn ? 'entered-in-error' : result.status,
      category: withResultCategory(result.category),
      subject: result.subject?.reference ? result.subject : { ...result.subject, ...report.subject },
    }));
  const specimenReferences = [...(report.specimen ?? []), ...measured.map(({ specimen }) => specimen)];
  const specimens = [...new Set(specimenReferences.map((reference) => resolve(resources, reference)))].filter(
    (specimen): specimen is Identified<Specimen> => specimen?.resourceType === 'Specimen',
  );
  const { observations, notes } = calculateResults(
    {
      report,
      subject: resolve(resources, report.subject) as Identified,
      results: measured,
      specimens: new Map(specimens.map((specimen) => [keyOf(specimen), specimen])),
      previous: previous.filter((result) => hasTag(result, 'calculated')),
    },
    calculators,
  );
  return {
    report: { ...linkedReport(parts), result: nonEmpty([...listed, ...observations.map(referenceTo)]) },
    results: [...measured, ...observations],
    specimens,
    notes,
  };
}

/** The report with all that it must share with its Composition. */
function linkedReport({ report, composition }: ReportParts): Identified<DiagnosticReport> {
  const link = referenceTo(composition ?? { resourceType: 'Composition', id: generatedCompositionId(report.id) });
  const identifiers = [...(report.identifier ?? [])];
  const shared = composition?.identifier;
  if (shared && !identifiers.some((identifier) => equalJson(identifier, shared))) identifiers.push(shared);
  return {
    ...report,
    extension: withExtension(report.extension, { url: COMPOSITION_LINK, valueReference: link }),
    identifier: nonEmpty(identifiers) ?? [{ system: URI_SYSTEM, value: `urn:uuid:${derivedId(keyOf(report))}` }],
    category: withReportCategory(report.category),
    code: report.code.coding ? report.code : { ...report.code, coding: [LAB_REPORT_CODE] },
    encounter: report.encounter ?? composition?.encounter,
  };
}
