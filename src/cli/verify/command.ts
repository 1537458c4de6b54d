import type { Command } from 'commander';
import { repeatable } from '../repeatable.js';

export function registerVerify(program: Command): void {
  program
    .command('verify')
    .description('check the signatures of documents, and whether their signers are trusted')
    .argument('<file...>', 'a Bundle, Parameters that hold Bundles, or a Bundle on each line; - for standard input')
    .option('--trust <pem>', 'certificates of signers or CAs to trust; any other signer fails (repeatable)', repeatable)
    .option('--json', 'print the verdicts as a JSON array')
    .action(async (files: string[], options) => {
      const { verifyFiles } = await import('./run.js');
      process.exitCode = await verifyFiles(files, options);
    });
}
