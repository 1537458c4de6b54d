import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { loadKeys } from '../../../src/cli/keys/index.js';
import { packBlock } from '../../../src/store/blocks.js';
import { checkStore, copyStore } from '../../../src/store/maintenance/index.js';
import { scratchFolder } from '../../support/cli.js';
import { ENGINES, freshLocation } from '../../support/stores.js';
import { filledStore, runSql } from './support.js';

const FIRST_DOCUMENT = "(select min(seq) from versions where type = 'Bundle')";

const DAMAGE: [string, RegExp][] = [
  ["update versions set body = '{' where type = 'Patient'", /^Patient\/p1\/_history\/1: Its text cannot be read/],
  [`delete from postings where seq = ${FIRST_DOCUMENT}`, /^Bundle\/.*"postings".* missing, 0 extra/],
  [`update versions set body = x'ffff' where seq = ${FIRST_DOCUMENT}`, /^Bundle\/.*Its text cannot be read/],
  ["update terms set value = '7002' where value = '7001'", /^Patient\/p1\/.*"postings"/],
  ["update versions set version = 2 where type = 'Patient'", /^Patient\/p1.*Its block says otherwise/],
  ['update links set live = 1', /^Observation\/cr\/_history\/1: .*"links"/],
  ['update ranges set high = high + 1', /"ranges"/],
  ["insert into worklist select key, 0, 0, '', '', '' from resources where id = 'p1'", /"worklist".*1 extra/],
  ["delete from members where member = (select key from resources where id = 'cr')", /lacks Observation\/cr/],
  [`update publications set document = (select key from versions where seq = ${FIRST_DOCUMENT})`, /in no report's/],
  [`delete from versions where seq = ${FIRST_DOCUMENT}`, /^DiagnosticReport\/r1: Its chain breaks/],
  ["update resources set live = 0 where id = 'p1'", /^Patient\/p1.*whether it is deleted/],
  ['delete from inbox_bytes', /^inbox.id = 1/],
];

describe.each(ENGINES)('check on %s', (engine) => {
  it('passes a sound store that is open, and names a signer that is not trusted', async () => {
    const { location } = await filledStore(engine);
    expect(await checkStore(location)).toMatchObject({ documents: 2, reports: 1, problems: [] });
    const trusted = (await loadKeys({ data: scratchFolder() })).certificates;
    expect((await checkStore(location, { trusted })).problems).toEqual(
      Array(2).fill(expect.stringContaining('not trusted')),
    );
  });

  it('names each kind of damage, and no patient', async () => {
    const source = await filledStore('sqlite');
    const document = (await source.store.currentDocument({ type: 'DiagnosticReport', id: 'r1' }))!;
    const forged = packBlock([{ ...document, text: document.text.replaceAll('1.50', '7.50') }]).toString('hex');
    const bytes = engine === 'sqlite' ? `x'${forged}'` : `decode('${forged}', 'hex')`;
    const forgery: [string, RegExp] = [
      `update versions set body = ${bytes} where seq = (select max(seq) from versions where type = 'Bundle')`,
      /^Bundle\/\S+\/_history\/1: Its signature does not verify/,
    ];
    for (const [statement, expected] of [forgery, ...(engine === 'sqlite' ? DAMAGE : DAMAGE.slice(0, 2))]) {
      const location = await freshLocation(engine);
      await copyStore(source.location, location);
      await runSql(location, statement);
      const { problems } = await checkStore(location);
      expect(problems, statement).toContainEqual(expect.stringMatching(expected));
      expect(problems.join()).not.toMatch(/Thistlewood/i);
    }
  });
});

it('reports an SQLite file with overwritten pages', async () => {
  const { location, store } = await filledStore('sqlite');
  await store.close();
  const { file } = location as { file: string };
  const bytes = readFileSync(file);
  writeFileSync(file, bytes.fill(0xab, bytes.length - 3 * 4096));
  expect((await checkStore(location)).problems[0]).toMatch(/^(SQLite|The database):/);
});
