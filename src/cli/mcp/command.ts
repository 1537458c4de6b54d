import type { Command } from 'commander';
import { addSettingsOptions } from '../settings/options.js';

export function registerMcp(program: Command): void {
  const command = program
    .command('mcp')
    .description('serve the calculators and the validator to AI agents, over standard input and output')
    .option('--port <n>', 'serve streamable HTTP on this loopback port instead, 0 for any free one');
  addSettingsOptions(command, ['config']).action(async (flags: { port?: string }) =>
    (await import('./run.js')).runMcp(flags),
  );
}
