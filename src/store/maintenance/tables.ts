import { sql } from 'kysely';
import { rowsOf } from '../statements.js';
import type { Database, Engine } from '../engines/engine.js';
import { applyMigrations } from '../migrations.js';
import { openEngine } from '../store.js';

/** On SQLite, in the order of their creation. */
export async function tableNames(db: Database, engine: Engine['name']): Promise<string[]> {
  const query =
    engine === 'sqlite'
      ? sql`select name from sqlite_schema where type = 'table' and substr(name, 1, 7) <> 'sqlite_' order by rowid`
      : sql`select relname as name from pg_class where relkind in ('r', 'p') and not relispartition
            and relnamespace = (select oid from pg_namespace where nspname = current_schema()) order by oid`;
  return (await rowsOf<{ name: string }>(db, query)).map(({ name }) => name);
}

/** Without generated columns, which cannot be written. */
export async function columnNames(db: Database, engine: Engine['name'], table: string): Promise<string[]> {
  const query =
    engine === 'sqlite'
      ? sql`select name from pragma_table_info(${table}) order by cid`
      : sql`select attname as name from pg_attribute where attrelid = to_regclass(quote_ident(${table}))
            and attnum > 0 and not attisdropped and attgenerated = '' order by attnum`;
  return (await rowsOf<{ name: string }>(db, query)).map(({ name }) => name);
}

/** The tables that so many migrations make. A database may hold others, which a restore could not create. */
export async function ownTables(schema: number): Promise<string[]> {
  const scratch = await openEngine({ file: ':memory:' });
  try {
    await scratch.exclusively((db) => applyMigrations(db, scratch.name, schema));
    return await tableNames(scratch.reader, scratch.name);
  } finally {
    await scratch.close();
  }
}

export async function countRows(db: Database, table: string): Promise<number> {
  const [row] = await rowsOf<{ count: number }>(db, sql`select count(*) as count from ${sql.id(table)}`);
  return row?.count ?? 0;
}
