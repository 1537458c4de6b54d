import { Option, type Command } from 'commander';
import { repeatable } from '../repeatable.js';
import type { ValidateFlags } from './run.js';

export function registerValidate(program: Command): void {
  const formats: ValidateFlags['format'][] = ['text', 'json', 'junit', 'sarif', 'github'];
  program
    .command('validate')
    .description('check FHIR JSON, XML or NDJSON against R4, each meta.profile and --profile')
    .argument('<path...>', 'files, folders, globs, or - for standard input')
    .option(
      '--profile <url>',
      "a profile, or lab-report for the lab IG's profile of each type (repeatable)",
      repeatable,
    )
    .option('--ig <path>', 'more definitions: a file, a folder or a package .tgz (repeatable)', repeatable)
    .option('--allow-unknown-extensions', 'make an extension with no definition a warning')
    .addOption(new Option('--format <format>', 'how to print the issues').choices(formats).default('text'))
    .addOption(new Option('--fail-on <severity>', 'what exits with 1').choices(['error', 'warning']).default('error'))
    .option('--suppress <file>', 'a YAML or JSON list of issues to leave out')
    .option('--verbose', 'list each note, where text and github fold them')
    .action(async (paths: string[], flags: ValidateFlags) => (await import('./run.js')).run(paths, flags));
}
