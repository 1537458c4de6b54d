import { generateKeyPairSync } from 'node:crypto';
import fc from 'fast-check';
import { UnsecuredJWT } from 'jose';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { parseScope, scopeText } from '../../../src/server/access/caller.js';
import { jwtChecker } from '../../../src/server/access/jwt.js';
import { AUDIENCE, bearer, newKey, startIssuer, startSecuredServer, useSecuredServer } from '../../support/access.js';

const server = useSecuredServer();
const scope = 'system/*.rs';
const now = () => Math.floor(Date.now() / 1000);
const signed = (claims, key = undefined) => server.issuer.sign({ scope, ...claims }, key);
const session = async (claims) => (await server.http('GET', '/api/session', undefined, await server.jwt(claims))).json;
afterEach(() => void vi.useRealTimers());

test('a good token reads', async () => {
  expect((await server.fhir('GET', 'Patient', undefined, bearer(await signed({})))).status).toBe(200);
});

const REFUSED: [string, RegExp, () => Promise<string> | string][] = [
  ['forged', /signature/, () => signed({}, { ...newKey(), kid: server.issuer.keys[0].kid })],
  ['of an unknown key', /no such key/, () => signed({}, newKey())],
  ['expired', /expired/, () => signed({ exp: now() - 60 })],
  ['without expiry', /"exp"/, () => signed({ exp: undefined })],
  ['not yet valid', /"nbf"/, () => signed({ nbf: now() + 60 })],
  ['for another audience', /"aud"/, () => signed({ aud: 'https://other.example' })],
  ['for no audience', /"aud"/, () => signed({ aud: undefined })],
  ['of another issuer', /issuer/, () => signed({ iss: 'https://other.example' })],
  ['of no one', /names no one/, () => signed({ sub: undefined })],
  ['that is no JWT', /well-formed/, () => 'a.b.c'],
  [
    'with alg none',
    /algorithm/,
    () =>
      new UnsecuredJWT({
        scope,
        sub: 'a',
        iss: server.issuer.settings.issuer,
        aud: AUDIENCE,
        exp: now() + 60,
      }).encode(),
  ],
  [
    'with HS256 keyed by the public key',
    /algorithm/,
    () => {
      const [{ kid, publicKey }] = server.issuer.keys;
      return signed(
        {},
        { kid, alg: 'HS256', privateKey: Buffer.from(publicKey.export({ type: 'spki', format: 'pem' })) },
      );
    },
  ],
];

test.each(REFUSED)('a token %s is refused', async (_, cause, make) => {
  const { status, headers, json } = await server.fhir('GET', 'Patient', undefined, bearer(await make()));
  expect([status, headers['www-authenticate']]).toEqual([401, 'Bearer realm="labseal", error="invalid_token"']);
  expect(json.issue[0].details?.text ?? json.issue[0].diagnostics).toMatch(cause);
});

test('scopes stand in place of roles, and a patient scope needs its patient', async () => {
  const roles = ['reader', 'boss'];
  expect(await session({ roles, scope: 'openid' })).toMatchObject({ roles: ['reader'], scopes: ['user/*.rs'] });
  expect((await session({ roles, scope: 'user/Patient.read' })).scopes).toEqual(['user/Patient.rs']);
  expect((await session({ roles, scope: 'user/Patient.sr' })).scopes).toEqual([]);
  expect(await session({ roles, scope: 'patient/*.rs' })).toMatchObject({ roles: [], scopes: [] });
  const own = await session({ roles, scp: ['patient/*.read'], patient: 'p1' });
  expect(own).toMatchObject({ roles: [], scopes: ['patient/*.rs'], patient: 'p1' });
});

test('keys rotate, and roles come only from the configured claim', async () => {
  const issuer = await startIssuer();
  onTestFinished(async () => void (await issuer.close()));
  const check = jwtChecker([{ ...issuer.settings, rolesClaim: 'realm.roles' }]);
  const old = await issuer.sign({ roles: ['administrator'], realm: { roles: ['reader'] } });
  expect((await check(old)).caller.actor.roles).toEqual(['reader']);
  const rsa = { kid: 'rsa', alg: 'RS256', ...generateKeyPairSync('rsa', { modulusLength: 2048 }) };
  issuer.keys = [newKey(), newKey(), rsa];
  vi.setSystemTime(Date.now() + 3000);
  await expect(check(await issuer.sign())).resolves.toBeDefined();
  await expect(check(await issuer.sign({}, { ...issuer.keys[1], kid: undefined }))).resolves.toBeDefined();
  await expect(check(await issuer.sign({}, { ...newKey(), kid: undefined }))).rejects.toThrow(/signature/);
  await expect(check(old)).rejects.toThrow(/no such key/);
  const narrow = jwtChecker([{ ...issuer.settings, algorithms: ['ES256'] }]);
  await expect(narrow(await issuer.sign())).rejects.toThrow(/algorithm/);
});

test('an issuer that is down gives 503 until it is back', async () => {
  const own = await startSecuredServer();
  onTestFinished(() => own.close());
  const headers = await own.jwt({ scope });
  own.issuer.isDown = true;
  expect((await own.fhir('GET', 'Patient', undefined, headers)).status).toBe(503);
  own.issuer.isDown = false;
  expect((await own.fhir('GET', 'Patient', undefined, headers)).status).toBe(200);
});

test('discovery and metadata name SMART', async () => {
  for (const base of ['', '/fhir']) {
    const { json } = await server.http('GET', `${base}/.well-known/smart-configuration`);
    expect(json).toMatchObject({
      jwks_uri: server.issuer.settings.jwksUrl,
      code_challenge_methods_supported: ['S256'],
    });
    // SMART allows it only with the capability sso-openid-connect.
    expect(json).not.toHaveProperty('issuer');
  }
  expect((await server.fhir('GET', 'metadata')).json.rest[0].security.service[0].coding[0].code).toBe('SMART-on-FHIR');
});

test("discovery gives the issuer's endpoints, as JSON whatever is asked for", async () => {
  const urls = {
    authorizationUrl: `${server.issuer.settings.issuer}/auth`,
    tokenUrl: `${server.issuer.settings.issuer}/token`,
  };
  const own = await startSecuredServer({ access: { smart: [{ ...server.issuer.settings, ...urls }] } });
  onTestFinished(own.close);
  const { json } = await own.fhir('GET', '.well-known/smart-configuration', undefined, { accept: 'application/xml' });
  expect(json).toMatchObject({
    authorization_endpoint: urls.authorizationUrl,
    token_endpoint: urls.tokenUrl,
    grant_types_supported: ['authorization_code', 'client_credentials'],
    response_types_supported: ['code'],
  });
});

test('a v2 scope is read back as it was written, and other text grants nothing', () => {
  const scopes = fc.record({
    context: fc.constantFrom('patient', 'user', 'system'),
    type: fc.constantFrom('*', 'Observation'),
    rights: fc.subarray([...'cruds'], { minLength: 1 }).map((letters) => letters.join('')),
    query: fc.option(fc.stringMatching(/^[!-~]{1,20}$/), { nil: undefined }),
  });
  fc.assert(
    fc.property(scopes, (one: any) => void expect(parseScope(scopeText(one))).toEqual(one)),
    { seed: 7 },
  );
  for (const text of ['user/*.', 'user/*.rr', 'user/*.read?a=b', 'user/*.rs?', 'xuser/*.rs', 'user/observation.r'])
    expect(parseScope(text), text).toBeUndefined();
});
