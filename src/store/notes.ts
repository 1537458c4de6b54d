import { insertAll } from './statements.js';
import type { Database } from './engines/engine.js';

/** Small named texts that all nodes share and that have no history: cursors, counters, an instrument's last word. */
export class NoteReader {
  constructor(protected readonly db: Database) {}

  async get(kind: string, name: string): Promise<string | undefined> {
    const query = this.db.selectFrom('notes').select('text').where('kind', '=', kind).where('name', '=', name);
    return (await query.executeTakeFirst())?.text;
  }

  list(kind: string): Promise<{ name: string; text: string }[]> {
    return this.db.selectFrom('notes').select(['name', 'text']).where('kind', '=', kind).orderBy('name').execute();
  }
}

export class NoteWriter extends NoteReader {
  async set(kind: string, name: string, text: string): Promise<void> {
    await insertAll(
      this.db,
      'notes',
      [{ kind, name, text }],
      'on conflict (kind, name) do update set text = excluded.text',
    );
  }

  async remove(kind: string, name: string): Promise<void> {
    await this.db.deleteFrom('notes').where('kind', '=', kind).where('name', '=', name).execute();
  }
}
