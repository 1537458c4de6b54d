import { byCommand } from '../../connect/audit/index.js';
import type { AuditAction } from '../../store/audit.js';
import type { StoreLocation } from '../../store/index.js';
import * as maintenance from '../../store/maintenance/index.js';
import { EXIT } from '../exit.js';
import { currentChain, knownChains } from '../keys/index.js';
import { KeyFolder } from '../keys/folder.js';
import { certificatesIn, readCertificates, type Chain } from '../keys/pem-files.js';
import { loadSettings, type Settings } from '../settings/index.js';
import { safeLines } from '../terminal.js';
import { locationOf, sqliteFileOf } from './location.js';

const DAY_MS = 24 * 60 * 60 * 1000;

const chainsOf = (settings: Settings): Chain[] => knownChains(settings, currentChain(settings));

function print(...lines: string[]): void {
  process.stdout.write(safeLines(lines, '\uFFFD'));
}

function sizeOf(tables: readonly maintenance.TableHead[]): string {
  return `${tables.reduce((sum, { rows }) => sum + rows, 0)} rows of ${tables.length} tables`;
}

function printLeftOut(tables: readonly string[]): void {
  if (tables.length) print(`Left out, as labseal did not make them: ${tables.join(', ')}.`);
}

/** The work is done by now, and a store on a full disk is the one that most needs its backup. */
async function audit(location: StoreLocation, action: AuditAction, command: string): Promise<void> {
  const record = { ...byCommand(action, command)(), recorded: Date.now(), outcome: 0 as const, patients: [] };
  await maintenance.recordEvent(location, record).catch((error: Error) => {
    process.stderr.write(`Warning: this is not in the audit trail. ${error.message}\n`);
  });
}

export async function backup(file: string, flags: object): Promise<void> {
  const settings = loadSettings({ flags });
  const about = { created: new Date().toISOString(), certificates: chainsOf(settings).map((chain) => chain.join('')) };
  const { tables, leftOut } = await maintenance.backUp(locationOf(settings), file, about);
  await audit(locationOf(settings), 'R', `backup ${file}`);
  const key = settings.signing?.key ?? new KeyFolder(settings.data).keyFile;
  print(`Backed up ${sizeOf(tables)} to ${file}.`, `Public certificates in it: ${about.certificates.length}.`);
  print(`The private signing key is not in it. Keep a copy of ${key} apart.`);
  printLeftOut(leftOut);
}

export async function restore(file: string, flags: { dryRun?: boolean }): Promise<void> {
  if (flags.dryRun) {
    const { tables, created } = await maintenance.verifyBackup(file);
    return print(`${file} is whole: ${sizeOf(tables)}, as of ${created}. Nothing was restored.`);
  }
  const settings = loadSettings({ flags });
  const { tables, created, certificates } = await maintenance.restore(file, locationOf(settings));
  await audit(locationOf(settings), 'C', `restore ${file}`);
  const folder = new KeyFolder(settings.data);
  for (const pem of certificates) folder.remember(certificatesIn(Buffer.from(pem), file));
  print(`Restored ${sizeOf(tables)}, as of ${created}.`);
  if (!settings.signing?.key && !folder.hasKey()) {
    print(`There is no signing key. Put yours back as ${folder.keyFile}, or the next start generates a new one.`);
  }
}

export async function copy(flags: object): Promise<void> {
  const settings = loadSettings({ flags });
  if (!settings.databaseUrl) throw new Error('Name the PostgreSQL database to fill with --database-url.');
  const { tables, leftOut } = await maintenance.copyStore({ file: sqliteFileOf(settings) }, locationOf(settings));
  print(...tables.map(({ table, rows }) => `${String(rows).padStart(10)}  ${table}`));
  print(`Copied ${sizeOf(tables)}. Each count is the same on both sides.`);
  printLeftOut(leftOut);
}

export async function check(flags: { trust?: string[]; json?: boolean }): Promise<void> {
  const settings = loadSettings({ flags });
  const trusted = [
    ...chainsOf(settings).map(([own]) => own),
    ...(flags.trust ?? []).flatMap((file) => readCertificates(file, '--trust')),
  ];
  const result = await maintenance.checkStore(locationOf(settings), { trusted });
  const { versions, documents, reports, problems, problemCount, warnings } = result;
  if (problemCount) process.exitCode = EXIT.inputFellShort;
  if (documents && !trusted.length) warnings.push('No certificate is known, so the signers were not checked.');
  if (flags.json) return void process.stdout.write(`${JSON.stringify(result, null, 2)}\n`);
  print(...problems, ...warnings.map((warning) => `Warning: ${warning}`));
  if (problemCount > problems.length) print(`… and ${problemCount - problems.length} more.`);
  const verdict = problemCount ? `Problems: ${problemCount}.` : 'No problems.';
  print(`Checked ${versions} versions, and ${documents} signed documents of ${reports} reports. ${verdict}`);
}

export async function migrate(flags: object): Promise<void> {
  const { before, after } = await maintenance.migrateStore(locationOf(loadSettings({ flags })));
  if (before === 0) print(`Created a new store, at schema ${after}.`);
  else
    print(
      before === after ? `The store is up to date, at schema ${after}.` : `Migrated from schema ${before} to ${after}.`,
    );
}

export async function vacuum(flags: object): Promise<void> {
  const { before, after } = await maintenance.vacuumStore(locationOf(loadSettings({ flags })));
  const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(1)} MB`;
  print(`The store took ${megabytes(before)}, and now takes ${megabytes(after)}.`);
}

export async function prune(flags: { days: string }): Promise<void> {
  if (!/^\d{1,5}$/.test(flags.days)) throw new Error('--days must be a whole number from 0 to 99999.');
  const before = new Date(Date.now() - Number(flags.days) * DAY_MS);
  const count = await maintenance.pruneDeliveries(locationOf(loadSettings({ flags })), before);
  print(`Removed the logs of ${count} finished deliveries from before ${before.toISOString()}.`);
}
