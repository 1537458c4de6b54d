import { errorAt, FhirError, type Issue } from '../../fhir/outcome.js';
import { decodeText, markedEncoding } from '../../fhir/text.js';
import { compactTime, groupBy, senderOf, SubmissionBuilder } from '../build/index.js';
import type { SenderProfile } from '../sender.js';
import type { ReadOptions, Submission } from '../submission.js';
import { LinkReceiver } from './link.js';
import { EMPTY_DRAFT, extendDraft, HEADER } from './messages.js';
import { addPatient } from './orders.js';
import { patientIdentifiers } from './patient.js';
import { parseMessage, type AstmMessage, type PatientGroup } from './structure.js';

export const MAX_RECORDS = 50_000;
/** One patient's orders are stored in one commit, for which all other writes wait. */
const MAX_PATIENT_ORDERS = 1000;

/** Room for the `#` lines that may come before the H record. */
const HEAD_BYTES = 8192;

// eslint-disable-next-line no-control-regex
const CAPTURE = /^[\s\0\x04\x06\x15]*(?:\x05[\s\x04-\x06\x15]*(?:\x02|$)|\x02[0-7][A-Z][^\w\s])/;

/** Whether the bytes are E1394 records, or a capture of E1381 frames. */
export function isAstm(bytes: Uint8Array): boolean {
  const head = bytes.subarray(0, HEAD_BYTES);
  const text = markedEncoding(head)?.match(/16|32/) ? decodeText(head).text : withoutMark(head).toString('latin1');
  const start = withoutRemarks(text);
  return CAPTURE.test(start) || HEADER.test(start.split(/[\r\n]/, 1)[0] ?? '');
}

/** A submission for each patient of each message, so that one who is held does not hold the others. */
export function readAstm(bytes: Uint8Array, options: ReadOptions = {}): Submission[] {
  const isMarked = markedEncoding(bytes) !== undefined;
  const octets = withoutMark(isMarked ? Buffer.from(decodeText(bytes).text) : bytes).toString('latin1');
  const text = withoutRemarks(octets);
  const { messages, faults } = CAPTURE.test(text) ? unframe(text) : { messages: splitMessages(text), faults: [] };
  const submissions = messages.flatMap((message) => {
    try {
      return readMessage(message, isMarked ? { ...options, charset: 'utf-8' } : options);
    } catch (error) {
      if (!(error instanceof FhirError)) throw error;
      return [{ entries: [], warnings: [], refusal: error }];
    }
  });
  if (faults.length) submissions.push({ entries: [], warnings: [], refusal: new FhirError(400, faults) });
  const refusal = submissions[0]
    ? submissions[0].refusal
    : new FhirError(400, 'required', 'The capture holds no message.');
  if (refusal && submissions.every(({ entries }) => entries.length === 0)) throw refusal;
  return submissions;
}

function withoutMark(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.subarray(markedEncoding(bytes) === 'utf-8' ? 3 : 0));
}

function withoutRemarks(text: string): string {
  return text.replace(/^(?:[ \t\r\n]|#[^\r\n]*)*/, '');
}

function splitMessages(text: string): string[] {
  // Ctrl-Z ends the files of DOS programs.
  const { draft, messages } = extendDraft(EMPTY_DRAFT, text.endsWith('\x1a') ? text.slice(0, -1) : text);
  const rest = draft.records + draft.tail;
  // An L record is whole without its line end; any other may have been cut.
  const ended = /^L[^\w\s]/i.test(draft.tail) ? `${rest}\r` : rest;
  return rest.trim() ? [...messages, ended] : messages;
}

function unframe(text: string): { messages: string[]; faults: Issue[] } {
  const link = new LinkReceiver();
  const steps = [...link.push(Buffer.from(`${text}\n`, 'latin1')), link.abort()];
  return {
    messages: steps.flatMap(({ messages }) => messages.map((message) => message.toString('latin1'))),
    faults: [...new Set(steps.flatMap(({ fault }) => fault ?? []))].map((fault) => errorAt('incomplete', fault)),
  };
}

/** `octets` has a character for each byte: the header names the sender, whose settings name the character set. */
function readMessage(octets: string, options: ReadOptions): Submission[] {
  const lines = octets.split('\r', MAX_RECORDS + 2);
  if (lines.length > MAX_RECORDS + 1) {
    throw new FhirError(413, 'too-costly', `The message has more than the limit of ${MAX_RECORDS} records.`);
  }
  const [first = ''] = lines;
  if (!HEADER.test(first)) throw new FhirError(400, 'structure', 'There are records that follow no H record.');
  const { header } = parseMessage(decodeText(Buffer.from(first, 'latin1')).text);
  const profile = senderOf({ application: header.component(5) || undefined }, options);
  const { text, assumed, encoding } = decodeText(Buffer.from(octets, 'latin1'), options.charset ?? profile.charset);
  const message = parseMessage(text);
  const mode = header.component(12).toUpperCase();
  if (mode === 'T' || mode === 'D') {
    message.faults.push(errorAt('business-rule', 'H-12 marks the message as training or debugging.', header.path));
  }
  if (!message.faults.length && message.patients.every(({ orders }) => orders.length === 0)) {
    message.faults.push(errorAt('required', 'The message holds no order and no result.', header.path));
  }
  const parts = message.faults.length ? [message.patients] : byPatient(message.patients, profile);
  return parts.map((patients, index) => {
    if (!message.faults.length && patients.flatMap(({ orders }) => orders).length > MAX_PATIENT_ORDERS) {
      const cause = `One patient has more than the limit of ${MAX_PATIENT_ORDERS} orders in the message.`;
      return { entries: [], warnings: [], refusal: new FhirError(413, 'too-costly', cause) };
    }
    const builder = new SubmissionBuilder(profile);
    if (assumed) builder.warn(`The message is not UTF-8 and its sender has no charset, so it was read as ${encoding}.`);
    const [skipped] = index === 0 ? message.skipped : [];
    if (skipped) builder.warn(`M and S records are not read: ${message.skipped.length} left out.`, skipped.path);
    return submissionOf(message, patients, builder);
  });
}

/** P records with one number stay together, so that a conflict between them holds both. */
function byPatient(patients: PatientGroup[], profile: SenderProfile): PatientGroup[][] {
  const withOrders = patients.filter(({ orders }) => orders.length > 0);
  const parts = groupBy(withOrders, (group) => {
    const [first] = patientIdentifiers(group.patient, profile);
    return first ? `${first.system} ${first.value}` : group;
  });
  return [...parts.values()];
}

function submissionOf(message: AstmMessage, patients: PatientGroup[], builder: SubmissionBuilder): Submission {
  const { header } = message;
  const faults = [...message.faults];
  try {
    for (const patient of patients) addPatient(patient, header, builder);
  } catch (error) {
    if (!(error instanceof FhirError)) throw error;
    faults.push(...error.issues);
  }
  const sent = compactTime(header.text(14), { timeZone: builder.profile.timeZone });
  return builder.finish({
    messageId: header.text(3) || undefined,
    sentAt: sent.instant ?? sent.local,
    refusal: faults.length ? new FhirError(422, faults) : undefined,
  });
}
