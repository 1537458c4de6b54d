import { stringifyJson } from '../../fhir/json.js';
import { describeIssue } from '../../fhir/outcome.js';
import { convert } from '../library/convert.js';
import { EXIT } from '../exit.js';
import { loadSettings } from '../settings/index.js';
import { tell } from '../terminal.js';
import type { InputFlags } from './command.js';
import { readWhole } from './files.js';
import { Notes } from './notes.js';

export async function runConvert(file: string, flags: InputFlags): Promise<number> {
  const { sender, charset, verbose } = flags;
  const settings = loadSettings({ flags });
  const { bundle, warnings, errors } = convert(await readWhole(file), { settings, sender, charset });
  process.stdout.write(`${stringifyJson(bundle, 2)}\n`);
  const notes = new Notes(verbose);
  notes.add({ leftOut: [], warnings });
  notes.print();
  for (const error of errors) tell(`refused: ${describeIssue(error)}`);
  return errors.length ? EXIT.inputFellShort : EXIT.fine;
}
