import type { Command } from 'commander';
import { addSettingsOptions } from '../settings/options.js';

export interface InputFlags {
  sender?: string;
  charset?: string;
  verbose?: boolean;
}

function addInputOptions(command: Command): Command {
  return command
    .option('--sender <name>', 'who sent the input; identifiers that name no system count only within a sender')
    .option('--charset <name>', 'the character set of input that does not mark its own, such as iso-8859-2')
    .option('--verbose', 'print every warning, not one of each kind');
}

export function registerIntake(program: Command): void {
  const convert = program
    .command('convert')
    .description('print all that a file of any input format holds, as one FHIR Bundle')
    .argument('<file>', 'the results or orders, or - for standard input');
  addSettingsOptions(addInputOptions(convert), ['config']).action(async (file: string, flags) => {
    const { runConvert } = await import('./convert.js');
    process.exitCode = await runConvert(file, flags);
  });

  const assemble = program
    .command('assemble')
    .description('turn lab results into signed documents, one to a line, with no server')
    .argument('<file>', 'the results, or - for standard input')
    .option('--out <dir>', 'write each document to a file in this folder instead');
  addSettingsOptions(addInputOptions(assemble), ['config']).action(async (file: string, flags) => {
    const { runAssemble } = await import('./assemble.js');
    process.exitCode = await runAssemble(file, flags);
  });

  const load = program
    .command('import')
    .description('load lab results into the store')
    .argument('<path...>', 'files and folders');
  addSettingsOptions(addInputOptions(load), ['config', 'data', 'databaseUrl']).action(
    async (paths: string[], flags) => {
      const { runImport } = await import('./import.js');
      process.exitCode = await runImport(paths, flags);
    },
  );
}
