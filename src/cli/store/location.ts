import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { openStore, type Store, type StoreLocation } from '../../store/index.js';
import type { Settings } from '../settings/index.js';

export function sqliteFileOf({ data }: Settings): string {
  return join(data, 'labseal.db');
}

export function locationOf(settings: Settings): StoreLocation {
  return settings.databaseUrl ? { databaseUrl: settings.databaseUrl } : { file: sqliteFileOf(settings) };
}

/** `readSeconds` limits each read on PostgreSQL. */
export function openOrCreateStore(settings: Settings, readSeconds?: number): Promise<Store> {
  const { data, databaseUrl } = settings;
  if (databaseUrl) return openStore({ databaseUrl, readSeconds });
  mkdirSync(data, { recursive: true, mode: 0o700 });
  return openStore({ file: sqliteFileOf(settings) });
}
