import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, it, onTestFinished } from 'vitest';
import { createServer } from '../../src/cli/serve/start.js';
import { openStore } from '../../src/store/index.js';
import { runSql } from '../store/maintenance/support.js';
import { labseal, scratchFolder } from '../support/cli.js';

it('backs up a served store without its private key, restores it, and finds damage', async () => {
  const [served, data, file] = ['served', 'restored', 'backup.gz'].map((name) => join(scratchFolder(), name));
  const server = await createServer({ port: 0, data: served, demo: true, logLevel: 'error' });
  onTestFinished(() => server.close());
  expect((await labseal(['backup', file, '--data', served])).stdout).toContain('private signing key is not in it');
  expect(gunzipSync(readFileSync(file)).toString()).not.toContain('PRIVATE KEY');
  expect(await labseal(['restore', file, '--data', served])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('being served'),
  });
  expect((await labseal(['restore', file, '--data', data])).code).toBe(0);
  for (const [folder, command] of [
    [served, 'backup'],
    [data, 'restore'],
  ]) {
    const store = await openStore({ file: join(folder, 'labseal.db') });
    const [last] = await store.audit.search({ conditions: [], count: 1 }).finally(() => store.close());
    expect(last.detail.what).toBe(`labseal ${command} ${file}`);
  }

  const sound = await labseal(['check', '--data', data, '--json']);
  expect(JSON.parse(sound.stdout)).toMatchObject({ problems: [], warnings: [] });
  expect(sound.code).toBe(0);
  await runSql({ file: join(data, 'labseal.db') }, 'delete from postings where seq = 1');
  const damaged = await labseal(['check', '--data', data]);
  expect(damaged.stdout).toMatch(/_history\/1: The index "postings"/);
  expect(damaged.code).toBe(1);
});
