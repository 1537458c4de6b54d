import { FhirError } from '../../fhir/outcome.js';
import type { CursorPage, CursorPaging } from '../../lab/stored.js';
import { Reply } from './route.js';
import { anything, choice, list, record, type Schema } from './schema.js';

export type Cell = string | number | boolean | null | undefined;

export const exportFormat = choice('tsv', 'json');

/** The answer of a list that `format` turns into rows. */
export function orRows(page: Schema): Schema {
  return { oneOf: [page, list(record(anything), { description: 'With format=json; format=tsv gives them as text.' })] };
}

const BREAKS = /[\p{Cc}\u2028\u2029]+/gu;
/** The full-width forms start a formula in some East Asian locales. */
const FORMULA = /^[\s\p{Cf}]*[=+\-@＝＋－＠]/u;
const NEGATIVE_NUMBER = /^-\d+(\.\d+)?$/;
/** Where the list separator is a comma or a semicolon, an import may start a new cell there. */
const INNER_FORMULA = /([,;])(?=[\s"\p{Cf}]*[=+\-@＝＋－＠])/gu;

/** Text that a spreadsheet shows and does not run, and that stays in its cell. */
export function safeText(text: string): string {
  const line = text.replace(BREAKS, ' ').replace(INNER_FORMULA, "$1'");
  // A leading quote would open a quoted cell, which swallows the tabs and line ends after it.
  const isRisky = (FORMULA.test(line) && !NEGATIVE_NUMBER.test(line)) || /^\s*"/.test(line);
  return isRisky ? `'${line}` : line;
}

/** The byte order mark makes Excel read it as UTF-8. */
export function toTsv(columns: readonly string[], rows: readonly Record<string, Cell>[]): string {
  const lines = [columns, ...rows.map((row) => columns.map((column) => String(row[column] ?? '')))];
  return `\uFEFF${lines.map((cells) => `${cells.map(safeText).join('\t')}\r\n`).join('')}`;
}

const MOST_EXPORTED = 50_000;
const EXPORT_PAGE = 1000;

/** Every page of a list, for an export. */
export async function allPages<T>(read: (paging: CursorPaging) => Promise<CursorPage<T>>): Promise<T[]> {
  const items: T[] = [];
  let cursor: string | undefined;
  do {
    const page = await read({ count: EXPORT_PAGE, cursor });
    if (items.push(...page.items) > MOST_EXPORTED)
      throw new FhirError(422, 'too-costly', `An export holds up to ${MOST_EXPORTED} rows. Narrow it with a filter.`);
    cursor = page.next;
  } while (cursor);
  return items;
}

/** Flat rows as a download. */
export function tableReply<Column extends string>(
  name: string,
  format: 'tsv' | 'json',
  columns: readonly Column[],
  rows: readonly Record<NoInfer<Column>, Cell>[],
): Reply {
  const options = { headers: { 'Content-Disposition': `attachment; filename="${name}.${format}"` } };
  if (format === 'tsv') return new Reply(toTsv(columns, rows), 'text/tab-separated-values; charset=utf-8', options);
  const safe = (cell: Cell): Cell => (typeof cell === 'string' ? safeText(cell) : (cell ?? null));
  return Reply.json(
    rows.map((row) => Object.fromEntries(columns.map((column) => [column, safe(row[column])]))),
    options,
  );
}
