import { describeIssue } from '../../../fhir/outcome.js';
import { safeLines } from '../../terminal.js';
import type { FailOn, FileResult, ReportedIssue } from '../result.js';

export interface FormatOptions {
  failOn: FailOn;
  verbose: boolean;
}

export function asText(results: FileResult[], { verbose }: FormatOptions): string {
  const lines = results.flatMap(({ file, issues, counts }) => {
    const { listed, folded } = foldNotes(issues, verbose);
    return [
      `${file}: ${counts.error ? 'not valid' : 'valid'}`,
      ...listed.flatMap((issue) => [`  ${headline(file, issue)}`, ...excerptLines(issue)]),
      ...(folded ? [`  ${folded}`] : []),
    ];
  });
  return safeLines([...lines, summary(results)]);
}

/** Begins as a compiler's message does, which editors and terminals turn into a link. */
export function headline(file: string, issue: ReportedIssue): string {
  return `${file}:${issue.line}:${issue.column}: ${issue.severity} [${issue.rule}] ${describeIssue(issue)}`;
}

function excerptLines({ excerpt, line }: ReportedIssue): string[] {
  if (!excerpt) return [];
  const number = String(line).padStart(7);
  return [`${number} | ${excerpt.text}`, `${' '.repeat(number.length)} | ${' '.repeat(excerpt.offset)}^`];
}

/** Advice on narrative, what could not be checked, and any note that repeats become one line of counts. */
export function foldNotes(issues: ReportedIssue[], verbose: boolean): { listed: ReportedIssue[]; folded?: string } {
  const counts = new Map<string, number>();
  for (const { severity, rule = '' } of issues) {
    if (severity === 'information' && !verbose) counts.set(rule, (counts.get(rule) ?? 0) + 1);
  }
  for (const [rule, count] of counts) {
    if (count === 1 && rule !== 'dom-6' && !rule.endsWith('-unchecked')) counts.delete(rule);
  }
  if (counts.size === 0) return { listed: issues };
  const listed = issues.filter(({ severity, rule = '' }) => severity !== 'information' || !counts.has(rule));
  const tally = [...counts].map(([rule, count]) => `${count} ${rule}`).join(', ');
  return { listed, folded: `${counted(issues.length - listed.length, 'note')} (--verbose lists each): ${tally}` };
}

export function summary(results: FileResult[]): string {
  const total = (key: keyof FileResult['counts']): number => results.reduce((sum, { counts }) => sum + counts[key], 0);
  const parts = [
    counted(results.length, 'file'),
    counted(total('error'), 'error'),
    counted(total('warning'), 'warning'),
  ];
  return [...parts, ...(total('suppressed') ? [`${total('suppressed')} suppressed`] : [])].join(', ');
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
