import { expect, test } from 'vitest';
import { assemble, convert, parseJson } from '../../src/labseal.js';
import { potassium } from '../support/mllp.js';
import { entriesOf } from '../support/reports.js';

const message = potassium('M1', { name: 'Müller^Ida' });
const table = 'patient_id,family_name,test_code,value,status,result_time\n7,Müller,K,4.1,final,2026-03-01T08:00:00Z\n';
const settings = { senders: { CHEM: { charset: 'iso-8859-2' } } };
const familyIn = (bundle) => entriesOf(bundle, 'Patient')[0].name[0].family;

test.each([
  ['HL7 v2', message],
  ['HL7 v2 that kept its byte-order mark', `\uFEFF${message}`],
  ['CSV', table],
])("text is not decoded again in its sender's character set: %s", async (_, text) => {
  expect(familyIn(convert(text, { settings, sender: 'CHEM' }).bundle)).toBe('Müller');
  const { documents } = await assemble(text, { settings, sender: 'CHEM' });
  expect(familyIn(parseJson(documents[0].text))).toBe('Müller');
});

test("bytes are read in their sender's character set", () => {
  expect(familyIn(convert(Buffer.from(message, 'latin1'), { settings }).bundle)).toBe('Müller');
});
