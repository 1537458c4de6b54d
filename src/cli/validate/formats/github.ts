import { describeIssue } from '../../../fhir/outcome.js';
import { safeLines } from '../../terminal.js';
import { levelOf, type FileResult } from '../result.js';
import { portablePath } from '../suppressions.js';
import { foldNotes, summary, type FormatOptions } from './text.js';

const COMMANDS = { error: 'error', warning: 'warning', information: 'notice' };

/** GitHub Actions' workflow commands, which become annotations on the lines of a pull request. */
export function asGithub(results: FileResult[], { verbose }: FormatOptions): string {
  const lines = results.flatMap(({ file, issues }) => {
    const { listed, folded } = foldNotes(issues, verbose);
    const place = `file=${property(portablePath(file))}`;
    const annotations = listed.map((issue) => {
      const properties = `${place},line=${issue.line},col=${issue.column},title=${property(issue.rule ?? 'labseal')}`;
      return `::${COMMANDS[levelOf(issue)]} ${properties}::${data(describeIssue(issue))}`;
    });
    return folded ? [...annotations, `::notice ${place}::${data(folded)}`] : annotations;
  });
  return safeLines([...lines, summary(results)]);
}

function data(text: string): string {
  return text.replace(/[%\r\n]/g, encodeURIComponent);
}

function property(text: string): string {
  return text.replace(/[%\r\n:,]/g, encodeURIComponent);
}
