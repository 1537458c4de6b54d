import { Lines } from '../lines.js';
import type { Issue } from '../outcome.js';
import type { TextPosition } from '../text.js';
import { elementFinder } from './locate.js';
import { readResource, type Report } from './reader.js';
import { parseTree, XmlFault, type XmlDocument } from './tree.js';

const MAX_XML_ISSUES = 1000;

export interface ParsedXml {
  /** The JSON form, not yet validated; undefined if there is none to read, and then `issues` says why. */
  resource: unknown;
  /** The faults of the XML form, each with its line and column. After an error, `resource` may lack content. */
  issues: Issue[];
  /** Where the element at an issue's path starts or, if it is missing, the nearest around it. */
  locate: (path: string) => TextPosition | undefined;
}

/** Reads FHIR XML, keeping each decimal's spelling. Bad input gives issues, never an exception. */
export function parseXml(text: string): ParsedXml {
  const source = withOwnLineEnds(text.replace(/^\uFEFF/, ''));
  const lines = new Lines(source);
  const issues: Issue[] = [];
  const report: Report = (rule, message, offset, path) => {
    if (issues.length >= MAX_XML_ISSUES) {
      throw new XmlFault('xml-fault-limit', `Reading stopped after ${MAX_XML_ISSUES} faults.`, offset, 'too-costly');
    }
    issues.push({ severity: 'error', code: 'structure', rule, message, path, ...lines.positionAt(offset) });
  };
  try {
    const document = parseTree(source);
    checkProlog(document, report);
    const resource = readResource(document.root, { source, report });
    const elementAt = elementFinder(document.root);
    return { resource, issues, locate: (path) => lines.positionAt(elementAt(path).start) };
  } catch (error) {
    if (!(error instanceof XmlFault)) throw error;
    const { code, rule, message, offset } = error;
    issues.push({ severity: 'error', code, rule, message, ...lines.positionAt(offset) });
    return { resource: undefined, issues, locate: () => undefined };
  }
}

/**
 * A file that was saved with other line ends must give the same narrative. Its first line end tells: where that is a
 * line feed, a later carriage return is the narrative's own, and stays.
 */
function withOwnLineEnds(text: string): string {
  return /[\r\n]/.exec(text)?.[0] === '\r' ? text.replace(/\r\n?/g, '\n') : text;
}

function checkProlog({ declaration: { version, encoding }, instructions }: XmlDocument, report: Report): void {
  if (version && version !== '1.0') report('xml-version', `Expected XML 1.0, found ${version.slice(0, 20)}.`, 0);
  if (encoding && encoding.toLowerCase() !== 'utf-8') {
    report('xml-encoding', `Expected the encoding UTF-8, found ${encoding.slice(0, 40)}.`, 0);
  }
  for (const offset of instructions) {
    report('xml-instruction', 'Expected only the resource, found a processing instruction.', offset);
  }
}
