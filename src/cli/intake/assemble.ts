import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { assemble } from '../library/assemble.js';
import { EXIT } from '../exit.js';
import { loadSettings } from '../settings/index.js';
import { tell } from '../terminal.js';
import type { InputFlags } from './command.js';
import { readWhole } from './files.js';
import { Notes } from './notes.js';

export async function runAssemble(file: string, flags: InputFlags & { out?: string }): Promise<number> {
  const { sender, charset, out, verbose } = flags;
  const result = await assemble(await readWhole(file), { settings: loadSettings({ flags }), sender, charset });
  if (out) await mkdir(out, { recursive: true });
  for (const { reportId, text } of result.documents) {
    const target = out && join(out, `${reportId}.json`);
    if (target) await writeFile(target, `${text}\n`, { mode: 0o600 });
    process.stdout.write(`${target ?? text}\n`);
  }
  const notes = new Notes(verbose);
  notes.add(result);
  notes.print();
  const { documents, orders, controls, waiting, refused = [] } = result;
  const lines = [
    ...(orders.length ? [`no document: ${orders.length} order(s) with no results`] : []),
    ...(controls ? [`no document: ${controls} control run(s), which are no patient's`] : []),
    ...waiting.map(({ cause }) => `waiting: ${cause}`),
    ...refused.map(({ message }) => `refused: ${message}`),
  ];
  for (const line of lines) tell(line);
  return documents.length > 0 && waiting.length + refused.length === 0 ? EXIT.fine : EXIT.inputFellShort;
}
