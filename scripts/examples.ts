import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { ephemeralSigner } from '../src/cli/keys/index.js';
import { assemble, parseJson, stringifyJson } from '../src/labseal.js';

// Makes examples/documents afresh from examples/inputs. A test fails when they have drifted apart.
const signer = await ephemeralSigner('labseal examples');
rmSync('examples/documents', { recursive: true, force: true });
mkdirSync('examples/documents');
for (const name of readdirSync('examples/inputs')) {
  const { documents } = await assemble(readFileSync(`examples/inputs/${name}`), {
    signer,
    clock: () => new Date('2025-03-08T12:00:00Z'),
  });
  documents.forEach(({ text }, index) => {
    const file = `examples/documents/${name.replace(/\.json$/, '')}${index ? `-${index + 1}` : ''}.json`;
    writeFileSync(file, `${stringifyJson(parseJson(text), 2)}\n`);
  });
}
