import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SignJWT } from 'jose';
import { createToken, createUser } from '../../src/server/access/accounts.js';
import { openStore } from '../../src/store/index.js';
import { startTestServer, useStarted } from './server.js';

export const AUDIENCE = 'https://lab.example/fhir';
export const PASSWORD = 'correct horse battery';

export const bearer = (token) => ({ authorization: `Bearer ${token}` });

export const newKey = () => ({ kid: randomUUID(), ...generateKeyPairSync('ec', { namedCurve: 'P-256' }) });

/** An identity provider that publishes `keys` and signs with the last of them. */
export async function startIssuer() {
  const state = { keys: [newKey()] as any[], isDown: false };
  const http = createServer((_, response) => {
    const keys = state.keys.map(({ kid, publicKey }) => ({ kid, ...publicKey.export({ format: 'jwk' }) }));
    response.writeHead(state.isDown ? 500 : 200).end(JSON.stringify({ keys }));
  });
  await once(http.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(http.address() as AddressInfo).port}`;
  return Object.assign(state, {
    settings: { issuer: url, audience: AUDIENCE, jwksUrl: `${url}/jwks`, rolesClaim: 'roles' },
    sign(claims = {}, { kid, privateKey, alg = 'ES256' } = state.keys.at(-1)) {
      const usual = { iss: url, aud: AUDIENCE, sub: 'app', exp: Math.floor(Date.now() / 1000) + 600 };
      return new SignJWT({ ...usual, ...claims }).setProtectedHeader({ alg, kid }).sign(privateKey);
    },
    close() {
      http.closeAllConnections();
      return new Promise((resolve) => http.close(resolve));
    },
  });
}

/** A server with local tokens and a SMART issuer. `jwt`, `token` and `login` give the headers to send. */
export async function startSecuredServer(settings: any = {}) {
  const issuer = await startIssuer();
  const data = settings.data ?? mkdtempSync(join(tmpdir(), 'labseal-test-'));
  const access = { local: true, smart: [issuer.settings], ...settings.access };
  const server = await startTestServer({ ...settings, data, access });
  const { databaseUrl } = settings;
  const store = await openStore(databaseUrl ? { databaseUrl } : { file: join(data, 'labseal.db') });
  const grant = (name, role, more) => ({ name, roles: [role ?? []].flat(), expires: Date.now() + 86_400_000, ...more });
  return {
    ...server,
    data,
    issuer,
    store,
    /** Such as `jwt({ scope: 'patient/*.rs', patient: 'p1' })` or `jwt({ roles: ['verifier'] })`. */
    jwt: async (claims = {}) => bearer(await issuer.sign(claims)),
    /** A role or a list of them. `more` may hold name, scopes, patient, sender and expires. */
    token: async (role, more = {}) => bearer((await createToken(store, grant(`Test ${role}`, role, more))).token),
    user: (name, role, more = {}) => createUser(store, name, grant(name, role, more), PASSWORD),
    async login(username, password = PASSWORD) {
      const json = { 'content-type': 'application/json' };
      const answer = await server.http('POST', '/api/login', { username, password }, json);
      const cookie = answer.headers['set-cookie']?.[0].split(';')[0];
      return { answer, headers: { cookie, 'x-csrf-token': answer.json.csrfToken } };
    },
    async close() {
      await Promise.all([server.close(), store.close(), issuer.close()]);
      if (!settings.data) rmSync(data, { recursive: true, force: true });
    },
  };
}

export const useSecuredServer = (settings = {}) => useStarted(() => startSecuredServer(settings));
