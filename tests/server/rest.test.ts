import { describe, expect, it, onTestFinished } from 'vitest';
import { startTestServer, useServer } from '../support/server.js';
import { creatinine, linkOf, MRN, patient, resourcesOf } from './samples.js';

const server = useServer();
const create = async (resource = patient()) => (await server.fhir('POST', resource.resourceType, resource)).json;
const statusOf = async (...request: Parameters<typeof server.fhir>) => (await server.fhir(...request)).status;
const byIdentifier = (person) => `identifier=${MRN}|${person.identifier[0].value}`;

describe('the life of a resource', () => {
  it('is created, updated and deleted, and every version stays readable', async () => {
    const created = await server.fhir('POST', 'Patient', patient());
    const path = `Patient/${created.json.id}`;
    expect(created.status).toBe(201);
    expect(created.headers).toMatchObject({
      location: `${server.url}/fhir/${path}/_history/1`,
      etag: 'W/"1"',
      'last-modified': new Date(created.json.meta.lastUpdated).toUTCString(),
      'content-type': 'application/fhir+json; charset=utf-8',
    });
    const updated = await server.fhir('PUT', path, { ...created.json, active: true });
    expect([updated.status, updated.headers.etag]).toEqual([200, 'W/"2"']);
    expect((await server.fhir('GET', path)).text).toBe(updated.text);
    expect(await statusOf('DELETE', path)).toBe(204);
    expect(await statusOf('DELETE', path)).toBe(204);
    expect(await statusOf('GET', path)).toBe(410);
    expect((await server.fhir('GET', `${path}/_history/1`)).text).toBe(created.text);
    expect(await statusOf('GET', `${path}/_history/3`)).toBe(410);
    expect(await statusOf('GET', `${path}/_history/4`)).toBe(404);
    const history = (await server.fhir('GET', `${path}/_history`)).json;
    expect(history.entry.map(({ request, response }) => `${request.method} ${response.status}`)).toEqual([
      'DELETE 204 No Content',
      'PUT 200 OK',
      'POST 201 Created',
    ]);
  });

  it('keeps the spelling of a decimal on every path', async () => {
    const subject = `Patient/${(await create()).id}`;
    const text = JSON.stringify(creatinine(subject, 1.5)).replace(':1.5,', ':1.50,');
    const { id } = (await server.fhir('POST', 'Observation', text)).json;
    for (const path of [
      `/${id}`,
      `/${id}?_pretty=true`,
      `/${id}?_elements=value`,
      `/${id}/_history`,
      `?_id=${id}&_summary=true`,
    ]) {
      expect((await server.fhir('GET', `Observation${path}`)).text, path).toMatch(/"value": ?1\.50/);
    }
  });

  it('answers HEAD with the headers of GET', async () => {
    const path = `Patient/${(await create()).id}`;
    const [head, get] = [await server.fhir('HEAD', path), await server.fhir('GET', path)];
    expect([head.text, head.headers.etag, Number(head.headers['content-length'])]).toEqual([
      '',
      'W/"1"',
      get.bytes.length,
    ]);
  });

  it('returns what Prefer asks for', async () => {
    const minimal = await server.fhir('POST', 'Patient', patient(), { prefer: 'return=minimal' });
    expect([minimal.status, minimal.text, minimal.headers.etag]).toEqual([201, '', 'W/"1"']);
    const odd = patient({ extension: [{ url: 'https://hospital.example/shoe-size', valueInteger: 38 }] });
    const { json } = await server.fhir('POST', 'Patient', odd, { prefer: 'handling=strict; return=OperationOutcome' });
    expect(json.issue).toContainEqual(
      expect.objectContaining({ severity: 'warning', diagnostics: expect.stringContaining('shoe-size') }),
    );
  });
});

