import { codesOf, conceptText } from '../../fhir/elements.js';
import { FhirError } from '../../fhir/outcome.js';
import { CORE_DEFINITIONS, DATA_ABSENT_REASON, LOINC, OBSERVATION_CATEGORY } from '../../fhir/systems.js';
import type { Attachment, CodeableConcept, Extension, Observation, Reference } from '../../fhir/types.js';
import { flagsOf, laboratoryCategory, rangeOf, senderSystem, type ReadTime } from '../build/index.js';
import { embeddedOf, pointerOf } from './attachments.js';
import { distinct, noteText, type About, type MessageBuilder } from './context.js';
import { conceptOf, entityNumber, testOf } from './datatypes.js';
import type { ResultGroup } from './groups.js';
import { addDevice, addLaboratory, addPeople, inRole } from './people.js';
import type { Segment } from './segment.js';
import { RESULT_STATUS } from './status.js';
import { unitAt, valueAt } from './values.js';

const ATTACHMENT_VALUE = 'http://hl7.org/fhir/5.0/StructureDefinition/extension-Observation.value';

/** R4 requires its own category of these, and weight and height often come with an order. */
const VITAL_SIGNS = new Set('85353-1 9279-1 8867-4 2708-6 8310-5 8302-2 9843-4 29463-7 39156-5 85354-9'.split(' '));

/** What a result takes from the order or specimen that it stands under. */
export interface Inherited extends About {
  /** For a result that names no test. */
  code?: CodeableConcept;
  /** Tells the order from the sender's others. */
  orderKey?: string;
  time?: ReadTime;
  specimen?: Reference;
  focus?: Reference[];
}

/** Not yet added to the submission. */
export interface Result {
  obx: Segment;
  resource: Observation;
  laboratories: Reference[];
  attachment?: Attachment;
}

/** One OBX, or several that are the lines of one text or the pieces of one document. */
interface Joined extends ResultGroup {
  pieces: Segment[];
}

export function readResults(builder: MessageBuilder, groups: ResultGroup[], inherited: Inherited): Result[] {
  const joined: Joined[] = [];
  for (const { obx, notes, participants } of groups) {
    const last = joined.at(-1);
    if (last && continues(obx, last.obx)) {
      last.pieces.push(obx);
      last.notes.push(...notes);
      last.participants.push(...participants);
    } else joined.push({ obx, pieces: [obx], notes: [...notes], participants: [...participants] });
  }
  return joined.map((group) => readResult(builder, group, inherited));
}

function continues(obx: Segment, first: Segment): boolean {
  if (![2, 3, 6, 7, 8, 11, 14].every((field) => obx.raw(field) === first.raw(field))) return false;
  const isUncoded = !obx.field(3).key;
  const isSame = isUncoded || obx.raw(4) === first.raw(4);
  const startsPdf = (segment: Segment): boolean => segment.get(5, 5)?.startsWith('JVBER') ?? false;
  if (obx.get(2) === 'ED') return startsPdf(first) && !startsPdf(obx) && obx.get(5, 3) === first.get(5, 3);
  return isSame && (/^(TX|FT)$/.test(obx.get(2) ?? '') || (isUncoded && obx.get(2) === 'ST'));
}

function readResult(builder: MessageBuilder, group: Joined, inherited: Inherited): Result {
  const { obx } = group;
  const { profile } = builder;
  const code = testOf(obx.field(3), profile) ?? inherited.code ?? { text: 'Unnamed result' };
  if (!obx.field(3).key) builder.warn("The result names no test, so it has its order's name.", obx.path(3));
  const attachment = attachmentOf(group, code);
  const value = attachment ? {} : valueFields(builder, group, code);
  // R4 does not count an attachment as the value of a vital sign.
  const hasValue = (!!attachment && !isVital(code)) || Object.keys(value).length > 0;
  const time = obx.get(14) ? builder.timeAt(obx, 14) : inherited.time;
  const laboratories = addLaboratory(builder, obx, group);
  const observers = [addPeople(builder, obx, 16), ...inRole(group, 'RO').map((prt) => addPeople(builder, prt, 5))];
  const equipment = inRole(group, 'EQUIP')[0]?.field(10) ?? obx.field(18);
  const subId = obx.field(4).key;
  const ownKey = [inherited.orderKey, obx.get(3) ?? obx.get(3, 4), subId];
  const resource: Observation = {
    resourceType: 'Observation',
    meta: inherited.meta,
    extension: extensionsOf(subId, builder.timeAt(obx, 19).dateTime, attachment),
    identifier: [
      ...(ownKey.every(Boolean) ? [{ system: senderSystem(profile, 'result'), value: ownKey.join('/') }] : []),
      ...entityNumber(obx.field(21), profile),
    ],
    status: statusOf(builder, obx),
    category: categoryOf(code),
    code,
    subject: inherited.subject,
    focus: inherited.focus,
    encounter: inherited.encounter,
    effectiveDateTime: time?.dateTime,
    _effectiveDateTime: time?.element,
    performer: distinct([...laboratories, ...observers.flat()]),
    ...value,
    dataAbsentReason: hasValue ? undefined : absenceOf(obx),
    interpretation: flagsOf(obx.repeats(8).map((flag) => flag.get(1) ?? flag.get(2))),
    note: [{ text: noteText(group.notes) ?? '' }],
    bodySite: conceptOf(obx.field(20), profile, '0163'),
    method: conceptOf(obx.field(17), profile),
    specimen: inherited.specimen,
    device: addDevice(builder, equipment, obx.path(18)),
    referenceRange: rangeOf(obx.text(7), unitAt(obx, profile), profile),
  };
  if (resource.status === 'cancelled' && resource.valueString) {
    // What stands in the place of a result that could not be obtained is the reason.
    resource.dataAbsentReason = { ...absenceOf(obx), text: resource.valueString };
    delete resource.valueString;
  }
  return { obx, resource, laboratories, attachment };
}

