import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Worker } from '../types.js';
import { Condition } from './condition.js';
import { findFile, isUnchanged, listFiles, moveFile, readUnchanged, type FoundFile } from './folder-files.js';
import { arrivalAt, errorCode, type ListenerOptions } from './options.js';

type Subfolder = 'done' | 'held' | 'too-large';

interface Watched extends FoundFile {
  /** When it was first seen as it is now, by this process: a share's clock may be wrong. */
  since: number;
  /** Set once it is stored, so that a move that fails does not have it stored again. */
  destination?: Subfolder;
}

/** Polls, since network shares send no change events. A folder that cannot be read is down until it is back. */
export async function watchFolder(options: ListenerOptions): Promise<Worker> {
  const { path = '' } = options;
  const stop = new AbortController();
  let watched: Watched[] = [];
  const condition = new Condition(options);
  const poll = async (): Promise<void> => {
    const settledBy = performance.now() - options.settleSeconds * 1000;
    let problem: string | undefined;
    try {
      watched = stillWatched(watched, await listFiles(path));
    } catch (error) {
      return condition.report(`The folder cannot be read: ${errorCode(error)}.`);
    }
    for (const file of watched.filter(({ since }) => since <= settledBy)) {
      if (stop.signal.aborted) return;
      problem = (await takeFile(path, file, options)) ?? problem;
    }
    condition.report(problem);
  };

  await poll();
  const polling = (async () => {
    while (await sleep(options.pollSeconds * 1000, true, { signal: stop.signal }).catch(() => false)) {
      await poll();
    }
  })();

  return {
    status: () => condition.status(),
    address: path,
    close() {
      stop.abort();
      return polling;
    },
  };
}

function stillWatched(before: readonly Watched[], files: readonly FoundFile[]): Watched[] {
  const known = new Map(before.map((file) => [file.name, file]));
  const since = performance.now();
  return files.map((file) => {
    const earlier = known.get(file.name);
    return earlier && isUnchanged(earlier, file) ? earlier : { ...file, since };
  });
}

/** Gives what went wrong, if anything. The file then stays for the next poll. */
async function takeFile(folder: string, file: Watched, options: ListenerOptions): Promise<string | undefined> {
  try {
    file.destination ??= await storeFile(folder, file, options);
    if (file.destination) await putAway(folder, file, join(folder, file.destination));
    return undefined;
  } catch (error) {
    // Another node, or the sender, took it away.
    if (errorCode(error) === 'ENOENT') return undefined;
    return `A file cannot be ${file.destination ? 'moved' : 'read and stored'}: ${errorCode(error)}.`;
  }
}

async function storeFile(folder: string, file: FoundFile, options: ListenerOptions): Promise<Subfolder | undefined> {
  const { name, maxMessageBytes, receiver, log } = options;
  if (file.size > maxMessageBytes) {
    log.warn({ listener: name, bytes: file.size, maxMessageBytes }, 'file too large');
    return 'too-large';
  }
  const bytes = await readUnchanged(folder, file);
  if (!bytes) return undefined;
  const fileName = Buffer.from(file.name, 'latin1').toString();
  const { state } = await receiver.receive(bytes, { ...arrivalAt(options), fileName });
  return state === 'done' || state === 'waiting' ? 'done' : 'held';
}

/** Senders reuse names: what has been written under this one since it was read must stay to be read. */
async function putAway(folder: string, file: FoundFile, destination: string): Promise<void> {
  if (!isUnchanged(file, await findFile(folder, file.name))) return;
  const movedName = await moveFile(folder, file.name, destination);
  if (!isUnchanged(file, await findFile(destination, movedName))) await moveFile(destination, movedName, folder);
}
