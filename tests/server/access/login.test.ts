import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { revoke, setPassword } from '../../../src/server/access/accounts.js';
import { admitAttempt, ATTEMPTS } from '../../../src/server/access/attempts.js';
import { PASSWORD, startSecuredServer, useSecuredServer } from '../../support/access.js';

const server = useSecuredServer({ access: { sessionHours: 1 } });
const status = async (headers) => (await server.http('GET', '/api/patients', undefined, headers)).status;
const later = (minutes) => vi.setSystemTime(Date.now() + minutes * 60_000);
afterEach(() => void vi.useRealTimers());

async function loggedIn(name) {
  await server.user(name, 'verifier');
  return server.login(name.toUpperCase());
}

test('a cookie reads, changes only with the CSRF token, and ends at logout', async () => {
  const nobody = { accessControl: true, passwordLogin: true, roles: [], scopes: [] };
  expect((await server.http('GET', '/api/session')).json).toEqual(nobody);
  const { answer, headers } = await loggedIn('zoë');
  expect(answer.headers['set-cookie'][0]).toMatch(/; HttpOnly; SameSite=Strict$/);
  const { cookie } = headers;
  expect((await server.http('GET', '/api/session', undefined, { cookie })).json).toEqual(answer.json);
  const create = async (sent) => (await server.fhir('POST', 'Patient', { resourceType: 'Patient' }, sent)).status;
  expect(await create({ cookie })).toBe(403);
  expect(await create({ cookie, 'x-csrf-token': 'guess' })).toBe(403);
  expect(await create(headers)).toBe(201);
  const stored = JSON.stringify([await server.store.notes.list('session'), await server.store.notes.list('user')]);
  for (const secret of [cookie.split('=')[1], PASSWORD]) expect(stored).not.toContain(secret);
  expect((await server.http('POST', '/api/logout', undefined, headers)).status).toBe(204);
  expect(await status(headers)).toBe(401);
});

test('a session ends when idle, and at its absolute limit though in use', async () => {
  const idle = (await loggedIn('ida')).headers;
  const busy = (await server.login('ida')).headers;
  later(25);
  expect(await status(busy)).toBe(200);
  later(25);
  expect([await status(idle), await status(busy)]).toEqual([401, 200]);
  later(11);
  expect(await status(busy)).toBe(401);
});

test('a new password and a revocation each end the sessions', async () => {
  const first = await loggedIn('pia');
  await setPassword(server.store, 'pia', 'another long password');
  const second = await server.login('pia', 'another long password');
  expect([await status(first.headers), await status(second.headers)]).toEqual([401, 200]);
  await revoke(server.store, 'user', 'pia');
  expect(await status(second.headers)).toBe(401);
  expect((await server.login('pia', 'another long password')).answer.status).toBe(401);
});

test('attempts are counted across nodes, and alike for a user and for no one', async () => {
  const other = await startSecuredServer({ data: server.data });
  onTestFinished(() => other.close());
  await server.user('lou', 'reader');
  const guess = async (name) => {
    const tries = await Promise.all(Array.from({ length: 7 }, () => server.login(name, 'wrong')));
    return tries.map(({ answer }) => `${answer.status} ${answer.text}`).sort();
  };
  const known = await guess('lou');
  expect(known.map((line) => line.slice(0, 3)).join()).toBe('401,401,401,401,401,429,429');
  expect(await guess('nobody')).toEqual(known);
  const { answer } = await other.login('lou');
  expect([answer.status, Number(answer.headers['retry-after']) > 0]).toEqual([429, true]);
  later(16);
  expect((await other.login('lou')).answer.status).toBe(200);
}, 30_000);

test('one address cannot try name after name', async () => {
  const attempt = (user, address = '2001:db8::1') => admitAttempt(server.store, { user, address }, Date.now());
  for (let n = 0; n < ATTEMPTS.perAddress; n++) expect(await attempt(`name${n}`)).toBe(0);
  expect(await attempt('next')).toBeGreaterThan(0);
  expect(await attempt('next', '2001:db8::2')).toBeGreaterThan(0);
  expect(await attempt('next', '2001:db8:0:1::1')).toBe(0);
}, 30_000);

test('a form cannot log in, and the cookie is Secure under https', async () => {
  const body = { username: 'sam', password: PASSWORD };
  expect((await server.http('POST', '/api/login', body, { 'content-type': 'text/plain' })).status).toBe(415);
  const secure = await startSecuredServer({ baseUrl: 'https://lab.example' });
  onTestFinished(() => secure.close());
  await secure.user('sam', 'reader');
  expect((await secure.login('sam')).answer.headers['set-cookie'][0]).toMatch(/; Secure$/);
});
