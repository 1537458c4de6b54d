import { insertAll, nextNumber } from './statements.js';
import type { Database } from './engines/engine.js';

/** http://hl7.org/fhir/audit-event-action: create, read, update, delete, execute. */
export const AUDIT_ACTIONS = ['C', 'R', 'U', 'D', 'E'] as const;
export type AuditAction = (typeof AUDIT_ACTIONS)[number];

/** http://hl7.org/fhir/audit-event-outcome: success, refused, failed, unavailable. */
export const AUDIT_OUTCOMES = [0, 4, 8, 12] as const;
export type AuditOutcome = (typeof AUDIT_OUTCOMES)[number];

/** What is kept of an event but cannot be searched. */
export interface AuditDetail {
  kind: 'rest' | 'export' | 'login' | 'message' | 'command';
  /** A method and path, or the name of a task. */
  what: string;
  /** Its code in http://hl7.org/fhir/restful-interaction. */
  interaction?: string;
  query?: string;
  name?: string;
  /** How the agent was known. */
  via?: string;
  address?: string;
  requestId?: string;
  status?: number;
  /** The first few things that were read or written, and how many more there were. */
  items?: string[];
  more?: number;
  /** It stands for this many refusals. */
  repeats?: number;
}

export interface AuditRecord {
  recorded: number;
  action: AuditAction;
  outcome: AuditOutcome;
  agent: string;
  patients: string[];
  detail: AuditDetail;
}

export type StoredAuditRecord = AuditRecord & { seq: number };

export interface AuditTables {
  audit_events: Omit<StoredAuditRecord, 'patients' | 'detail'> & { detail: string };
  audit_patients: { patient: string; seq: number };
}

/** Every condition must hold; within one, any value will do. */
export type AuditCondition =
  | { on: 'patient' | 'agent' | 'action' | 'outcome' | 'seq'; values: (string | number)[] }
  | { on: 'recorded'; spans: [from: number, before: number][] };

export interface AuditQuery {
  conditions: AuditCondition[];
  count: number;
  /** Only events stored before this one. */
  before?: number;
}

export class AuditReader {
  constructor(protected readonly db: Database) {}

  /** The last stored comes first. */
  async search({ conditions, count, before }: AuditQuery): Promise<StoredAuditRecord[]> {
    let query = this.db.selectFrom('audit_events').selectAll().orderBy('seq', 'desc').limit(count);
    if (before !== undefined) query = query.where('seq', '<', before);
    for (const condition of conditions) {
      query = query.where((eb) => {
        if (condition.on === 'recorded') {
          return eb.or(condition.spans.map(([from, to]) => eb('recorded', '>=', from).and('recorded', '<', to)));
        }
        if (condition.on !== 'patient') return eb(condition.on, 'in', condition.values);
        const named = this.db.selectFrom('audit_patients').where('patient', 'in', condition.values as string[]);
        return eb('seq', 'in', named.select('seq'));
      });
    }
    return (await query.execute()).map((row) => {
      const { patients, ...detail } = JSON.parse(row.detail) as AuditDetail & { patients: string[] };
      return { ...row, patients, detail };
    });
  }
}

export class AuditWriter extends AuditReader {
  async append(records: readonly AuditRecord[]): Promise<void> {
    const first = await nextNumber(this.db, 'audit_events', 'seq');
    const events = records.map(({ recorded, action, outcome, agent, patients, detail }, i) => ({
      seq: first + i,
      recorded,
      action,
      outcome,
      // PostgreSQL refuses NUL, and one such name would hold up every event behind it.
      agent: agent.replaceAll('\0', '\uFFFD'),
      detail: JSON.stringify({ ...detail, patients }),
    }));
    await insertAll(this.db, 'audit_events', events);
    const named = records.flatMap(({ patients }, i) => patients.map((patient) => ({ patient, seq: first + i })));
    await insertAll(this.db, 'audit_patients', named);
  }
}
