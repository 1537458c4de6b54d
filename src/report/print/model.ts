/** All that a printed report shows, as plain text. Texts may hold line breaks; an empty one means nothing to show. */
export interface PrintModel {
  title: string;
  /** The document's language, such as `it-IT`, if it states one. */
  language?: string;
  /** When the document was made: an ISO instant, for a file's metadata. */
  timestamp?: string;
  laboratory: { name: string; lines: string[] };
  /** `line` (name, birth date, identifier) goes on every page. */
  patient: { name: string; line: string; facts: Fact[] };
  /** Report number, status, times, who ordered it. */
  facts: Fact[];
  /** Warnings that come before the results: preliminary, corrected, withdrawn, test message. */
  banners: string[];
  specimens: Fact[];
  /** In reading order; nesting is told by `depth`. */
  sections: PrintSection[];
  /** After the results: who performed and verified them. */
  signOff: Fact[];
  /** For every page: the report's number and status, and the time zone. */
  footer: string;
}

export interface Fact {
  label: string;
  value: string;
}

export interface PrintSection {
  title: string;
  /** 0 for a section at the top. */
  depth: number;
  blocks: Block[];
}

export type Block = ResultsBlock | SusceptibilityBlock | TextBlock;

/** Columns: test, result, unit, reference range, flag. */
export interface ResultsBlock {
  kind: 'results';
  rows: PrintRow[];
}

/** Must be plain in black and white. */
export type Severity = 'normal' | 'abnormal' | 'critical';

export interface PrintRow {
  name: string;
  /** How far to indent: 0 to 8. */
  depth: number;
  /** A panel's name, with no value of its own. */
  isHeading: boolean;
  value: string;
  unit: string;
  range: string;
  /** In words: `High`, `Critical low`. */
  flag: string;
  severity: Severity;
  /** Its equation is among the notes. */
  isCalculated: boolean;
  /** Lines under the row: status, earlier value, equation or method, comments. */
  notes: string[];
}

/** A column for each organism, a row for each antibiotic. */
export interface SusceptibilityBlock {
  kind: 'susceptibility';
  organisms: string[];
  /** `cells` has one entry for each organism, with an empty text where it was not tested. */
  rows: { antibiotic: string; cells: { text: string; severity: Severity }[] }[];
  notes: string[];
}

interface TextBlock {
  kind: 'text';
  text: string;
}
