import { errorAt, FhirError, type Issue } from '../../fhir/outcome.js';
import { lookUp, SubmissionBuilder, type ReadTime } from '../build/index.js';
import type { SenderProfile } from '../sender.js';
import type { Submission } from '../submission.js';
import { writtenTime } from './dates.js';
import type { Field, Row } from './row.js';

/** Builds one report's submission, and gathers the faults of its rows so that all are named at once. */
export class RowReader extends SubmissionBuilder {
  private readonly faults: Issue[] = [];
  private readonly said = new Set<string>();

  constructor(
    profile: SenderProfile,
    readonly rows: readonly [Row, ...Row[]],
  ) {
    super(profile);
  }

  refuse(row: Row, field: Field, message: string): void {
    if (this.isNew(field + message)) this.faults.push(errorAt('value', message, `${row.place}, ${field}`));
  }

  warnOnce(row: Row, field: Field, message: string): void {
    if (this.isNew(field + message)) this.warn(message, `${row.place}, ${field}`);
  }

  time(row: Row, field: Field): ReadTime {
    const time = writtenTime(row[field], this.profile);
    if (time.warning && !time.dateTime) this.refuse(row, field, time.warning);
    else if (time.warning && field !== 'birth_date') this.warnOnce(row, field, time.warning);
    return time;
  }

  /** The meaning of a whole cell. A word that the table lacks is refused. */
  word<T>(row: Row, field: Field, table: Record<string, T>): T | undefined {
    const text = row[field];
    const meaning = text === undefined ? undefined : lookUp(table, text.toLowerCase());
    if (text !== undefined && meaning === undefined) {
      this.refuse(row, field, `"${text.slice(0, 40)}" is not one of ${Object.keys(table).join(', ')}.`);
    }
    return meaning;
  }

  /** The first row that gives a field of which `rows` must have one value. */
  shared(field: Field, rows: readonly Row[] = this.rows): Row {
    const first = rows.find((row) => row[field]) ?? this.rows[0];
    const other = rows.find((row) => row[field] && row[field].toLowerCase() !== first[field]?.toLowerCase());
    if (other) this.refuse(other, field, `It differs from that in ${first.place}, which is of the same report.`);
    return rows.includes(first) ? first : { place: first.place };
  }

  override finish(extra: Partial<Submission> = {}): Submission {
    return super.finish({ ...extra, ...(this.faults.length > 0 && { refusal: new FhirError(422, this.faults) }) });
  }

  private isNew(key: string): boolean {
    return !this.said.has(key) && Boolean(this.said.add(key));
  }
}
