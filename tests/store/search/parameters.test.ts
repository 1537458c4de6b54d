import { CompiledQuery } from 'kysely';
import { describe, expect, onTestFinished, test } from 'vitest';
import { SERVED_TYPES } from '../../../src/fhir/served-types.js';
import { searchParametersOf } from '../../../src/store/index.js';
import { parameterOf, type Field, type Parameter } from '../../../src/store/search/parameters.js';
import { openEngine, storeOn } from '../../../src/store/store.js';
import { ENGINES, freshLocation, idsFound, put, testStore } from '../../support/stores.js';

/** A value of the datatype that says `n`, which is 1 for the match and 2 for the other. */
function sample(datatype: string, n: number, target = ''): unknown {
  const date = `200${n}-01-01T00:00:00Z`;
  const quantity = { value: n };
  const samples: Record<string, unknown> = {
    ...{
      date: `200${n}`,
      dateTime: date,
      instant: date,
      Period: { start: date, end: date },
      Timing: { event: [date] },
    },
    ...{ Quantity: quantity, Age: quantity, Duration: quantity, Range: { low: quantity, high: quantity }, integer: n },
    ...{ Coding: { code: `urn:${n}` }, CodeableConcept: { coding: [{ code: `urn:${n}` }] }, boolean: n === 1 },
    ...{
      Identifier: { value: `urn:${n}` },
      ContactPoint: { value: `urn:${n}` },
      deceased: { deceasedBoolean: n === 1 },
    },
    ...{
      HumanName: { given: [`urn:${n}`] },
      Address: { city: `urn:${n}` },
      Reference: { reference: `${target}/${n}` },
    },
  };
  return samples[datatype] ?? `urn:${n}`;
}

function holding({ steps, datatype }: Field, n: number, target?: string): object {
  return steps.reduceRight<any>(
    (inner, step) =>
      typeof step === 'string' ? { [step]: step === 'tag' ? [inner] : inner } : { ...inner, [step[0]]: step[1] },
    sample(datatype, n, target),
  );
}

function searchValue({ type, targets }: Parameter, { datatype }: Field): string {
  if (datatype === 'Reference') return `${targets![0]}/1`;
  if (datatype === 'boolean' || datatype === 'deceased') return 'true';
  return type === 'date' ? '2001' : type === 'quantity' || type === 'number' ? '1' : 'urn:1';
}

/** For each element of each declared parameter: a search, and a maker of the resource that says `n`. */
function casesOf(type: string): { name: string; value: string; make: (n: number) => object }[] {
  return searchParametersOf(type).flatMap(({ name }) => {
    const parameter = parameterOf(type, name);
    if (name === '_id') return [{ name, value: 'only-1', make: (n) => ({ id: `only-${n}` }) }];
    if (type === 'Bundle' && name === 'composition') {
      return [
        { name, value: '1', make: (n) => ({ entry: [{ resource: { resourceType: 'Composition', id: `${n}` } }] }) },
      ];
    }
    if (parameter.components) {
      const parts = parameter.components.map((component) => parameterOf(type, component));
      const make = (n: number) => ({ ...holding(parts[0].fields[0], 1), ...holding(parts[1].fields[0], n) });
      return [{ name, value: parts.map((part) => searchValue(part, part.fields[0])).join('$'), make }];
    }
    expect(parameter.fields).not.toEqual([]);
    return parameter.fields.map((field) => ({
      name,
      value: searchValue(parameter, field),
      make: (n: number) => holding(field, n, parameter.targets?.[0]),
    }));
  });
}

/** Each index, and the part of a statement that it is there for. */
const LOOKUPS = {
  postings_by_term: /select p\.seq from terms/,
  terms_by_value: /select p\.seq from terms/,
  links_by_target: /select l\.seq from/,
  ranges_by_end: /select g\.seq from/,
  resources_by_id: /\br\.id in /,
};

describe.each(ENGINES)('on %s', (engine) => {
  test('every declared parameter finds the resource that matches, and not the one that differs', async () => {
    const store = await testStore(engine);
    for (const type of SERVED_TYPES) {
      const cases = casesOf(type);
      const made = (n: number) => cases.map(({ make }, i) => ({ resourceType: type, id: `${i}-${n}`, ...make(n) }));
      const [matching, other] = [made(1), made(2)];
      await put(store, matching, '2001-01-01T00:00:00Z');
      await put(store, other, '2002-01-01T00:00:00Z');
      for (const [i, { name, value }] of cases.entries()) {
        const found = await idsFound(store, `${type}?${name}=${value}&_count=1000`);
        expect([found.includes(matching[i].id), found.includes(other[i].id)], `${type}?${name}`).toEqual([true, false]);
      }
    }
  });

  test('searches reach every table through an index', async () => {
    const location = await freshLocation(engine);
    // On empty tables PostgreSQL would rightly scan; with this it does so only where no index serves.
    const opened = await openEngine(
      'file' in location ? location : { databaseUrl: `${location.databaseUrl}?options=-c%20enable_seqscan%3Doff` },
    );
    const statements: CompiledQuery[] = [];
    const reader = opened.reader.withPlugin({
      transformQuery: ({ node, queryId }) => (
        statements.push(opened.reader.getExecutor().compileQuery(node, queryId)),
        node
      ),
      transformResult: async ({ result }) => result,
    });
    const store = await storeOn({ ...opened, reader });
    onTestFinished(() => store.close());
    const searches = [...SERVED_TYPES].flatMap((type) =>
      casesOf(type).map(({ name, value }) => `${type}?${name}=${value}`),
    );
    const chained = [
      'patient:identifier=a|1',
      'patient=1&result.code=1&_sort=-date',
      '_id=1&_has:Provenance:target:agent=1',
    ];
    for (const url of [...searches, ...chained.map((tail) => `DiagnosticReport?category=LAB&${tail}`)]) {
      statements.length = 0;
      await idsFound(store, url);
      const { sql, parameters } = statements.findLast(({ sql }) => sql.includes('as snapshot'))!;
      const explain = engine === 'sqlite' ? 'explain query plan' : 'explain';
      const { rows } = await opened.reader.executeQuery<any>(CompiledQuery.raw(`${explain} ${sql}`, [...parameters]));
      const plan = rows.map((row) => row.detail ?? row['QUERY PLAN']).join('\n');
      expect(plan, url).not.toMatch(/SCAN [rvxtplg]_*\b|Seq Scan|AUTOMATIC/);
      // Reading the whole of some other index is no scan by name, so each lookup must use its own.
      const needed = Object.keys(LOOKUPS).filter((index) => LOOKUPS[index].test(sql));
      expect(needed, url).not.toEqual([]);
      for (const index of needed) expect(plan, url).toContain(index);
      if (engine === 'sqlite') expect(plan, url).not.toContain('resources_by_type');
      // The category is tested on the few rows that the narrow criterion gives, and never looked up.
      if (url.includes('LAB&patient=')) expect(plan, url).not.toContain('postings_by_term');
    }
  });
});
