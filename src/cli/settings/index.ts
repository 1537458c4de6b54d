import { resolve } from 'node:path';
import { checkedSettings } from './check.js';
import { SettingsError } from './error.js';
import { fileLayer } from './file.js';
import { flagLayers, layerOf, variableLayers, type Layer, type Variables } from './layers.js';
import { httpProblems } from './sections/http.js';
import type { Settings } from './sections/index.js';
import { listenerProblems } from './sections/listeners.js';
import { specimenProblems } from './sections/specimens.js';
import { upstreamProblems } from './sections/upstream.js';
import { senderProblems } from './sections/senders.js';

export { SettingsError } from './error.js';
export type { Settings };

/** Each finds what its section's schema cannot say. */
const SECTION_CHECKS = [senderProblems, listenerProblems, upstreamProblems, specimenProblems, httpProblems];

interface SettingsSources {
  /** A command's options, as commander reports them. Those that are not settings are passed over. */
  flags?: object;
  env?: Variables;
  /** Standard error by default. */
  warn?: (message: string) => void;
}

/** Flags first, then `LABSEAL_*` variables, then the YAML file, then the defaults. */
export function loadSettings({ flags = {}, env = process.env, warn = printWarning }: SettingsSources = {}): Settings {
  const file = (flags as { config?: string }).config ?? (env.LABSEAL_CONFIG || undefined);
  const layers = [...flagLayers(flags), ...variableLayers(env, warn)];
  return complete(file === undefined ? layers : [...layers, fileLayer(file, warn)]);
}

/** Checks a library caller's settings and fills in the defaults. Reads neither variables nor a file. */
export function resolveSettings(partial: Partial<Settings> = {}): Settings {
  return complete([layerOf(partial, process.cwd(), () => 'settings')]);
}

function complete(layers: Layer[]): Settings {
  const settings = checkedSettings(layers);
  const problems = SECTION_CHECKS.flatMap((check) => check(settings));
  if (problems.length) throw new SettingsError(problems);
  if (settings.baseUrl) settings.baseUrl = new URL(settings.baseUrl).href.replace(/(\/fhir)?\/*$/, '');
  return { ...settings, data: settings.data ?? resolve(settings.demo ? 'labseal-demo' : 'labseal-data') };
}

function printWarning(message: string): void {
  process.stderr.write(`labseal: warning: ${message}\n`);
}