describe('conditions', () => {
  it('updates only the version that If-Match names', async () => {
    const person = await create();
    const put = (headers) => statusOf('PUT', `Patient/${person.id}`, { ...person, active: true }, headers);
    expect(await put({ 'if-match': 'W/"7"' })).toBe(412);
    expect(await put({ 'if-match': 'seven' })).toBe(400);
    expect(await put({ 'if-none-match': '*' })).toBe(412);
    expect(await put({ 'if-match': 'W/"1"' })).toBe(200);
    expect(await statusOf('DELETE', `Patient/${person.id}`, undefined, { 'if-match': 'W/"1"' })).toBe(412);
  });

  it('refuses a condition that does not apply to the write, rather than write without it', async () => {
    const person = await create();
    const absent = { 'if-none-exist': `_id=${person.id}` };
    expect(await statusOf('PUT', `Patient/${person.id}`, { ...person, active: true }, absent)).toBe(400);
    expect(await statusOf('DELETE', `Patient/${person.id}`, undefined, absent)).toBe(400);
    expect(await statusOf('POST', 'Patient', person, { 'if-match': 'W/"1"' })).toBe(400);
  });

  it('answers 304 only while the copy is current, even after a change within the second', async () => {
    const { json: person, headers } = await server.fhir('POST', 'Patient', patient());
    const statuses = () =>
      Promise.all(
        [{ 'if-none-match': `W/"9", ${headers.etag}` }, { 'if-modified-since': headers['last-modified'] }].map(
          (given) => statusOf('GET', `Patient/${person.id}`, undefined, given),
        ),
      );
    expect(await statuses()).toEqual([304, 304]);
    await server.fhir('PUT', `Patient/${person.id}`, { ...person, active: true });
    expect(await statuses()).toEqual([200, 200]);
  });

  it('creates, updates and deletes by search', async () => {
    const person = patient();
    const query = byIdentifier(person);
    expect(await statusOf('PUT', `Patient?${query}`, person)).toBe(201);
    for (const condition of [query, `Patient?${query}`, `${server.url}/fhir/Patient?${query}`]) {
      expect(await statusOf('POST', 'Patient', person, { 'if-none-exist': condition })).toBe(200);
    }
    expect((await server.fhir('PUT', `Patient?${query}`, { ...person, active: true })).headers.etag).toBe('W/"2"');
    const twin = await create(person);
    expect(await statusOf('PUT', `Patient?${query}`, person)).toBe(412);
    expect(await statusOf('DELETE', `Patient?${query}`)).toBe(412);
    await server.fhir('DELETE', `Patient/${twin.id}`);
    expect(await statusOf('DELETE', `Patient?${query}`)).toBe(204);
    expect((await server.fhir('GET', `Patient?${query}`)).json.total).toBe(0);
  });

  it('reads If-None-Exist as UTF-8', async () => {
    const person = await create(patient({ identifier: [{ system: MRN, value: 'Å-17' }] }));
    const condition = Buffer.from(byIdentifier(person)).toString('latin1');
    expect(await statusOf('POST', 'Patient', person, { 'if-none-exist': condition })).toBe(200);
  });
});

describe('history', () => {
  it('pages through a type and the system, and starts at _since', async () => {
    const devices = [];
    for (const lotNumber of 'abc') devices.unshift(await create({ resourceType: 'Device', lotNumber } as any));
    const first = (await server.fhir('GET', 'Device/_history?_count=2')).json;
    const second: any = await (await fetch(linkOf(first, 'next'))).json();
    expect([...resourcesOf(first), ...resourcesOf(second)]).toEqual(devices);
    expect(linkOf(second, 'next')).toBeUndefined();
    const since = (await server.fhir('GET', `_history?_since=${devices[0].meta.lastUpdated}`)).json;
    expect(resourcesOf(since)[0]).toEqual(devices[0]);
    expect((await server.fhir('GET', '_history?_since=2999-01-01T00:00:00+01:00')).json).not.toHaveProperty('entry');
  });

  // At any hour, one of these zones has another date than UTC.
  it.each([
    ['Etc/GMT-14', 14],
    ['Etc/GMT+12', -12],
  ])('starts a day in _since at midnight in the zone %s', async (timeZone, hours) => {
    const own = await startTestServer({ laboratory: { timeZone } });
    onTestFinished(own.close);
    const { json: device } = await own.fhir('POST', 'Device', { resourceType: 'Device' });
    const entriesSince = async (laterDays) => {
      const local = new Date(Date.parse(device.meta.lastUpdated) + (hours + 24 * laterDays) * 3_600_000);
      return (await own.fhir('GET', `Device/_history?_since=${local.toISOString().slice(0, 10)}`)).json.entry ?? [];
    };
    expect(await entriesSince(0)).toHaveLength(1);
    expect(await entriesSince(1)).toHaveLength(0);
  });
});

describe('Binary', () => {
  it('is served as FHIR, or as a download that cannot run', async () => {
    const page = '<script>document.title = "ran"</script>';
    const { id } = (await server.fhir('POST', 'Binary', page, { 'content-type': 'text/html' })).json;
    const resource = await server.fhir('GET', `Binary/${id}`, undefined, { accept: 'application/fhir+json' });
    expect(resource.json).toMatchObject({ contentType: 'text/html', data: btoa(page) });
    const content = await server.fhir('GET', `Binary/${id}`, undefined, { accept: 'text/html' });
    expect(content.text).toBe(page);
    expect(content.headers).toMatchObject({
      'content-type': 'text/html',
      'content-disposition': 'attachment',
      'x-content-type-options': 'nosniff',
      'content-security-policy': expect.stringContaining('sandbox'),
    });
  });
});

it('takes back the absolute URLs that it gave out, under whichever name it was called', async () => {
  const headers = { host: 'localhost:9' };
  const created = await server.fhir('POST', 'Patient', patient(), headers);
  const subject = `http://localhost:9/fhir/Patient/${created.json.id}`;
  expect(created.headers.location).toBe(`${subject}/_history/1`);
  await server.fhir('POST', 'Observation', creatinine(subject, 1), headers);
  expect((await server.fhir('GET', `Observation?patient=${created.json.id}`)).json.total).toBe(1);
});
