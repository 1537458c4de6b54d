import type { Command } from 'commander';

// None has a default here: commander would report it as a flag, and flags beat the variables and the file.
const OPTIONS = {
  config: ['--config <file>', 'a YAML file of settings'],
  data: ['--data <dir>', 'the folder for the store and the keys (default: ./labseal-data)'],
  databaseUrl: ['--database-url <url>', 'store in PostgreSQL instead of SQLite'],
  port: ['--port <n>', 'the port to listen on, 0 for any free one (default: 8080)'],
  host: ['--host <host>', 'the address to listen on (default: 127.0.0.1)'],
  mllpPort: ['--mllp-port <n>', 'also take HL7 v2 messages over MLLP on this port'],
  demo: ['--demo', 'load demo reports, into ./labseal-demo unless a data folder is set'],
} as const;

type SettingsOption = keyof typeof OPTIONS;

/** Declares flags whose values go to `loadSettings`. */
export function addSettingsOptions(command: Command, names: readonly SettingsOption[]): Command {
  for (const name of names) command.option(OPTIONS[name][0], OPTIONS[name][1]);
  return command;
}
