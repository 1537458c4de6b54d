import { Lines } from '../../fhir/lines.js';
import { isError, type Issue } from '../../fhir/outcome.js';
import { MAX_ISSUES } from '../../validate/index.js';
import { located, type CheckedText, type LocatedIssue } from '../../validate/text/index.js';
import type { Suppressions } from './suppressions.js';

export type FailOn = 'error' | 'warning';
type Level = 'error' | 'warning' | 'information';

/** A part of a source line, and where in that part the issue lies. */
interface Excerpt {
  text: string;
  offset: number;
}

export type ReportedIssue = LocatedIssue & { excerpt?: Excerpt };

const EXCERPT_BEFORE = 40;
const EXCERPT_LENGTH = 110;

export function levelOf(issue: Issue): Level {
  return isError(issue) ? 'error' : (issue.severity as Level);
}

/** What was found in one file. It counts every issue but keeps a bounded number, so NDJSON may be of any length. */
export class FileResult {
  readonly file: string;
  readonly counts: Record<Level | 'suppressed', number> = { error: 0, warning: 0, information: 0, suppressed: 0 };
  private readonly kept: Record<Level, ReportedIssue[]> = { error: [], warning: [], information: [] };
  private readonly suppressions: Suppressions;

  constructor(file: string, suppressions: Suppressions) {
    this.file = file;
    this.suppressions = suppressions;
  }

  add({ text, issues }: CheckedText, firstLine: number): void {
    const lines = new Lines(text);
    for (const issue of issues) {
      const level = levelOf(issue);
      if (this.suppressions.covers(this.file, issue)) this.counts.suppressed++;
      else if (++this.counts[level] <= MAX_ISSUES) {
        const excerpt = excerptOf(lines.line(issue.line), issue.column);
        const line = issue.line + firstLine - 1;
        // A parser's message counts lines from the start of its piece.
        const message =
          issue.severity === 'fatal' ? issue.message.replace(`(line ${issue.line},`, `(line ${line},`) : issue.message;
        this.kept[level].push({ ...issue, line, message, excerpt });
      }
    }
  }

  /** The most severe first. */
  get issues(): ReportedIssue[] {
    const listed = Object.values(this.kept).flat();
    const more = this.counts.error + this.counts.warning + this.counts.information - listed.length;
    if (more === 0) return listed;
    const message = `${more} more issues are not listed: the limit is ${MAX_ISSUES} of each severity.`;
    return [...listed, located({ severity: 'information', code: 'too-costly', rule: 'issue-limit', message })];
  }

  fails(failOn: FailOn): boolean {
    return this.counts.error > 0 || (failOn === 'warning' && this.counts.warning > 0);
  }
}

function excerptOf(line: string, column: number): Excerpt | undefined {
  const start = Math.max(0, column - 1 - EXCERPT_BEFORE);
  const lead = start > 0 ? '…' : '';
  const tail = line.trimEnd().length > start + EXCERPT_LENGTH ? '…' : '';
  // Copied: a slice would keep the whole file in memory.
  const part = Buffer.from(line.slice(start, start + EXCERPT_LENGTH).trimEnd()).toString();
  return part ? { text: lead + part + tail, offset: lead.length + column - 1 - start } : undefined;
}
