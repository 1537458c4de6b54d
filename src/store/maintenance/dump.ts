import type { Cell, Snapshot } from './snapshot.js';
import { columnNames, countRows, ownTables, tableNames } from './tables.js';

export interface TableHead {
  table: string;
  columns: string[];
  /** As the source counted them, apart from reading them. */
  rows: number;
}

/** A store in a form that neither engine owns: each table's head, followed by its rows. */
export type DumpItem = TableHead | Cell[];

export interface Dump {
  tables: TableHead[];
  /** Tables in the same database that labseal did not make. */
  leftOut: string[];
  items: AsyncIterable<DumpItem>;
}

export async function dumpOf(snapshot: Snapshot): Promise<Dump> {
  const { db, name, schema } = snapshot;
  const own = await ownTables(schema);
  const tables: TableHead[] = [];
  for (const table of own) {
    tables.push({ table, columns: await columnNames(db, name, table), rows: await countRows(db, table) });
  }
  async function* items(): AsyncIterable<DumpItem> {
    for (const head of tables) {
      yield head;
      let read = 0;
      for await (const row of snapshot.rows(head.table, head.columns)) {
        read++;
        yield row;
      }
      if (read !== head.rows) throw new Error(`"${head.table}" counts ${head.rows} rows, but gave ${read}.`);
    }
  }
  return { tables, leftOut: (await tableNames(db, name)).filter((table) => !own.includes(table)), items: items() };
}
