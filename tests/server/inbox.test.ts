import { beforeAll, expect, it } from 'vitest';
import { stringifyJson } from '../../src/fhir/json.js';
import { CONTROL_RUN, instrumentResult, order, specimen } from '../support/instruments.js';
import { collection, patient, potassium, report } from '../support/reports.js';
import { useServer } from '../support/server.js';

const server = useServer({ senders: { CHEM1: { codes: { K: '2823-3' } }, idle: {} } });
const get = async (path) => (await server.http('GET', path)).json;
const post = (path, body = undefined) => server.http('POST', path, body);
const put = async (...resources) => {
  for (const one of resources)
    expect((await server.fhir('PUT', `${one.resourceType}/${one.id}`, one)).status).toBe(201);
};
const ordersFor = async (instrument) => (await get(`/api/edge/orders?instrument=${instrument}`)).orders;
const bundle = (who = {}) => stringifyJson(collection(patient(who), potassium(), report([potassium()])));

beforeAll(() => put(patient()));

it('says where a refused message is kept, and serves it only as a download', async () => {
  const page = '<html><script>alert(1)</script></html>';
  const refused = await post('/api/intake', page);
  expect([refused.status, refused.json.resourceType]).toEqual([400, 'OperationOutcome']);
  const [path] = /\/api\/inbox\/\d+/.exec(refused.text)!;
  const raw = await server.http('GET', `${path}/raw`);
  expect(raw.text).toBe(page);
  expect(raw.headers).toMatchObject({
    'content-type': 'application/octet-stream',
    'content-disposition': expect.stringMatching(/^attachment/),
    'x-content-type-options': 'nosniff',
  });
  expect((await post(`${path}/replay`)).json.state).toBe('unreadable');
  expect((await post(`${path}/resolve`, {})).status).toBe(400);
  expect((await post(`${path}/resolve`, { dismiss: 'A web page' })).json.parts[0].ruling.reason).toBe('A web page');
  expect((await post(`${path}/resolve`, { dismiss: 'Again' })).status).toBe(409);
  for (const id of ['999', 'x', '1e3']) expect((await server.http('GET', `/api/inbox/${id}`)).status).toBe(404);
});

it('answers a mixed batch with each outcome, and files the held part', async () => {
  const { status, json } = await post('/api/intake', `${bundle()}\n${bundle({ birthDate: '1999-09-09' })}`);
  expect([status, json.state, json.reports.length]).toEqual([207, 'held', 1]);
  expect(json.parts).toMatchObject([{ state: 'done' }, { state: 'held', causes: [{ severity: 'error' }] }]);
  expect((await post(`/api/inbox/${json.id}/resolve`, { patient: 'Patient/p1' })).json.state).toBe('done');
});

it('pages through a state', async () => {
  for (const text of ['one', 'two', 'three']) await post('/api/intake?sender=noise', text);
  const query = '/api/inbox?state=unreadable&state=held&sender=noise&count=2';
  const first = await get(query);
  const second = await get(`${query}&cursor=${first.next}`);
  expect([...first.messages, ...second.messages].map(({ size }) => size)).toEqual([5, 3, 3]);
  expect(second.next).toBeUndefined();
});

it('keeps control runs, with no report', async () => {
  const { status, json } = await post('/api/intake', CONTROL_RUN);
  expect([status, json.reports, json.controls]).toEqual([200, [], 1]);
  expect((await get('/api/inbox?controls=true')).messages).toMatchObject([{ id: json.id }]);
  expect((await server.http('GET', `/api/inbox/${json.id}/resources`)).text).toContain('"value":3.1');
});

it('gives an instrument its orders in its own codes until it acknowledges them', async () => {
  await put(specimen('S1'), order('S1'), specimen('S2'), order('S2', '718-7'));
  expect(await ordersFor('CHEM1')).toMatchObject([{ id: 'order-S1', sample_id: 'S1', tests: [{ test_code: 'K' }] }]);
  await post('/api/edge/orders/order-S1/ack', { instrument_id: 'chem1' });
  expect(await ordersFor('CHEM1')).toEqual([]);
  expect(await ordersFor('idle')).toHaveLength(2);
  expect((await post('/api/edge/orders/order-S2/ack')).status).toBe(200);
  expect(await ordersFor('idle')).toMatchObject([{ tests: [{ test_code: '2823-3' }] }]);
  await server.fhir('PUT', 'ServiceRequest/order-S2', order('S2'));
  expect(await ordersFor('CHEM1')).toMatchObject([{ id: 'order-S2' }]);
  expect((await post('/api/edge/orders/none/ack')).status).toBe(404);
});

it('answers 202 for a result that waits, and publishes it with its order', async () => {
  const { status, json } = await post('/api/edge/results', instrumentResult('S3'));
  expect([status, json.state]).toEqual([202, 'waiting']);
  await put(specimen('S3'), order('S3'));
  await expect.poll(async () => (await get(`/api/inbox/${json.id}`)).state, { timeout: 10_000 }).toBe('done');
});

it('lists configured and seen senders', async () => {
  await post('/api/edge/status', { instrument_id: 'NEW', status: 'ready', uptime: 3 });
  await post('/api/intake?sender=seen', 'noise');
  const names = (await get('/api/instruments')).instruments.map(({ name }) => name);
  expect(names).toEqual(expect.arrayContaining(['CHEM1', 'idle', 'NEW', 'seen']));
  expect(await get('/api/instruments/NEW')).toMatchObject({ isConfigured: false, lastStatus: { status: 'ready' } });
  expect(await get('/api/instruments/seen')).toMatchObject({
    counts: { unreadable: 1 },
    lastMessage: { listener: 'http' },
  });
  expect((await server.http('GET', '/api/instruments/none')).status).toBe(404);
});

it('shows a message as text however it was saved, even against its declared character set', async () => {
  const shown = async (bytes, headers = {}) => {
    const { link } = (await server.http('POST', '/api/intake', bytes, headers)).headers;
    return get(`${/<(.*)>/.exec(link)[1]}/text`);
  };
  const latin = Buffer.from('Müller', 'latin1');
  for (const bytes of [Buffer.from('\ufeffMüller'), Buffer.from('\ufeffMüller', 'utf16le'), latin])
    expect(await shown(bytes)).toMatchObject({ text: 'Müller', isCut: false });
  expect((await shown(latin, { 'content-type': 'text/plain; charset=utf-8' })).text).toBe('Müller');
  expect(await shown('x'.repeat(200_001))).toMatchObject({ text: 'x'.repeat(200_000), isCut: true });
});
