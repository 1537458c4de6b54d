import { expect, test, vi } from 'vitest';
import { scratchFolder } from '../../support/cli.js';
import { potassium } from '../../support/mllp.js';
import { patient } from '../../support/reports.js';
import { send, spawnServer } from '../../support/server.js';

const [NAME, NUMBER, ID, SECRET] = ['Quillfeather', '90817263', 'planted-id', 'planted-secret'];

test('the log is JSON with a request id, and holds no name, number or secret', async () => {
  vi.stubEnv('LABSEAL_LOG_LEVEL', 'debug');
  const server = await spawnServer(['--data', scratchFolder()]);
  const person = patient({ id: ID, name: [{ family: NAME }], identifier: [{ value: NUMBER }] });
  const message = potassium('M1', { patient: NUMBER, name: NAME });
  const text = { 'content-type': 'text/plain' };
  const requests: [number, string, string, any?, any?][] = [
    [201, 'PUT', `/fhir/Patient/${ID}`, person],
    [200, 'GET', `/fhir/Patient/${ID}`],
    [200, 'GET', `/fhir/Patient?family=${NAME}&identifier=${NUMBER}`],
    [200, 'GET', `/fhir/AuditEvent?patient=${ID}`],
    [
      200,
      'POST',
      '/fhir',
      { resourceType: 'Bundle', type: 'batch', entry: [{ request: { method: 'GET', url: NAME } }] },
    ],
    [200, 'POST', '/api/intake', message, text],
    [200, 'GET', '/api/inbox/1/raw'],
    [400, 'GET', `/fhir/Patient?${NAME}=1&access_token=${SECRET}`],
    [400, 'POST', '/fhir/Patient', `{"name": ${NAME}`],
    [400, 'POST', '/api/intake', `${NAME} ${NUMBER}`, text],
    [400, 'POST', '/mcp', NAME],
    [403, 'GET', `/fhir/Patient/${ID}`, undefined, { origin: `https://${NAME}.test` }],
    [404, 'GET', `/${NAME}/${NUMBER}`],
    [405, 'DELETE', `/fhir/AuditEvent/${NUMBER}`],
    [412, 'PUT', `/fhir/Patient/${ID}`, person, { 'if-match': `W/"${NUMBER}"` }],
  ];
  const planted = { authorization: `Bearer ${SECRET}`, cookie: `a=${SECRET}`, 'x-request-id': NAME };
  const ids = [];
  for (const [status, method, path, body, headers] of requests) {
    const answer = await send(server.url, method, path, body, { ...planted, ...headers });
    expect.soft(answer.status, `${method} ${path}`).toBe(status);
    ids.push(answer.headers['x-request-id']);
  }
  await server.stop();
  const { stdout, stderr } = server.output;
  const lines = stderr
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines.map(({ requestId }) => requestId)).toEqual(expect.arrayContaining(ids));
  expect(stdout + stderr).not.toMatch(new RegExp([NAME, NUMBER, ID, SECRET].join('|'), 'i'));
});