function isVital(code: CodeableConcept): boolean {
  return codesOf(code, LOINC).some((loinc) => VITAL_SIGNS.has(loinc));
}

function categoryOf(code: CodeableConcept): CodeableConcept[] {
  return [
    ...laboratoryCategory(),
    ...(isVital(code) ? [{ coding: [{ system: OBSERVATION_CATEGORY, code: 'vital-signs' }] }] : []),
  ];
}

function attachmentOf({ obx, pieces }: Joined, code: CodeableConcept): Attachment | undefined {
  const type = obx.get(2);
  if (type !== 'ED' && type !== 'RP') return undefined;
  if (obx.repeats(5).length > 1) {
    if (type === 'RP') return undefined;
    throw new FhirError(422, 'not-supported', 'Send each embedded document in an OBX of its own.', obx.path(5));
  }
  const fields = pieces.map((piece) => piece.field(5));
  const attachment = type === 'RP' ? pointerOf(obx.field(5)) : embeddedOf(fields, obx.path(5));
  return attachment && { ...attachment, title: conceptText(code) };
}

function valueFields(builder: MessageBuilder, { obx, pieces }: Joined, code: CodeableConcept): Partial<Observation> {
  const type = obx.get(2)?.toUpperCase();
  const path = obx.path(5);
  const repeats = obx.repeats(5);
  if (type === 'ED') {
    const remark = obx.field(5).parts.length > 1 ? obx.get(5, 5) : obx.text(5);
    builder.warn(`The value holds no document that can be decoded${remark ? ', and was kept as text' : ''}.`, path);
    return remark ? { valueString: remark } : {};
  }
  if (type === 'TX' || type === 'FT' || pieces.length > 1) {
    const lines = pieces.flatMap((piece) => piece.lines(5).map(({ whole }) => whole.trimEnd()));
    const text = lines.join('\n').trimEnd().replace(/^\n+/, '');
    const { unit } = unitAt(obx, builder.profile);
    return text ? { valueString: unit && /\d$/.test(text) ? `${text} ${unit}` : text } : {};
  }
  const reading = { builder, path, unit: unitAt(obx, builder.profile) };
  const values = repeats.map((field) => valueAt(field, type, reading));
  return values.length > 1 ? { component: values.map((value) => ({ code, ...value })) } : (values[0] ?? {});
}

function statusOf(builder: MessageBuilder, obx: Segment): Observation['status'] {
  const letter = obx.get(11)?.toUpperCase();
  const status = letter ? RESULT_STATUS.get(letter) : builder.profile.missingStatus;
  if (!status && letter !== 'O') builder.warn('The result has no known status.', obx.path(11));
  return status ?? 'unknown';
}

/** Status U makes the earlier value final without sending it again, so there the value is not absent. */
function absenceOf(obx: Segment): CodeableConcept | undefined {
  const letter = obx.get(11)?.toUpperCase();
  if (letter === 'U' && !obx.raw(5)) return undefined;
  const reasons = new Map([
    ['X', 'not-performed'],
    ['N', 'not-asked'],
    ['I', 'temp-unknown'],
  ]);
  const text = obx.get(32, 2) ?? obx.get(32);
  return { coding: [{ system: DATA_ABSENT_REASON, code: reasons.get(letter ?? '') ?? 'unknown' }], text };
}

function extensionsOf(subId: string, analysed: string | undefined, attachment: Attachment | undefined): Extension[] {
  const original = [{ url: 'original-sub-identifier', valueString: subId }];
  return [
    ...(subId ? [{ url: `${CORE_DEFINITIONS}/observation-v2-subid`, extension: original }] : []),
    ...(analysed ? [{ url: `${CORE_DEFINITIONS}/observation-analysis-date-time`, valueDateTime: analysed }] : []),
    ...(attachment ? [{ url: ATTACHMENT_VALUE, valueAttachment: attachment }] : []),
  ];
}
