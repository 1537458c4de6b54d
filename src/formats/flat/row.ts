/** The facts that a flat format may give for one result. They are also the standard column names of a table. */
export const FIELDS = [
  'patient_id',
  'patient_authority',
  'patient_name',
  'family_name',
  'given_name',
  'birth_date',
  'sex',
  'order_id',
  'placer_order_id',
  'sample_id',
  'sample_type',
  'collection_time',
  'panel_code',
  'panel_name',
  'test_code',
  'test_name',
  'loinc',
  'comparator',
  'value',
  'unit',
  'reference_range',
  'reference_low',
  'reference_high',
  'flag',
  'status',
  'result_time',
  'comment',
  'operator_id',
  'instrument_id',
  'control',
] as const;

export type Field = (typeof FIELDS)[number];

/** One result as text. A field that is there is trimmed and not empty. */
export interface Row extends Partial<Record<Field, string>> {
  /** Where it stands in the input, such as `line 4`. */
  place: string;
  /** `value` was a JSON number, which no setting for decimal commas concerns. */
  isNumber?: boolean;
}

export const MAX_ROWS = 100_000;
export const MAX_REPORT_ROWS = 5000;

export type Rows = [Row, ...Row[]];
