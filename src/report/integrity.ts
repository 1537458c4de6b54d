import { isAnimal, listOf } from '../fhir/elements.js';
import { errorAt, type Issue, type IssueCode } from '../fhir/outcome.js';
import { forEachReference, keyOf, localKey, parseReference } from '../fhir/references.js';
import type { Composition, DiagnosticReport, Identified, Reference } from '../fhir/types.js';
import { resolve, type Resources, type Result } from './graph.js';

/** An issue in one resource: its `path` starts below that resource, as `.subject` does. */
export type MemberIssue = Issue & { member: string };

const ESSENTIAL = /^\.(subject|(result|hasMember)\[\d+\]|(section\[\d+\]\.)+entry\[\d+\])$/;

/** Whether a report means nothing without what the reference at this path names. */
export function isEssentialReference(path: string): boolean {
  return ESSENTIAL.test(path);
}

function fault(holder: Identified, code: IssueCode, path: string, message: string): MemberIssue {
  return { ...errorAt(code, message, path), member: keyOf(holder) };
}

/** What makes a report unsafe to publish whatever the profiles say: a missing part, or another patient's. */
export function integrityFaults(
  report: Identified<DiagnosticReport>,
  composition: Identified<Composition> | undefined,
  results: readonly Result[],
  resources: Resources,
): MemberIssue[] {
  if (!report.subject?.reference) {
    const message = 'A laboratory report needs a "reference" to its subject: the patient, or what else was tested.';
    return [fault(report, 'required', '.subject', message)];
  }
  const parts = [report, ...results, ...(composition ? [composition] : [])];
  const context = parts
    .flatMap(contextOf)
    .map((reference) => resolve(resources, reference))
    .filter((it) => it !== undefined);
  const faults = [
    ...parts.flatMap((part) => referenceFaults(part, resources)),
    ...[...new Set([...parts, ...context])].flatMap((part) =>
      subjectFaults(part, report.subject as Reference, resources),
    ),
    ...parts.flatMap(modifierFaults),
  ];
  if (report.status === 'unknown') {
    const message =
      'The report\'s status is "unknown", which the IG gives no document status. Say whether it is preliminary or final.';
    faults.push(fault(report, 'value', '.status', message));
  }
  return faults;
}

function referenceFaults(holder: Identified, resources: Resources): MemberIssue[] {
  const faults: MemberIssue[] = [];
  forEachReference(holder, (reference, path) => {
    const written = reference.reference;
    if (resources.has(written)) return;
    const isEssential = isEssentialReference(path);
    if (isEssential && path !== '.subject' && parseReference(written)?.version) {
      faults.push(
        fault(
          holder,
          'not-supported',
          path,
          `A report follows its results as they change: refer to "${written}" without a version.`,
        ),
      );
    } else if (resolve(resources, reference) || path.startsWith('.relatesTo')) return;
    else if (localKey(reference)) {
      faults.push(
        fault(
          holder,
          'not-found',
          path,
          `"${written}" does not exist here. Send it first, or in the same transaction.`,
        ),
      );
    } else if (isEssential) {
      faults.push(
        fault(holder, 'not-found', path, `"${written}" is not held by this server, and a document must contain it.`),
      );
    }
  });
  const listed = holder.resourceType === 'Observation' ? 'hasMember' : 'result';
  ((holder as unknown as Record<string, Reference[] | undefined>)[listed] ?? []).forEach(({ reference }, index) => {
    if (!reference)
      faults.push(fault(holder, 'required', `.${listed}[${index}]`, 'A result must be referred to by "reference".'));
  });
  return faults;
}

/** The specimens, orders and encounter that a part names directly. */
function contextOf(part: Identified): Reference[] {
  const { specimen, basedOn, encounter } = part as Pick<DiagnosticReport, 'specimen' | 'basedOn' | 'encounter'>;
  return [...listOf(specimen), ...listOf(basedOn), ...listOf(encounter)];
}

function subjectFaults(part: Identified, expected: Reference, resources: Resources): MemberIssue[] {
  const stated = (part as { subject?: Reference }).subject;
  const [own, reports] = [resolve(resources, stated), resolve(resources, expected)];
  if (!reports || own === reports) return [];
  const isOwnPart = part.resourceType === 'Observation' || part.resourceType === 'Composition';
  if (!own) {
    const { system, value } = stated?.identifier ?? {};
    const known = (reports as { identifier?: { system?: string; value?: string }[] }).identifier ?? [];
    if (!value || !isOwnPart || known.some((it) => it.system === system && it.value === value)) return [];
  } else if (!isOwnPart) {
    // The IG lets a specimen of an animal, a food or a place be reported for a person.
    const isOtherPerson =
      own.resourceType === 'Patient' && reports.resourceType === 'Patient' && isAnimal(own) === isAnimal(reports);
    if (!isOtherPerson) return [];
  }
  return [fault(part, 'business-rule', '.subject', `This ${part.resourceType} has another subject than its report.`)];
}

function modifierFaults(part: Identified): MemberIssue[] {
  const [modifier] = 'modifierExtension' in part ? (part.modifierExtension ?? []) : [];
  if (!modifier) return [];
  const message = `The modifier extension "${modifier.url}" may change what this means, and is not understood.`;
  return [fault(part, 'extension', '.modifierExtension[0]', message)];
}
