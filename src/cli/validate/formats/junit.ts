import { oneLine } from '../../terminal.js';
import { levelOf, type FileResult, type ReportedIssue } from '../result.js';
import { counted, headline, type FormatOptions } from './text.js';

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** A test case for each file. Issues that do not fail it are its output. */
export function asJunit(results: FileResult[], options: FormatOptions): string {
  const failures = results.filter((result) => result.fails(options.failOn)).length;
  const totals = `name="labseal validate" tests="${results.length}" failures="${failures}" errors="0"`;
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${totals}>`,
    `  <testsuite ${totals}>`,
    ...results.flatMap((result) => testCase(result, options)),
    '  </testsuite>',
    '</testsuites>\n',
  ].join('\n');
}

function testCase({ file, issues, counts }: FileResult, { failOn }: FormatOptions): string[] {
  const fails = (issue: ReportedIssue): boolean => ['error', failOn].includes(levelOf(issue));
  const list = (some: ReportedIssue[]): string => some.map((issue) => escape(headline(file, issue))).join('\n');
  const [failing, others] = [issues.filter(fails), issues.filter((issue) => !fails(issue))];
  const message = `${counted(counts.error, 'error')}, ${counted(counts.warning, 'warning')}`;
  const type = escape(failing[0]?.rule ?? '');
  return [
    `    <testcase classname="labseal validate" name="${escape(file)}" file="${escape(file)}">`,
    ...(failing.length ? [`      <failure message="${message}" type="${type}">${list(failing)}</failure>`] : []),
    ...(others.length ? [`      <system-out>${list(others)}</system-out>`] : []),
    '    </testcase>',
  ];
}

/** XML has no way to write control characters, lone surrogates, U+FFFE or U+FFFF. */
function escape(text: string): string {
  return oneLine(text).replace(/[&<>"\p{Cs}\uFFFE\uFFFF]/gu, (char) => ENTITIES[char] ?? '\uFFFD');
}
