import { isKnownEncoding } from '../../../fhir/text.js';
import { isLoincCode, isUcumCode } from '../../../formats/build/index.js';
import { matchRuleOf, matchValue } from '../../../formats/build/sender.js';
import { headingKey } from '../../../formats/csv/columns.js';
import { FIELDS } from '../../../formats/flat/row.js';
import type { SenderMatch, SenderProfile } from '../../../formats/sender.js';
import { boolean, group, listOf, tableOf, text, type Schema, type Section } from '../schema.js';
import { timeZone, uri, type LaboratorySettings } from './laboratory.js';

export interface SenderSettings {
  senders?: Record<string, Omit<SenderProfile, 'name'>>;
}

const position = (record: string, example: string): Schema => ({
  type: 'string',
  pattern: `^${record}(\\.[1-9]\\d?)?$`,
  description: `a position such as ${example}`,
});

const sender = group({
  match: group({ application: text, facility: text, listener: text, remoteAddress: text }),
  charset: text,
  timeZone,
  identifierSystem: uri,
  authorities: tableOf(uri, 'lines "authority: URI"'),
  codes: tableOf(text, 'lines "local code: LOINC code"'),
  units: tableOf(text, 'lines "local unit: UCUM code"'),
  decimalComma: boolean,
  dateOrder: { type: 'string', enum: ['dmy', 'mdy'], description: 'dmy or mdy' },
  missingStatus: { type: 'string', enum: ['preliminary', 'final'], description: 'preliminary or final' },
  release: { type: 'string', enum: ['as-sent', 'after-verification'], description: 'as-sent or after-verification' },
  processingIds: {
    type: 'array',
    items: { type: 'string', enum: ['P', 'D', 'T', 'N', 'V'] },
    description: 'a list of P, D, T, N or V',
  },
  controlPrefixes: listOf(text, 'the starts of specimen numbers'),
  astm: group({
    patientId: position('P-[1-9]\\d?', 'P-4'),
    specimenId: position('O-[1-9]\\d?', 'O-4.3'),
    testCode: position('R-3', 'R-3.4'),
    loinc: position('R-3', 'R-3.5'),
    value: position('R-4', 'R-4.1'),
  }),
  csv: group({ columns: group(Object.fromEntries(FIELDS.map((field) => [field, text]))) }),
});

export const senders: Section = { senders: tableOf(sender, 'senders, each under its name') };

export function sendersOf({ senders = {} }: SenderSettings): SenderProfile[] {
  return Object.entries(senders).map(([name, profile]) => ({ ...profile, name }));
}

/** What the readers take from the settings. */
export function readSettingsOf(settings: SenderSettings & LaboratorySettings): {
  senders: SenderProfile[];
  timeZone?: string;
} {
  return { senders: sendersOf(settings), timeZone: settings.laboratory.timeZone };
}

export function senderProblems(settings: SenderSettings): string[] {
  const all = sendersOf(settings);
  return all.flatMap((profile, index) => {
    const rule = matchRuleOf(profile);
    const rivals = all
      .slice(0, index)
      .filter((other) => covers(rule, matchRuleOf(other)) || covers(matchRuleOf(other), rule));
    const overlaps = rivals.map(
      ({ name }) => `match overlaps that of senders.${name}: the messages of one would fit both.`,
    );
    return [...problemsOf(profile), ...overlaps].map((problem) => `senders.${profile.name}.${problem}`);
  });
}

/** The pairs of senders whose rules ask about different things, so that one message could meet both. */
export function possibleOverlaps(settings: SenderSettings): [string, string][] {
  const ruled = sendersOf(settings).filter(({ match }) => match);
  const agree = (a: SenderMatch, b: SenderMatch): boolean =>
    keysOf(a).every((key) => b[key] === undefined || matchValue(a[key]) === matchValue(b[key]));
  return ruled.flatMap((a, index) =>
    ruled
      .slice(index + 1)
      .flatMap((b): [string, string][] => (agree(matchRuleOf(a), matchRuleOf(b)) ? [[a.name, b.name]] : [])),
  );
}

const keysOf = (rule: SenderMatch): (keyof SenderMatch)[] => Object.keys(rule) as (keyof SenderMatch)[];

function covers(wide: SenderMatch, narrow: SenderMatch): boolean {
  return keysOf(wide).every((key) => matchValue(wide[key]) === matchValue(narrow[key]));
}

function problemsOf({ charset, codes = {}, units = {}, csv }: SenderProfile): string[] {
  const failing = (entries: Record<string, string>, isRight: (value: string) => boolean): string[] =>
    Object.entries(entries).flatMap(([key, value]) => (isRight(value) ? [] : [key]));
  const columns = csv?.columns ?? {};
  const headings = Object.values(columns).map(headingKey);
  const isSingle = (heading: string): boolean => headings.filter((key) => key === headingKey(heading)).length === 1;
  return [
    ...(charset && !isKnownEncoding(charset) ? ['charset must be a known character set, such as iso-8859-1.'] : []),
    ...failing(codes, isLoincCode).map(
      (key) => `codes.${key} must be a LOINC code with a right check digit, such as 2345-7.`,
    ),
    ...failing(units, isUcumCode).map((key) => `units.${key} must be a UCUM code, such as 10*9/L or mmol/L.`),
    ...failing(columns, isSingle).map((key) => `csv.columns.${key} shares its heading with another column.`),
  ];
}
