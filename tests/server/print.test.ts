import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { PdfQueue } from '../../src/server/print/pdf-queue.js';
import { useSecuredServer } from '../support/access.js';
import { useServer } from '../support/server.js';

const server = useServer();
const secured = useSecuredServer();
const message = readFileSync('examples/inputs/chemistry.hl7', 'utf8');
const numbered = (number) =>
  message.replaceAll('90417', number).replace('P-5512', `P-${number}`).replace('-17|', `-${number}|`);
const intake = async (text) => (await server.http('POST', '/api/intake', text)).json.reports[0];

test('a browser gets HTML under a policy for its own style, and FHIR clients get JSON', async () => {
  const path = `${await intake(numbered('1'))}/$document`;
  const get = (accept) => server.fhir('GET', path, undefined, { accept });
  const { text, headers } = await get('text/html,application/xhtml+xml,*/*;q=0.8');
  const hash = createHash('sha256')
    .update(/<style>(.*)<\/style>/s.exec(text)![1])
    .digest('base64');
  expect(headers['content-security-policy']).toContain(`default-src 'none'; style-src 'sha256-${hash}'`);
  for (const accept of ['*/*', 'text/html;q=0.5, application/fhir+json', 'text/html, image/gif, image/jpeg, */*; q=.2'])
    expect((await get(accept)).json.signature.data).toBeTruthy();
  expect((await server.fhir('GET', `${path}?_format=pdf&form=results`)).status).toBe(400);
  const results = { resourceType: 'Parameters', parameter: [{ name: 'form', valueCode: 'results' }] };
  expect((await server.fhir('POST', `${path}?_format=html`, results)).status).toBe(400);
});

test('presentedForm leads to the PDF, and sending it back makes no new document', async () => {
  const key = await intake(numbered('2'));
  const before = await server.fhir('GET', `${key}/$document`);
  const { json: report } = await server.fhir('GET', key);
  expect((await server.fhir('GET', report.presentedForm[0].url)).text).toMatch(/^%PDF-/);
  expect((await server.fhir('PUT', key, report)).json.presentedForm).toEqual(report.presentedForm);
  expect((await server.fhir('GET', `${key}/$document`)).text).toBe(before.text);
});

test('a correction shows the earlier value, and the older version prints as replaced', async () => {
  const key = await intake(numbered('3'));
  const first = (await server.fhir('GET', `${key}/$document`)).json;
  const printFirst = async (format) => (await server.fhir('GET', `Bundle/${first.id}?_format=${format}`)).text;
  expect(await printFirst('html')).not.toContain('a later version');
  const pdf = await printFirst('pdf');
  expect(await printFirst('pdf')).toBe(pdf);
  await intake(numbered('3').replace('-3|', '-3b|').replace('202503041115', '202503041300').replace('|5.4|', '|4.4|'));
  const { text } = await server.fhir('GET', `${key}/$document?_format=html`);
  expect(text).toContain('Corrected report');
  expect(text).toMatch(/Potassium.*4\.4.*Previously reported as 5\.4 mmol\/L/);
  expect(text).not.toContain('a later version');
  expect(await printFirst('html')).toMatch(/class="banner">Replaced: a later version.*<span>5\.4<\/span>/s);
  expect((await printFirst('pdf')).length).toBeGreaterThan(pdf.length);
});

test("a preview stores nothing and does not use the laboratory's key", async () => {
  const key = await intake(numbered('4'));
  const signerOf = (bundle) =>
    JSON.parse(Buffer.from(atob(bundle.signature.data).split('.')[0], 'base64url').toString()).x5c[0];
  const { json } = await server.http('POST', '/api/preview', numbered('5').replace('|P|2.5.1', '|T|2.5.1'));
  expect(json.documents[0].html).toContain('Test message');
  expect(signerOf(JSON.parse(json.documents[0].text))).not.toBe(
    signerOf((await server.fhir('GET', `${key}/$document`)).json),
  );
  expect((await server.fhir('GET', 'DiagnosticReport?identifier=F-5')).json.entry).toBeUndefined();
  const bad = await server.http('POST', '/api/preview', '{"resourceType":"Patient",\n"birthDate":"soon"}');
  expect(bad.json.documents).toEqual([]);
  expect(bad.json.issues).toContainEqual(expect.objectContaining({ path: 'Patient.birthDate', line: 2 }));
});

test('a full queue refuses, and a fault does not stop it', async () => {
  const queue = new PdfQueue(1);
  const broken = queue.render({ text: '{"resourceType":"Bundle","entry":3}' });
  await expect(queue.render({ text: '{}' })).rejects.toMatchObject({ status: 503 });
  await expect(broken).rejects.toThrow();
  await expect(queue.render({ text: '{}' })).rejects.toMatchObject({ status: 422 });
  await queue.close();
});

test("a patient's token prints that patient's report and no other", async () => {
  const staff = await secured.token('administrator');
  const [key] = (await secured.http('POST', '/api/intake', message, staff)).json.reports;
  const own = (await secured.fhir('GET', key, undefined, staff)).json.subject.reference.split('/')[1];
  const statusFor = async (headers) =>
    (await secured.fhir('GET', `${key}/$document?_format=html`, undefined, headers)).status;
  expect(await statusFor(await secured.jwt({ scope: 'patient/*.rs', patient: own }))).toBe(200);
  expect(await statusFor(await secured.jwt({ scope: 'patient/*.rs', patient: 'other' }))).toBe(404);
  expect(await statusFor({})).toBe(401);
});

test("prints an order's report", async () => {
  const call = async (method, path, body) =>
    (await server.http(method, `/api/${path}`, body, { 'content-type': 'application/json' })).json;
  const { OrderID, Results } = (
    await call('POST', 'orders', { Patient: { PatientID: 'P1', NameLast: 'Vale' }, Tests: ['NA'] })
  ).data;
  await call('PATCH', `results/${Results[0].ResultID}`, { Result: '141', ResultStatus: 'FIN' });
  await call('POST', `orders/${OrderID}/release`, {});
  expect((await server.http('GET', `/api/reports/${OrderID}?_format=html`)).text).toContain('<span>141</span>');
  expect((await server.http('GET', `/api/reports/${OrderID}`, undefined, { accept: 'application/pdf' })).text).toMatch(
    /^%PDF-/,
  );
});
