import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { render } from '../../../src/cli/library/render.js';
import { parseJson } from '../../../src/fhir/json.js';
import { text } from '../../../src/report/narrative/xhtml.js';
import { renderHtml } from '../../../src/report/print/html.js';
import { printModel } from '../../../src/report/print/index.js';
import { plainText } from '../../../src/report/print/plain-text.js';

const IG = 'node_modules/hl7.fhir.uv.lab-report/example/';
const load = (path): any => parseJson(readFileSync(path, 'utf8'));
const chemistry = () => load('examples/documents/chemistry.hl7.json');
const all = (bundle, type) => bundle.entry.map((it) => it.resource).filter((it) => it.resourceType === type);
const blocks = (bundle): any[] => printModel(bundle).sections.flatMap((it) => it.blocks);

test.each(readdirSync(IG).filter((name) => name.startsWith('Bundle-')))('prints every value of %s', (name) => {
  const bundle = load(IG + name);
  const shown = JSON.stringify(blocks(bundle));
  const values = all(bundle, 'Observation').flatMap(
    ({ valueQuantity, valueString, valueCodeableConcept: coded }) =>
      valueQuantity?.value ?? valueString ?? coded?.text ?? coded?.coding[0].display ?? [],
  );
  expect(values.length).toBeGreaterThan(0);
  for (const value of values) expect(shown).toContain(String(value));
});

test("the report number is the filler's, and the order keeps the placer's", () => {
  const facts = JSON.stringify(printModel(chemistry()).facts);
  expect(facts).toMatch(/"Report number"[^\]}]*"F-90417"/);
  expect(facts).toMatch(/"Order"[^\]}]*"P-5512"/);
});

test('keeps each susceptibility with its organism', () => {
  const table = blocks(load(`${IG}Bundle-BundleLabResultMicroCultureSusc.json`)).find((it) => it.organisms);
  expect(table.organisms).toEqual(['Staphylococcus aureus', 'Klebsiella oxytoca']);
  expect(table.rows.find((it) => it.antibiotic === 'Ampicillin').cells).toEqual([
    { text: '', severity: 'normal' },
    { text: expect.stringMatching(/^Resistant \(.*16/), severity: 'abnormal' },
  ]);
});

test("shows the written digits, and times in the laboratory's zone", () => {
  const bundle = chemistry();
  all(bundle, 'DiagnosticReport')[0].issued = '2025-03-04T23:30:00Z';
  expect(printModel(bundle, { timeZone: 'Asia/Tokyo' }).facts).toContainEqual({
    label: 'Issued',
    value: '2025-03-05 08:30',
  });
  expect(blocks(bundle)[0].rows).toContainEqual(
    expect.objectContaining({ value: '1.10', flag: 'High', severity: 'abnormal' }),
  );
});

test('a withdrawn report has a banner and no values', () => {
  const bundle = chemistry();
  all(bundle, 'Composition')[0].status = 'entered-in-error';
  expect(printModel(bundle).banners[0]).toContain('withdrawn');
  expect(new Set(blocks(bundle)[0].rows.map((it) => it.value))).toEqual(new Set(['Withdrawn']));
});

test('refuses two patients, and what is no report', async () => {
  const bundle = chemistry();
  bundle.entry.push({ fullUrl: 'urn:other', resource: { resourceType: 'Patient' } });
  all(bundle, 'Observation')[0].subject = { reference: 'urn:other' };
  expect(() => printModel(bundle)).toThrow('more than one patient');
  await expect(render('{"resourceType":"Bundle"}')).rejects.toThrow('has 0');
  await expect(render('{"resourceType":"Bundle","entry":3}')).rejects.toThrow('Bundle.entry');
});

test('markup in a name, a comment or a foreign narrative stays text', () => {
  const bundle = chemistry();
  all(bundle, 'Patient')[0].name = [{ text: '<img src=x>' }];
  all(bundle, 'Observation')[0].note = [{ text: '</td><script>a()</script>' }];
  const div =
    '<div xmlns="http://www.w3.org/1999/xhtml"><p onclick="a()">10<sup>9</sup> &lt;b></p><script>b()</script></div>';
  all(bundle, 'Composition')[0].section.push({ title: '<i>', text: { status: 'additional', div } });
  const html = renderHtml(printModel(bundle));
  expect(html).not.toMatch(/<(img|script|i|b)\b|onclick|b\(\)/);
  for (const words of ['&lt;img src=x&gt;', '&lt;script&gt;a()', '10^9 &lt;b&gt;']) expect(html).toContain(words);
});

test('text comes back from its markup', () => {
  const property = fc.property(fc.string(), (words) => plainText(text(words)) === words.replace(/ +/g, ' ').trim());
  fc.assert(property, { seed: 8 });
});
