import { expect, onTestFinished, test } from 'vitest';
import { send } from './server.js';
import { startRecorded } from './upstream.js';

async function answeredWith(type, text) {
  const { origin, close } = await startRecorded((_, response) => response.type(type).send(text));
  onTestFinished(async () => void (await close()));
  return send(origin, 'GET', '/');
}

test('send gives NDJSON as text', async () => {
  expect(await answeredWith('application/fhir+ndjson', '{}\n{}\n')).toMatchObject({
    text: '{}\n{}\n',
    json: undefined,
  });
});

test('send rejects an answer that claims to be JSON and is not', async () => {
  await expect(answeredWith('application/fhir+json', '{')).rejects.toThrow(SyntaxError);
});
