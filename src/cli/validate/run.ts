import { loadGuides } from '../../validate/guides/index.js';
import { LAB_REPORT } from '../../validate/guides/lab-report.js';
import { createValidator, type Validator } from '../../validate/index.js';
import { createLibrary } from '../../validate/library.js';
import { checkText, located } from '../../validate/text/index.js';
import { unreadable } from '../../validate/text/read.js';
import { didYouMean } from '../../validate/wording.js';
import { EXIT } from '../exit.js';
import { oneLine } from '../terminal.js';
import { FORMATS } from './formats/index.js';
import { findFiles } from './paths.js';
import { FileResult, type FailOn } from './result.js';
import { piecesOf } from './sources.js';
import { Suppressions } from './suppressions.js';

export interface ValidateFlags {
  profile?: string[];
  ig?: string[];
  allowUnknownExtensions?: boolean;
  format: keyof typeof FORMATS;
  failOn: FailOn;
  suppress?: string;
  verbose?: boolean;
}

export interface Report {
  output: string;
  /** About the guides and the suppression file. They go to standard error, so that the output stays parsable. */
  notices: string[];
  failed: boolean;
}

export async function run(paths: string[], flags: ValidateFlags): Promise<void> {
  const { output, notices, failed } = await validatePaths(paths, flags);
  // Set first: a reader that closes the pipe early ends the process.
  process.exitCode = failed ? EXIT.inputFellShort : EXIT.fine;
  for (const notice of notices) process.stderr.write(`labseal: ${oneLine(notice)}\n`);
  process.stdout.write(output);
}

/** Throws if it cannot run. Whatever is wrong with one file is an issue of that file. */
export async function validatePaths(paths: string[], flags: ValidateFlags): Promise<Report> {
  const { profile: profiles = [], ig = [], failOn, verbose = false } = flags;
  const files = await findFiles(paths);
  const suppressions = await Suppressions.load(flags.suppress);
  const { definitions, warnings } = await loadGuides(ig);
  requireKnown(profiles, definitions);
  const unknownExtensions = flags.allowUnknownExtensions ? 'warning' : 'error';
  const validator = createValidator({ definitions, profiles, unknownExtensions });
  const results: FileResult[] = [];
  for (const file of files) results.push(await checkFile(file, validator, suppressions));
  const guideWarnings = warnings.filter((warning) => !suppressions.covers(warning.file, warning));
  return {
    output: FORMATS[flags.format](results, { failOn, verbose }),
    notices: [
      ...guideWarnings.map((warning) => `${warning.file}: warning [${warning.rule}] ${warning.message}`),
      ...suppressions.unused(),
    ],
    failed: results.some((result) => result.fails(failOn)) || (failOn === 'warning' && guideWarnings.length > 0),
  };
}

function requireKnown(profiles: string[], definitions: { url?: string }[]): void {
  const library = createLibrary(definitions);
  const unknown = profiles.find((url) => url !== LAB_REPORT && !library('StructureDefinition', url));
  if (unknown === undefined) return;
  const advice = ` Give ${LAB_REPORT} or a canonical URL, and load its definition with --ig.`;
  const names = [LAB_REPORT, ...definitions.map(({ url }) => String(url))];
  throw new Error(`The profile "${unknown}" is not known.${didYouMean(unknown, names) || advice}`);
}

async function checkFile(file: string, validator: Validator, suppressions: Suppressions): Promise<FileResult> {
  const result = new FileResult(file, suppressions);
  try {
    for await (const { bytes, firstLine } of piecesOf(file)) {
      // The result sets the limit, after suppression: a suppressed issue must not crowd out another.
      result.add(await checkText(bytes, validator, { maxIssues: Infinity }), firstLine);
    }
  } catch (error) {
    result.add({ text: '', issues: [located(unreadable(error as Error))] }, 1);
  }
  return result;
}
