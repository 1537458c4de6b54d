import { COMPOSITION_LINK, LAB_DEFINITIONS, REPORT_LINK } from '../../fhir/systems.js';
import type { Check, Findings } from '../findings.js';
import { LAB_REPORT } from '../guides/lab-report.js';
import type { Node } from '../node.js';
import { enclosingBundle } from '../resolver.js';
import type { Run } from '../run.js';
import { alternatives, quote } from '../wording.js';

const COMPOSITION_STATUS = new Map([
  ['registered', 'preliminary'],
  ['partial', 'preliminary'],
  ['preliminary', 'preliminary'],
  ['final', 'final'],
  ['cancelled', 'final'],
  ['amended', 'amended'],
  ['corrected', 'amended'],
  ['appended', 'amended'],
  ['entered-in-error', 'entered-in-error'],
]);

/** The statuses that a report of each status allows in its results. */
const RESULT_STATUSES = new Map([
  ['final', ['final', 'cancelled']],
  ['entered-in-error', ['entered-in-error']],
]);

const COMMENTS_SECTION = '48767-8';
const VERIFIED = ['final', 'amended', 'corrected', 'appended'];

/** What the Laboratory Report IG asks in its pages and not in its profiles. Each is a warning. */
export const labReportRule: Check = (report, findings) => {
  const { run } = findings;
  const bundle = enclosingBundle(report);
  if (!isHeldToGuide(report, run) && !(bundle && isHeldToGuide(bundle, run))) return;
  const status = report.text('status') ?? '';
  checkResults(report, status, findings);
  const composition = linked(report, COMPOSITION_LINK, run);
  if (composition?.type.name !== 'Composition') return;
  checkComposition(composition, report, status, findings);
  checkAuthor(composition, report, findings);
  checkSections(composition, findings);
};

function isHeldToGuide(resource: Node, { options, schemas }: Run): boolean {
  const claims = resource.claimedProfiles.map(({ value }) => String(value));
  const urls = new Set(resource.parent ? claims : [...claims, ...(options.profiles ?? [])]);
  for (const url of urls) {
    if (url === LAB_REPORT || url.startsWith(`${LAB_DEFINITIONS}/`)) return true;
    const base = schemas.library('StructureDefinition', url)?.base;
    if (base) urls.add(base);
  }
  return false;
}

function linked(resource: Node, url: string, { resolver }: Run): Node | undefined {
  const link = resource.all('extension').find((extension) => extension.text('url') === url);
  const reference = link?.child('valueReference');
  return reference && resolver.target(reference);
}

function checkResults(report: Node, status: string, findings: Findings): void {
  const allowed = RESULT_STATUSES.get(status);
  if (!allowed) return;
  const reached = new Set([report]);
  for (const holder of reached) {
    for (const reference of holder.all(holder === report ? 'result' : 'hasMember')) {
      const result = findings.run.resolver.target(reference);
      if (result?.type.name === 'Observation') reached.add(result);
    }
    const found = holder.text('status');
    if (found === undefined || allowed.includes(found)) continue;
    const message = `Expected each result to be ${alternatives(allowed)}, as the report is ${status}, found ${quote(found)}.`;
    warn(findings, 'lab-result-status', holder.pathTo('status'), message);
  }
}

function checkComposition(composition: Node, report: Node, status: string, findings: Findings): void {
  const expected = COMPOSITION_STATUS.get(status);
  const found = composition.text('status');
  if (expected && found && found !== expected) {
    const message = `Expected the status ${expected}, as the report is ${status}, found ${quote(found)}.`;
    warn(findings, 'lab-composition-status', composition.pathTo('status'), message);
  }
  if (VERIFIED.includes(status) && !composition.field('attester')) {
    const message = `Expected an attester, as the report is ${status}, found none.`;
    warn(findings, 'lab-attester', composition.pathTo('attester'), message);
  }
  if (linked(composition, REPORT_LINK, findings.run) !== report) {
    const message = `Expected the extension ${REPORT_LINK} to point back to the report, found no such link.`;
    warn(findings, 'lab-report-link', composition.path, message);
  }
}

function checkAuthor(composition: Node, report: Node, findings: Findings): void {
  const role = report.field('resultsInterpreter') ? 'resultsInterpreter' : 'performer';
  const identity = (reference: Node): unknown =>
    findings.run.resolver.target(reference) ??
    reference.text('reference') ??
    reference.child('identifier')?.text('value') ??
    reference.text('display');
  const expected = new Set(report.all(role).map(identity));
  const authors = composition.all('author');
  if (expected.size === 0 || authors.length === 0 || authors.some((author) => expected.has(identity(author)))) return;
  const message = `Expected the report's ${role} among the authors, found only others.`;
  warn(findings, 'lab-author', composition.pathTo('author'), message);
}

function checkSections(holder: Node, findings: Findings): void {
  for (const section of holder.all('section')) {
    // The profile tells its kinds of section by these two elements, so it cannot itself fault a wrong mix of them.
    const content = ['entry', 'section'].filter((name) => section.field(name));
    const isComments = section
      .child('code')
      ?.all('coding')
      .some((coding) => coding.text('code') === COMMENTS_SECTION);
    if (isComments && content.length > 0) {
      const message = `Expected only text in the comments section, found "${content[0]}".`;
      warn(findings, 'lab-section-content', section.path, message);
    } else if (content.length > 1) {
      warn(findings, 'lab-section-content', section.path, 'Expected entries or subsections, found both.');
    } else if (section.field('entry') && !section.field('text')) {
      warn(findings, 'lab-section-text', section.pathTo('text'), 'Expected text beside the entries, found none.');
    }
    checkSections(section, findings);
  }
}

function warn(findings: Findings, rule: string, path: string, message: string): void {
  findings.add('warning', 'business-rule', rule, path, message);
}
