import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createLocalJWKSet, flattenedVerify } from 'jose';
import { expect, test } from 'vitest';
import { ephemeralSigner, loadKeys, rotateKey } from '../../src/cli/keys/index.js';
import { DOCUMENT_CANONICALIZATION, signedContent } from '../../src/fhir/signature/canonical.js';
import { parseCertificates } from '../../src/fhir/signature/certificate.js';
import { verifySignature } from '../../src/fhir/signature/verify.js';
import { certified, isCa, signedDocument } from '../support/certificates.js';
import { labseal, scratchFolder } from '../support/cli.js';

const fingerprints = (certificates) => certificates.map((certificate) => certificate.fingerprint256);
const signedNow = (keys) => signedDocument(keys.signer, new Date().toISOString());

function saved(content) {
  const file = join(scratchFolder(), 'file.pem');
  writeFileSync(file, content);
  return file;
}

function configured({ privateKey, certificates }, save: any = (text) => text) {
  const key = saved(save(privateKey.export({ type: 'pkcs8', format: 'pem' })));
  return { key, certificate: saved(save(certificates.join(''))) };
}

test('starts that race for a new folder all get the one private key', async () => {
  const settings = { data: join(scratchFolder(), 'new'), laboratory: { name: 'Labor Müller, Wien' } };
  const all = await Promise.all([loadKeys(settings), loadKeys(settings), loadKeys(settings)]);
  all.push(await loadKeys(settings));
  expect(new Set(all.flatMap(({ certificates }) => fingerprints(certificates))).size).toBe(1);
  const folder = join(settings.data, 'keys');
  expect(readdirSync(folder)).toEqual(['certificates', 'signing.pem']);
  expect(statSync(folder).mode & 0o777).toBe(0o700);
  expect(statSync(join(folder, 'signing.pem')).mode & 0o777).toBe(0o600);
  const [certificate] = all[0].certificates;
  expect([certificate.ca, certificate.verify(certificate.publicKey)]).toEqual([false, true]);
  expect(verifySignature(await signedNow(all[1]), { trusted: [certificate] })).toMatchObject({
    trust: 'trusted',
    signer: { name: 'Labor Müller, Wien', uris: [expect.stringMatching(/^urn:uuid:/)] },
  });
});

test('documents stay verifiable through rotation and a change to a configured key', async () => {
  const data = scratchFolder();
  const documents = [await signedNow(await loadKeys({ data }))];
  await rotateKey({ data });
  documents.push(await signedNow(await loadKeys({ data })));
  const issued = certified('Birch Lab', { issuer: certified('Root', { extensions: [isCa()] }) });
  documents.push(await signedNow(await loadKeys({ data, signing: configured(issued) })));
  const elsewhere = certified('Old site');
  documents.push(await signedDocument(elsewhere));

  const previousCertificates = [saved(elsewhere.certificate.raw), saved(issued.certificates.join(''))];
  const { certificates, jwks } = await loadKeys({ data, signing: { previousCertificates } });
  expect(certificates).toHaveLength(4);
  expect(jwks.keys.filter((key) => 'd' in key)).toEqual([]);
  for (const document of documents) {
    expect(verifySignature(document, { trusted: certificates })).toMatchObject({ trust: 'trusted' });
    const [header, , signature] = atob(document.signature.data).split('.');
    const payload = signedContent(document, DOCUMENT_CANONICALIZATION).toString('base64url');
    await flattenedVerify({ protected: header, payload, signature }, createLocalJWKSet(jwks));
  }
});

test.each([
  ['a BOM and CRLF', (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}`],
  ['UTF-16 and CR', (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r')}`, 'utf16le')],
])('reads PEM files saved with %s', async (_, save) => {
  const key = certified('Birch Lab');
  const { certificates } = await loadKeys({ data: scratchFolder(), signing: configured(key, save) });
  expect(fingerprints(certificates)).toEqual(fingerprints(key.certificates));
});

test('names what is wrong with a key', async () => {
  const data = scratchFolder();
  const key = certified('Birch Lab');
  const good = configured(key);
  const locked = key.privateKey.export({ type: 'pkcs8', format: 'pem', cipher: 'aes-128-cbc', passphrase: 'x' });
  for (const [signing, message] of [
    [{ ...good, key: configured(certified('Other')).key }, /does not belong/],
    [configured(certified('Old', { to: '2021-01-01' })), /signing.certificate .* expired on 2021-01-01/],
    [configured(certified('Early', { from: '2098-01-01' })), /not valid before 2098/],
    [{ ...good, key: saved(locked) }, /passphrase/],
    [{ ...good, key: good.certificate }, /signing.key: .* no private key/],
    [{ ...good, certificate: good.key }, /signing.certificate: .* no certificate/],
    [{ ...good, key: join(data, 'absent') }, /signing.key: cannot read/],
  ] as const) {
    await expect(loadKeys({ data, signing })).rejects.toThrow(message);
  }
  expect(readdirSync(data)).toEqual([]);
  await expect(rotateKey({ data, signing: good })).rejects.toThrow(/is configured/);
  await loadKeys({ data }, new Date('2010-01-01'));
  await expect(loadKeys({ data })).rejects.toThrow(/labseal keys rotate/);
});

test('a temporary key signs at any time', async () => {
  const document = await signedDocument(await ephemeralSigner('Trial'), '1999-01-01T00:00:00Z');
  expect(verifySignature(document)).toMatchObject({ trust: 'self-asserted', signer: { name: 'Trial' }, notes: [] });
});

test('labseal keys rotates, lists and prints certificates', async () => {
  const data = scratchFolder();
  const keys = (...args) => labseal(['keys', ...args, '--data', data]);
  expect(await keys('certificate')).toMatchObject({ code: 2, stderr: expect.stringMatching(/no signing key/) });
  await loadKeys({ data });
  expect((await keys('rotate')).code).toBe(0);
  const [current, earlier] = fingerprints((await loadKeys({ data })).certificates);
  expect((await keys('list')).stdout).toMatch(new RegExp(`^current.*${current}\nearlier.*${earlier}\n$`, 's'));
  const all = (await keys('certificate', '--all')).stdout;
  expect(fingerprints(parseCertificates(all))).toEqual([current, earlier]);
  expect((await keys('certificate')).stdout).toBe(parseCertificates(all)[0].toString());
});
