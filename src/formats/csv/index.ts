import { FhirError, warningAt } from '../../fhir/outcome.js';
import { groupBy } from '../build/index.js';
import { RowReader } from '../flat/row-reader.js';
import { reportOf } from '../flat/report.js';
import type { Row, Rows } from '../flat/row.js';
import type { SenderProfile } from '../sender.js';
import type { Submission } from '../submission.js';
import { checkHeader } from './columns.js';
import { damagedCells } from './damage.js';
import { findTable, type Table, type TableLine } from './table.js';

/** Reads a table with a result in each row, as a submission for each report. Undefined if the text has no header. */
export function readCsv(text: string, profile: SenderProfile): Submission[] | undefined {
  const table = findTable(text, profile);
  if (!table) return undefined;
  const { header, fields } = table;
  const place = `line ${header.line}`;
  checkHeader(fields, header.cells, profile, place);
  const heading = header.cells.join();
  // A header comes again on each page of a printed export, and where files were joined.
  const records = table.records.filter(({ cells }) => cells.join() !== heading);
  if (records.length === 0) throw new FhirError(400, 'required', 'The table has a header but no results.', place);
  const rows = records.map((record) => rowOf(record, table));
  const decimalComma = profile.decimalComma ?? (table.delimiter !== ',' && showsDecimalCommas(rows));
  const submissions = [...groupBy(rows, reportKey).values()].map((group) =>
    readReport(group, { ...profile, decimalComma }),
  );
  const unread = header.cells.filter((_, index) => !fields[index] && records.some(({ cells }) => cells[index]));
  const message = `These columns are not read: "${unread.join('", "').slice(0, 400)}". Map them in the sender's csv.columns.`;
  if (unread.length) submissions[0]?.warnings.push(warningAt('not-supported', message, place));
  return submissions;
}

/** A row of the wrong width has its cells under the wrong headings, so it is not even known whose it is. */
function rowOf({ line, cells }: TableLine, { header, fields }: Table): Row {
  const row: Row = { place: `line ${line}` };
  const width = header.cells.length;
  if (cells.length !== width && !(cells.length === width - 1 && header.cells.at(-1) === '')) {
    const hint =
      cells.length > width
        ? 'A cell that holds the delimiter needs quotes.'
        : 'Is the file cut short, or is this a footer?';
    throw new FhirError(
      400,
      'structure',
      `The row has ${cells.length} cells, but the header has ${width}. ${hint}`,
      row.place,
    );
  }
  fields.forEach((field, index) => {
    // ="007" is how exports keep a spreadsheet from dropping zeros.
    const cell = cells[index]?.replace(/^="(.*)"$/, '$1').trim();
    if (field && cell) row[field] = cell;
  });
  return row;
}

/** Whether some number has a comma that cannot group thousands, and none has such a point. */
function showsDecimalCommas(rows: Row[]): boolean {
  const marks = rows.map(
    ({ value = '' }) => /^[<>=≤≥ +-]{0,4}(?![1-9]\d{0,2}[.,]\d{3}$)\d+([.,])\d+$/.exec(value)?.[1],
  );
  return marks.includes(',') && !marks.includes('.');
}

/** One report for each order, or else each specimen, or else each patient and time; and within it each panel. */
function reportKey(row: Row): string {
  const numbers = [row.order_id, row.placer_order_id, row.sample_id];
  const kind = numbers.findIndex(Boolean);
  const scope = numbers[kind] ?? [row.patient_authority, row.patient_id, row.collection_time ?? row.result_time];
  return JSON.stringify([kind, scope, row.panel_code ?? row.panel_name]);
}

function readReport(rows: Rows, profile: SenderProfile): Submission {
  const reader = new RowReader(profile, rows);
  for (const row of rows) {
    for (const [field, message] of damagedCells(row)) reader.refuse(row, field, message);
    if (row.order_id ?? row.placer_order_id ?? row.sample_id) continue;
    if (!row.patient_id) reader.refuse(row, 'patient_id', 'The row names no patient, specimen or order.');
    else if (!row.collection_time && !row.result_time) {
      reader.refuse(row, 'collection_time', 'A result with no specimen or order number needs a time.');
    }
  }
  return reportOf(reader);
}
