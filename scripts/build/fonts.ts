import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { writeWhole } from './write.js';

const FILES = ['ttf/DejaVuSansCondensed.ttf', 'ttf/DejaVuSansCondensed-Bold.ttf', 'LICENSE'];

/** Of the whole DejaVu family, the package ships the two faces that PDFs embed, with their licence. */
export function copyFonts(): void {
  for (const file of FILES) {
    writeWhole(`dist/fonts/${basename(file)}`, readFileSync(`node_modules/dejavu-fonts-ttf/${file}`));
  }
}
