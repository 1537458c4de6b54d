import { dateRange, wallClockRange, zoneOffset } from '../../fhir/dates.js';
import { CORE_DEFINITIONS } from '../../fhir/systems.js';
import type { Element } from '../../fhir/types.js';

export interface Zone {
  /** The offset of the message, such as `+0100` or `+01:00`, for a time that has none. It beats `timeZone`. */
  offset?: string;
  timeZone?: string;
}

/** All is undefined for an empty text, and all but `warning` and `element` for one that is no time. */
export interface ReadTime {
  /** A FHIR dateTime: only the date, if the zone is unknown. */
  dateTime?: string;
  /** The same, if it has a time of day. */
  instant?: string;
  /** The time of day as a clock showed it, if the zone is unknown. It orders one sender's messages. */
  local?: string;
  /** The date as written, for a date of birth. */
  date?: string;
  /** The offset that the text itself states, as `+01:00`. */
  offset?: string;
  /** For `_effectiveDateTime` and its like: the text as sent, where `dateTime` says less. */
  element?: Element;
  warning?: string;
}

const COMPACT = /^(\d{4})(?:(\d\d)(?:(\d\d)(?:(\d\d)(?:(\d\d)(?:(\d\d)(\.\d{1,9})?)?)?)?)?)?(Z|[+-]\d\d:?\d\d)?$/;

/** Reads `YYYY[MM[DD[HH[MM[SS[.S]]]]]][+ZZZZ]`. The zone is never the server's. `sent` is the text to quote and keep. */
export function compactTime(text: string | undefined, zone: Zone = {}, sent = text?.trim()): ReadTime {
  if (!text?.trim()) return {};
  const element = originalText(sent);
  const unreadable = { element, warning: `"${sent?.slice(0, 40)}" is not a date or a time.` };
  const [, year, month, day, hour, minute = '00', second = '00', fraction = '', own] = COMPACT.exec(text.trim()) ?? [];
  const date = [year, month, day].filter(Boolean).join('-');
  const wall = hour ? `${date}T${hour}:${minute}:${second}${fraction}` : date;
  if (!wallClockRange(wall) || (own && !validOffset(own))) return unreadable;
  const stated = validOffset(own);
  if (!hour) return { dateTime: date, date, offset: stated };
  const offset = stated ?? validOffset(zone.offset) ?? offsetIn(zone.timeZone, wall);
  if (offset) return { dateTime: wall + offset, instant: wall + offset, date, offset: stated };
  const warning = `The time "${sent}" has no zone, so only its date is used. Set the sender's timeZone.`;
  return { dateTime: date, date, local: wall, element, warning };
}

export function latestInstant(instants: readonly (string | undefined)[]): string | undefined {
  return instants
    .flatMap((instant) => instant ?? [])
    .sort((a, b) => Date.parse(a) - Date.parse(b))
    .at(-1);
}

/** The latest of some times that have no zone. */
export function latestLocal(times: ReadTime[]): string | undefined {
  return times
    .flatMap(({ local }) => local ?? [])
    .sort()
    .at(-1);
}

/** For `_issued`, which takes only an instant: the text of a time that is none. */
export function unlessInstant({ instant, dateTime, element }: ReadTime): Element | undefined {
  return instant || !dateTime ? undefined : (element ?? originalText(dateTime));
}

function originalText(text: string | undefined): Element {
  return { extension: [{ url: `${CORE_DEFINITIONS}/originalText`, valueString: text }] };
}

function validOffset(text: string | undefined): string | undefined {
  const offset = text?.replace(/^([+-]\d\d)(\d\d)$/, '$1:$2').replace('-00:00', '+00:00');
  return offset && /^(Z|[+-]((0\d|1[0-3]):[0-5]\d|14:00))$/.test(offset) ? offset : undefined;
}

function offsetIn(timeZone: string | undefined, wall: string): string | undefined {
  const instant = timeZone ? dateRange(wall, timeZone)?.low : undefined;
  if (!timeZone || instant === undefined) return undefined;
  const minutes = Math.round(zoneOffset(instant, timeZone) / 60_000);
  const parts = [Math.floor(Math.abs(minutes) / 60), Math.abs(minutes) % 60];
  return validOffset((minutes < 0 ? '-' : '+') + parts.map((part) => String(part).padStart(2, '0')).join(':'));
}
