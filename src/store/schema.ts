import type { AuditTables } from './audit.js';
import type { AttemptRow, DeliveryRow } from './deliveries.js';
import type { InboxTables } from './inbox.js';
import type { WriteMethod } from './types.js';
import type { WorklistRow } from './worklist.js';

/** A row of the search index belongs to one version. It stays, no longer `live`, when the next one comes. */
interface IndexRow {
  seq: number;
  live: 0 | 1;
}

/** The tables as the last migration leaves them. docs/storage.md explains them. */
export interface Tables {
  inbox: InboxTables['inbox'];
  inbox_bytes: InboxTables['inbox_bytes'];
  inbox_parts: InboxTables['inbox_parts'];
  inbox_waits: InboxTables['inbox_waits'];
  audit_events: AuditTables['audit_events'];
  audit_patients: AuditTables['audit_patients'];
  migrations: { number: number };
  /** `seq` is the newest version: null while the resource is only referred to. */
  resources: { key: number; type: string; id: string; seq: number | null; live: 0 | 1 };
  versions: {
    seq: number;
    key: number;
    type: string;
    version: number;
    updated: number;
    method: WriteMethod;
    /** Ids, with a space between them. */
    patients: string;
    audience: string;
    /** The bytes of its text. Null in a tombstone. */
    size: number | null;
    /** The `seq` of the first version of its block. Only that one has a `body`, which holds the texts of all. */
    block: number;
    body: Buffer | null;
  };
  fields: { id: number; name: string };
  terms: { id: number; slot: number; value: string; rest: string; system: string; label: string };
  postings: IndexRow & { term: number };
  links: IndexRow & { slot: number; target: number };
  /** `unit` is a term, or 0. */
  ranges: IndexRow & { slot: number; low: number; high: number; unit: number };
  publications: { report: number; composition: number; document: number; state: string };
  deliveries: DeliveryRow;
  delivery_attempts: AttemptRow;
  notes: { kind: string; name: string; text: string };
  worklist: WorklistRow;
  members: { report: number; member: number };
}
