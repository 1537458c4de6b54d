import { writeFile } from 'node:fs/promises';
import type { PrintFormat } from '../../report/print/render.js';
import { readWhole } from '../intake/files.js';
import { render } from '../library/render.js';
import { loadSettings } from '../settings/index.js';

export async function runRender(file: string, flags: { format?: PrintFormat; out?: string }): Promise<void> {
  const { out, format = /\.pdf$/i.test(out ?? '') ? 'pdf' : 'html' } = flags;
  if (format === 'pdf' && !out && process.stdout.isTTY) throw new Error('Name a file for the PDF with --out.');
  const { timeZone } = loadSettings({ flags }).laboratory;
  const bytes = await render(await readWhole(file), { format, timeZone });
  if (out) await writeFile(out, bytes, { mode: 0o600 });
  else process.stdout.write(bytes);
}
