import type { Command } from 'commander';
import { addSettingsOptions } from '../settings/options.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

export function registerServe(program: Command): void {
  const command = program.command('serve').description('serve the FHIR API and the web pages on this machine');
  addSettingsOptions(command, ['port', 'host', 'data', 'databaseUrl', 'config', 'mllpPort', 'demo']).action(serve);
}

async function serve(flags: object): Promise<void> {
  const [{ loadSettings }, { startServer }] = await Promise.all([import('../settings/index.js'), import('./start.js')]);
  const settings = loadSettings({ flags });
  const stopped = stopSignal();
  const { url, demoPaths, listening, close } = await startServer(settings);
  const lines = [`Open the web pages at ${url}/`, `labseal is listening on ${url}`, ...listening];
  if (demoPaths.length) lines.push('Demo reports of invented people are loaded. Try:');
  process.stdout.write([...lines, ...demoPaths.map((path) => `  ${url}${path}`), ''].join('\n'));
  (await import('../heap.js')).keepHeapSmall();
  await stopped;
  await close();
}

/** Resolves at the first signal. A second one then ends the process at once, as it does by default. */
function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      for (const signal of STOP_SIGNALS) process.off(signal, stop);
      resolve();
    };
    for (const signal of STOP_SIGNALS) process.on(signal, stop);
  });
}
