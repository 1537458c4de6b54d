import { describe, expect, onTestFinished, test } from 'vitest';
import { createValidator } from '../../../src/validate/index.js';
import { potassium } from '../../support/mllp.js';
import { freshDatabaseUrl } from '../../support/postgres.js';
import { patient } from '../../support/reports.js';
import { startTestServer } from '../../support/server.js';
import { ENGINES } from '../../support/stores.js';

const patientsOf = (event) => event.entity.filter(({ role }) => role).map(({ what }) => what.reference);
const requestIdOf = (event) => event.entity.at(-1).detail.find(({ type }) => type === 'requestId').valueString;

describe.each(ENGINES)('the audit trail on %s', (engine) => {
  async function start() {
    const server = await startTestServer(engine === 'postgres' ? { databaseUrl: await freshDatabaseUrl() } : {});
    onTestFinished(() => server.close());
    const events = async (query = '') =>
      ((await server.fhir('GET', `AuditEvent?${query}`)).json.entry ?? []).map(({ resource }) => resource);
    const eventsOf = async ({ headers }) =>
      (await events('_count=1000')).filter((event) => requestIdOf(event) === headers['x-request-id']);
    return { ...server, events, eventsOf };
  }

  test('each request leaves one valid event with its caller, patients and outcome', async () => {
    const { fhir, eventsOf } = await start();
    const as = { 'x-user': 'Ada' };
    await fhir('PUT', 'Patient/p2', patient({ id: 'p2', identifier: undefined }));
    const cases = [
      [await fhir('PUT', 'Patient/p1', patient(), as), 'Ada', 'U', '0', ['p1']],
      [await fhir('PUT', 'Patient/p1', patient(), as), 'Ada', 'U', '0', ['p1']],
      [await fhir('GET', 'Patient/p1', undefined, as), 'Ada', 'R', '0', ['p1']],
      [await fhir('GET', 'Patient?family=Thistle', undefined, as), 'Ada', 'R', '0', ['p1', 'p2']],
      [await fhir('GET', 'Patient/p2/_history', undefined, as), 'Ada', 'R', '0', ['p2']],
      [await fhir('GET', 'Observation?patient=p2', undefined, as), 'Ada', 'R', '0', ['p2']],
      [await fhir('POST', 'Patient/p2/Observation/_search', undefined, as), 'Ada', 'R', '0', ['p2']],
      [await fhir('PUT', 'Patient/p1', patient(), { ...as, 'if-match': 'W/"9"' }), 'Ada', 'U', '4', ['p1']],
      [await fhir('GET', 'Patient/p1', undefined, { origin: 'https://other.test' }), 'anonymous', 'R', '4', ['p1']],
      [await fhir('DELETE', 'Patient/p2', undefined, as), 'Ada', 'D', '0', ['p2']],
    ] as const;
    const validator = createValidator();
    for (const [answer, ...expected] of cases) {
      const found = await eventsOf(answer);
      const told = found.map((event) => [
        event.agent[0].who.identifier.value,
        event.action,
        event.outcome,
        patientsOf(event)
          .map((reference) => reference.slice('Patient/'.length))
          .sort(),
      ]);
      expect(told).toEqual([expected]);
      expect(validator.validate(found[0]).filter(({ severity }) => severity === 'error')).toEqual([]);
    }
  });

  test('a message and a download of its bytes name its patient', async () => {
    const { http, fhir, eventsOf } = await start();
    const sent = await http('POST', '/api/intake', potassium('M1'), { 'content-type': 'text/plain' });
    const expected = [`Patient/${(await fhir('GET', 'Patient')).json.entry[0].resource.id}`];
    expect((await eventsOf(sent)).map(patientsOf)).toEqual([expected, []]);
    expect((await eventsOf(await http('GET', '/api/inbox/1/raw'))).map(patientsOf)).toEqual([expected]);
  });

  test('it is searched and paged, and cannot be written', async () => {
    const { fhir, http, events } = await start();
    await fhir('PUT', 'Patient/p1', patient(), { 'x-user': 'Ada' });
    for (let i = 0; i < 3; i++) await fhir('GET', 'Patient/p1', undefined, { 'x-user': 'Bo' });
    await fhir('GET', 'Patient/p9', undefined, { 'x-user': 'Bo' });
    const counts = {
      'agent=Ada,Bo': 5,
      'agent=Ada,Bo&patient=Patient/p1': 4,
      'agent=Bo&outcome=4': 1,
      'action=U': 1,
      'agent=Bo&date=ge2020-01-01': 4,
      'date=lt2020-01-01': 0,
    };
    for (const [query, count] of Object.entries(counts)) expect(await events(query), query).toHaveLength(count);
    const first = (await fhir('GET', 'AuditEvent?agent=Bo&_count=3')).json;
    const next = new URL(first.link[1].url);
    const second = (await http('GET', next.pathname + next.search)).json;
    expect([...first.entry, ...second.entry].map(({ resource }) => resource.id)).toEqual(['5', '4', '3', '2']);
    expect((await fhir('GET', 'AuditEvent/5')).json).toEqual(first.entry[0].resource);
    for (const query of ['action=X', 'date=soon', '_cursor=x', 'colour=red', 'patient=Device/1', 'patient=', 'agent=+'])
      expect((await fhir('GET', `AuditEvent?${query}`)).status, query).toBe(400);
    for (const [method, path] of [
      ['POST', 'AuditEvent'],
      ['PUT', 'AuditEvent/1'],
      ['DELETE', 'AuditEvent/1'],
    ])
      expect((await fhir(method, path)).status).toBe(405);
    expect((await fhir('GET', 'AuditEvent', undefined, { 'x-roles': 'verifier' })).status).toBe(403);
    expect((await fhir('GET', 'metadata')).json.rest[0].resource.at(-1).type).toBe('AuditEvent');
  });
});
