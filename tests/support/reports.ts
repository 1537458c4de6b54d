import { onTestFinished } from 'vitest';
import { ephemeralSigner } from '../../src/cli/keys/index.js';
import { decimalValue } from '../../src/fhir/decimal.js';
import { parseJson, stringifyJson } from '../../src/fhir/json.js';
import { splitKey } from '../../src/fhir/references.js';
import { createLab } from '../../src/lab/index.js';
import { reportCalculators } from '../../src/report/calculate/index.js';
import { openStore, parseSearch } from '../../src/store/index.js';
import { createValidator } from '../../src/validate/index.js';

const validator = createValidator();
let signer;

export const loinc = (code, display = undefined) => ({ coding: [{ system: 'http://loinc.org', code, display }] });
export const ref = (resource) => ({ reference: `${resource.resourceType}/${resource.id}` });
export const quantity = (value, unit) => ({
  ...decimalValue(value),
  unit,
  system: 'http://unitsofmeasure.org',
  code: unit,
});

export const patient = (more = {}) => ({
  resourceType: 'Patient',
  id: 'p1',
  identifier: [{ system: 'https://lab.example.org/mrn', value: '7001' }],
  name: [{ family: 'Thistlewood', given: ['Maren'] }],
  gender: 'female',
  birthDate: '1960-02-11',
  ...more,
});

export const result = (id, code, value, unit, more = {}) => ({
  resourceType: 'Observation',
  id,
  status: 'final',
  code: loinc(code),
  subject: { reference: 'Patient/p1' },
  effectiveDateTime: '2025-03-04T08:30:00Z',
  ...(value && { valueQuantity: quantity(value, unit) }),
  ...more,
});

export const creatinine = (value = '1.20', more = {}) => result('cr', '2160-0', value, 'mg/dL', more);
export const potassium = (value = '4.0', more = {}) => result('k', '2823-3', value, 'mmol/L', more);

export const report = (results, more = {}) => ({
  resourceType: 'DiagnosticReport',
  id: 'r1',
  identifier: [{ system: 'https://lab.example.org/report', value: 'R-1' }],
  status: 'final',
  code: loinc('11502-2', 'Laboratory report'),
  subject: { reference: 'Patient/p1' },
  effectiveDateTime: '2025-03-04T08:30:00Z',
  ...(results.length && { result: results.map(ref) }),
  ...more,
});

export const collection = (...resources) => ({
  resourceType: 'Bundle',
  type: 'collection',
  entry: resources.map((resource) => ({ resource })),
});

export const entriesOf = (bundle, type) =>
  bundle.entry.map(({ resource }) => resource).filter(({ resourceType }) => resourceType === type);
export const withCode = (bundle, code) =>
  entriesOf(bundle, 'Observation').filter((it) => it.code.coding?.[0].code === code);

/** The write path on a real store in memory, with shorthand for what tests do to it. */
export async function testLab(services = {}) {
  const store = await openStore({ file: ':memory:' });
  onTestFinished(() => store.close());
  signer ??= await ephemeralSigner();
  const lab = createLab({
    store,
    validator,
    signer,
    clock: () => new Date(),
    calculators: reportCalculators(),
    ...services,
  });
  const parsed = (version) => (version?.text ? (parseJson(version.text) as any) : undefined);
  const wire = (value) => parseJson(stringifyJson(value)) as any;
  return {
    lab,
    store,
    put: (...resources) =>
      lab.write(resources.map((resource) => ({ method: 'PUT', target: resource.id, resource: wire(resource) }))),
    remove: (key) => lab.write([{ method: 'DELETE', type: splitKey(key).type, target: splitKey(key).id }]),
    intake: (input, options = {}) =>
      lab.intake(Buffer.from(typeof input === 'string' ? input : stringifyJson(input)), options),
    read: async (key) => parsed(await store.read(splitKey(key))),
    document: async (id = 'r1') => parsed(await store.currentDocument({ type: 'DiagnosticReport', id })),
    search: async (type, query = '') =>
      (
        await store.search(parseSearch(type, [...new URLSearchParams(query)], { baseUrl: 'http://localhost/fhir' }))
      ).matches.map(parsed),
    versionCount: async () => (await store.history({ count: 1000 })).versions.length,
  };
}
