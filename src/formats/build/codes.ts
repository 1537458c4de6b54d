import { INTERPRETATION, LOINC, OBSERVATION_CATEGORY } from '../../fhir/systems.js';
import type { CodeableConcept, Identifier } from '../../fhir/types.js';
import type { SenderProfile } from '../sender.js';
import { lookUp, senderSystem } from './sender.js';

const IDENTIFIER_TYPE = 'http://terminology.hl7.org/CodeSystem/v2-0203';

/** The codes that HL7 table 0078 shares with FHIR's interpretations. */
const FLAGS = new Set(
  'N A AA H HH HU L LL LU < > B D U W S I R SDD NS SYN-R SYN-S POS NEG IND DET ND E RR NR WR IE NCL CAR EXP UNE'.split(
    ' ',
  ),
);
const FLAG_WORDS: Record<string, string> = {
  NORMAL: 'N',
  ABNORMAL: 'A',
  HIGH: 'H',
  LOW: 'L',
  'CRITICAL HIGH': 'HH',
  'CRITICAL LOW': 'LL',
  POSITIVE: 'POS',
  NEGATIVE: 'NEG',
};

/** The sender's own code, after the LOINC code that its settings give for it. */
export function testCode(code: string, display: string | undefined, profile: SenderProfile): CodeableConcept {
  const own = code.trim().replace(/\s+/g, ' ');
  const text = display?.trim() || undefined;
  if (!own) return { text };
  const loinc = lookUp(profile.codes, own);
  const local = { system: senderSystem(profile, 'test'), code: own, ...(text && { display: text }) };
  return { coding: loinc ? [{ system: LOINC, code: loinc }, local] : [local], text: text ?? own };
}

/** Whether a code has LOINC's form and its mod 10 check digit. */
export function isLoincCode(code: string): boolean {
  if (!/^\d{1,7}-\d$/.test(code)) return false;
  const digits = [...code.replace('-', '')].reverse().map(Number);
  const sum = digits.reduce((total, digit, i) => total + (i % 2 ? 2 * digit - (digit > 4 ? 9 : 0) : digit), 0);
  return sum % 10 === 0;
}

/** An interpretation for each flag. One that is not standard stays text. */
export function flagsOf(codes: readonly (string | undefined)[]): CodeableConcept[] | undefined {
  const flags = [...new Set(codes.map((code) => code?.trim() ?? ''))].filter(Boolean).map((text) => {
    const upper = text.toUpperCase();
    const code = FLAGS.has(upper) ? upper : lookUp(FLAG_WORDS, upper);
    return code ? { coding: [{ system: INTERPRETATION, code }] } : { text };
  });
  return flags.length ? flags : undefined;
}

export function laboratoryCategory(): CodeableConcept[] {
  return [{ coding: [{ system: OBSERVATION_CATEGORY, code: 'laboratory' }] }];
}

export function laboratoryReportCode(): CodeableConcept {
  return { coding: [{ system: LOINC, code: '11502-2', display: 'Laboratory report' }] };
}

/** The placer's or the filler's number of an order. With no `system` it counts within the sender of its message. */
export function orderNumber(type: 'PLAC' | 'FILL', value: string, system?: string): Identifier {
  return { type: { coding: [{ system: IDENTIFIER_TYPE, code: type }] }, ...(system && { system }), value };
}
