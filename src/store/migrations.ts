import { sql } from 'kysely';
import { postgresAppendOnly, sqliteAppendOnly } from './append-only.js';
import type { Database, Engine } from './engines/engine.js';

const WORDS = {
  sqlite: { key: 'integer', text: 'text', clustered: 'without rowid', bytes: 'blob', appendOnly: sqliteAppendOnly },
  // "C" compares bytes, as SQLite does: both engines then sort and match prefixes alike.
  postgres: { key: 'bigint', text: 'text collate "C"', clustered: '', bytes: 'bytea', appendOnly: postgresAppendOnly },
};

type Migration = (words: (typeof WORDS)[Engine['name']]) => string[];

/** Numbered from 1 by their place. Append only: a released migration never changes. */
const MIGRATIONS: Migration[] = [
  ({ key, text, clustered, bytes }) => [
    `create table resources (key ${key} primary key, type ${text} not null, id ${text} not null, seq ${key},
       live smallint not null)`,
    'create unique index resources_by_id on resources (id, type)',
    'create unique index resources_by_seq on resources (seq)',
    'create index resources_by_type on resources (type, key) where live = 1',
    `create table versions (seq ${key} primary key, key ${key} not null, type ${text} not null,
       version integer not null, updated bigint not null, method text not null,
       patients ${text} not null, audience ${text} not null, size integer, block ${key} not null, body ${bytes})`,
    "create index versions_by_patient on versions (audience, type) where audience > '*'",
    'create unique index versions_by_key on versions (key, version)',
    'create index versions_by_time on versions (updated, seq, type)',
    `create table fields (id integer primary key, name ${text} not null)`,
    `create table terms (id ${key} primary key, slot integer not null, value ${text} not null, rest ${text} not null,
       system ${text} not null, label ${text} not null)`,
    'create index terms_by_value on terms (slot, value)',
    `create table postings (seq ${key} not null, term ${key} not null, live smallint not null,
       primary key (seq, term)) ${clustered}`,
    'create index postings_by_term on postings (term, seq) where live = 1',
    `create table links (seq ${key} not null, target ${key} not null, slot integer not null, live smallint not null,
       primary key (seq, slot, target)) ${clustered}`,
    'create index links_by_target on links (target, slot, seq) where live = 1',
    `create table ranges (seq ${key} not null, slot integer not null, low double precision not null,
       high double precision not null, unit ${key} not null, live smallint not null,
       primary key (seq, slot, low, high, unit)) ${clustered}`,
    'create index ranges_by_end on ranges (slot, high) where live = 1',
    `create table publications (report ${key} primary key, composition ${key} not null, document ${key} not null,
       state text not null)`,
    'create index publications_by_composition on publications (composition)',
    `create table members (report ${key} not null, member ${key} not null, primary key (report, member)) ${clustered}`,
    'create index members_by_member on members (member, report)',
  ],
  ({ text }) => [
    `create table notes (kind ${text} not null, name ${text} not null, text text not null, primary key (kind, name))`,
  ],
  ({ key, text, clustered, bytes }) => [
    `create table inbox (id ${key} primary key, digest ${text} not null, state ${text} not null,
       received bigint not null, copies integer not null, attempts integer not null, due bigint not null,
       size bigint not null, arrival text not null)`,
    'create unique index inbox_by_digest on inbox (digest)',
    'create index inbox_by_state on inbox (state, id)',
    `create table inbox_bytes (message ${key} primary key, gzip ${bytes} not null)`,
    `create table inbox_parts (message ${key} not null, part bigint not null, state ${text} not null,
       sender ${text} not null, controls integer not null, outcome text not null, primary key (message, part))`,
    'create index inbox_parts_by_sender on inbox_parts (sender, state, message)',
    'create index inbox_controls on inbox_parts (message) where controls > 0',
    `create table inbox_waits (message ${key} not null, part bigint not null, number ${text} not null,
       woken smallint not null, primary key (message, part, number)) ${clustered}`,
    'create index inbox_waits_by_number on inbox_waits (number)',
    'create index inbox_woken on inbox_waits (message) where woken = 1',
  ],
  ({ key, text, clustered }) => [
    `create table deliveries (seq ${key} primary key, id ${text} not null, destination ${text} not null,
       event text not null, report ${text} not null, document text, payload text, state ${text} not null,
       attempts integer not null, failures integer not null, created bigint not null, due bigint,
       leased smallint not null, cause text)`,
    'create unique index deliveries_by_id on deliveries (id)',
    'create index deliveries_by_report on deliveries (report)',
    'create index deliveries_by_state on deliveries (state, seq, destination)',
    'create index deliveries_by_due on deliveries (destination, due, seq) where due is not null',
    `create table delivery_attempts (delivery ${key} not null, number integer not null, started bigint not null,
       ms integer, status integer, cause text, primary key (delivery, number)) ${clustered}`,
  ],
  ({ key, text }) => [
    `create table worklist (key ${key} primary key, urgency smallint not null, since bigint not null,
       workstation ${text} not null, state ${text} not null, test ${text} not null)`,
    'create index worklist_in_order on worklist (urgency, since, key)',
    'create index worklist_by_state on worklist (state, urgency, since, key)',
    'create index worklist_by_test on worklist (test, urgency, since, key)',
    'create index worklist_by_workstation on worklist (workstation, urgency, since, key)',
    'create index worklist_by_workstation_state on worklist (workstation, state, urgency, since, key)',
  ],
  ({ key, text, clustered, appendOnly }) => [
    `create table audit_events (seq ${key} primary key, recorded bigint not null, action ${text} not null,
       outcome smallint not null, agent ${text} not null, detail text not null)`,
    'create index audit_by_time on audit_events (recorded)',
    'create index audit_by_agent on audit_events (agent, seq)',
    `create table audit_patients (patient ${text} not null, seq ${key} not null, primary key (patient, seq)) ${clustered}`,
    ...appendOnly('audit_events'),
    ...appendOnly('audit_patients'),
  ],
];

export const SCHEMA_VERSION = MIGRATIONS.length;

export async function appliedCount(db: Database): Promise<number> {
  const last = await db.selectFrom('migrations').select('number').orderBy('number', 'desc').executeTakeFirst();
  const applied = last?.number ?? 0;
  if (applied > MIGRATIONS.length) {
    throw new Error(
      `This store was written by a newer version of labseal (schema ${applied}; this version knows ` +
        `${MIGRATIONS.length}). Upgrade labseal, or restore a backup that this version made.`,
    );
  }
  return applied;
}

/** Under the write lock, so that nodes which start together migrate once. */
export async function migrate(engine: Engine): Promise<void> {
  // A store that is up to date opens without waiting for a writer. Any error here comes again below.
  if ((await appliedCount(engine.reader).catch(() => 0)) === MIGRATIONS.length) return;
  await engine.exclusively((db) => applyMigrations(db, engine.name));
}

/** Needs the write lock. A restore stops at `upTo`, the schema of its backup. */
export async function applyMigrations(db: Database, engine: Engine['name'], upTo = SCHEMA_VERSION): Promise<void> {
  await sql`create table if not exists migrations (number integer primary key)`.execute(db);
  const applied = await appliedCount(db);
  for (const [index, migration] of MIGRATIONS.slice(0, upTo).entries()) {
    if (index < applied) continue;
    for (const statement of migration(WORDS[engine])) await sql.raw(statement).execute(db);
    await db
      .insertInto('migrations')
      .values({ number: index + 1 })
      .execute();
  }
}
