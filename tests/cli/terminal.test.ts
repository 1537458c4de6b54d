import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { labseal, scratchFolder } from '../support/cli.js';

const CLEAR_SCREEN = '\x1b[2J';

test.each(['convert', 'assemble', 'import'])(
  "%s keeps an input's control characters from the terminal",
  async (name) => {
    const cwd = scratchFolder();
    const rows = [
      `patient_id,sample_id,test_code,value,status,result_time,odd${CLEAR_SCREEN}`,
      '7,S1,K,4.1,final,2026-03-01T08:00:00Z,x',
      `7,S2,K,4.1,late${CLEAR_SCREEN},2026-03-01T08:00:00Z,x`,
    ];
    writeFileSync(join(cwd, 'results.csv'), rows.join('\n'));
    const { stderr } = await labseal([name, 'results.csv'], { cwd });
    expect(stderr).not.toContain('\x1b');
    expect(stderr).toContain('odd [2J');
    expect(stderr).toContain('late [2J');
  },
);
