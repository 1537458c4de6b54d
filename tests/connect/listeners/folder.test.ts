import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { scratchFolder } from '../../support/cli.js';
import { receipt, startListener } from './support.js';

const until = (condition) => vi.waitUntil(condition, { timeout: 10_000, interval: 10 });

function folderWith(files = {}) {
  const path = scratchFolder();
  const put = (name, text) => writeFileSync(join(path, name), text);
  for (const [name, text] of Object.entries(files)) put(name, text);
  const namesIn = (sub) =>
    (existsSync(join(path, sub)) ? readdirSync(join(path, sub), { withFileTypes: true }) : [])
      .filter((entry) => entry.isFile())
      .map(({ name }) => name);
  return {
    path,
    put,
    namesIn,
    textsIn: (sub) =>
      namesIn(sub)
        .map((name) => readFileSync(join(path, sub, name), 'utf8'))
        .sort(),
    emptied: () => until(() => namesIn('.').length === 0),
    watch: (settings = {}, answer = undefined) =>
      startListener({ type: 'folder', path, pollSeconds: 0.01, settleSeconds: 0.02, ...settings }, answer),
  };
}

describe('the watched folder', () => {
  it('takes files oldest first, and sorts them by their outcome', async () => {
    const folder = folderWith({ a: 'done', b: 'waiting', c: 'held', µ: 'unreadable', e: 'eleven long' });
    ['µ', 'c', 'b', 'a'].forEach((name, age) => utimesSync(join(folder.path, name), age, age));
    const { received } = await folder.watch({ maxMessageBytes: 10 }, (text) => receipt(text));
    await folder.emptied();
    expect(received.map(({ fileName }) => fileName)).toEqual(['µ', 'c', 'b', 'a']);
    expect(['done', 'held', 'too-large'].map(folder.namesIn)).toEqual([['a', 'b'], ['c', 'µ'], ['e']]);
  });

  it('passes over hidden, temporary and empty files, and links', async () => {
    const names = ['.a.hl7', 'b.hl7.part', 'c.TMP', 'd.hl7~', '~$e.csv'];
    const folder = folderWith({ ...Object.fromEntries(names.map((name) => [name, 'no'])), empty: '' });
    symlinkSync(join(folder.path, '.a.hl7'), join(folder.path, 'link'));
    folder.put('z.hl7', 'yes');
    const { received } = await folder.watch();
    await until(() => !folder.namesIn('.').includes('z.hl7'));
    expect(received.map(({ text }) => text)).toEqual(['yes']);
    expect(folder.namesIn('.').sort()).toEqual([...names, 'empty'].sort());
  });

  it('takes a file whose name is not UTF-8', async () => {
    const folder = folderWith();
    writeFileSync(Buffer.concat([Buffer.from(folder.path), Buffer.from('/M\xfcller', 'latin1')]), 'result');
    const { received } = await folder.watch();
    await folder.emptied();
    expect(received).toMatchObject([{ text: 'result' }]);
  });

  it('waits until a file has stopped growing', async () => {
    const folder = folderWith({ a: 'x' });
    const { received } = await folder.watch({ settleSeconds: 0.4 });
    for (let count = 0; count < 25; count++) await sleep(25, appendFileSync(join(folder.path, 'a'), 'x'));
    await folder.emptied();
    expect(received.map(({ text }) => text)).toEqual(['x'.repeat(26)]);
  });

  it('overwrites nothing when a name comes again', async () => {
    const folder = folderWith({ 'a.hl7': 'first' });
    await folder.watch();
    await folder.emptied();
    folder.put('a.hl7', 'second');
    await folder.emptied();
    expect(folder.textsIn('done')).toEqual(['first', 'second']);
  });

  it('reads what was written over a file while that was being stored', async () => {
    const folder = folderWith({ a: 'first' });
    const { received } = await folder.watch({}, (text) => {
      if (text === 'first') folder.put('a', 'second');
      return receipt();
    });
    await folder.emptied();
    expect(received.map(({ text }) => text)).toEqual(['first', 'second']);
  });

  it('leaves a file in place until it can be stored', async () => {
    const folder = folderWith({ Fenwhistle: 'result' });
    const answer = vi.fn().mockRejectedValue(new Error('Fenwhistle does not fit'));
    const { worker, log } = await folder.watch({}, answer);
    await until(() => worker.status().state === 'down');
    expect(folder.namesIn('.')).toEqual(['Fenwhistle']);
    expect(log() + worker.status().cause).not.toContain('Fenwhistle');
    answer.mockResolvedValue(receipt());
    await until(() => worker.status().state === 'up');
    expect(folder.textsIn('done')).toEqual(['result']);
  });

  it('stores a file once although it cannot be moved', async () => {
    const folder = folderWith({ a: 'result' });
    writeFileSync(join(folder.path, 'done'), '');
    const { worker, received } = await folder.watch();
    await until(() => worker.status().cause?.includes('cannot be moved'));
    rmSync(join(folder.path, 'done'));
    await folder.emptied();
    expect(received).toHaveLength(1);
  });

  it('is down while the folder is missing', async () => {
    const path = join(scratchFolder(), 'share');
    const { worker } = await folderWith().watch({ path });
    expect(worker.status()).toMatchObject({ state: 'down', cause: 'The folder cannot be read: ENOENT.' });
    mkdirSync(path);
    await until(() => worker.status().state === 'up');
  });
});
