import { Ajv } from 'ajv';
import { describe, expect, it } from 'vitest';
import { createFormulas } from '../../../src/calc/catalogue/formulas.js';
import { useServer } from '../../support/server.js';

const formulas = [
  { code: 'GLU', id: 123, name: 'Glucose', formula: '{result} * {factor}' },
  { code: 'HALF', id: 7, formula: '{result} * {factor}', factor: 0.5, decimals: 2 },
];
const server = useServer({ calculators: { formulas } });
const woman = { serum_creatinine: 1.2, age: 65, sex: 'female' };
const ids = ({ tools }) => tools.map(({ tool_id }) => tool_id);

/** Calls a route, and holds its answer against what the OpenAPI document promises. */
async function call(method, path, body = undefined) {
  const answer = await server.http(method, path, body, body ? { 'content-type': 'application/json' } : {});
  const { paths } = (await server.http('GET', '/api/openapi.json')).json;
  const pattern = Object.keys(paths).find((key) => new RegExp(`^${key.replace(/\{\w+}/g, '[^/]+')}(\\?|$)`).test(path));
  const { responses } = paths[pattern][method.toLowerCase()];
  const { schema } = (responses[answer.status] ?? responses.default).content[
    answer.headers['content-type'].split(';')[0]
  ];
  const ajv = new Ajv();
  expect(ajv.validate(schema, answer.json) || ajv.errorsText()).toBe(true);
  return answer;
}
const get = async (path) => (await call('GET', `/api/v1/${path}`)).json;

describe('finding calculators', () => {
  it('lists, searches and relates', async () => {
    expect(ids(await get('calculators'))).toContain('anion_gap');
    expect(await get('calculators?limit=2')).toMatchObject({ count: 2 });
    expect(ids(await get('search?q=kidney+FUNC'))).toContain('ckd_epi_2021');
    expect(ids(await get('search?q=kidney+zebra'))).toEqual([]);
    expect((await get('specialties')).specialties).toContain('nephrology');
    expect(ids(await get('specialties/Nephrology'))).toContain('ckd_epi_2021');
    expect(ids(await get('calculators/ldl_friedewald/related?limit=10'))).toContain('non_hdl_cholesterol');
    const { tools } = await get('search/by-inputs?params=2160-0,age');
    expect(tools.find(({ tool_id }) => tool_id === 'ckd_epi_2021').missing).toEqual(['sex']);
  });

  it('describes inputs with a schema that tells good from bad', async () => {
    const fits = new Ajv().compile((await get('calculators/ckd_epi_2021')).input_schema);
    expect(fits({ creatinine: { value: 106, unit: 'umol/L' }, age: 65, sex: 'male' })).toBe(true);
    expect(fits({ creatinine: 0, age: 65, sex: 'male' })).toBe(false);
  });
});

describe('calculating', () => {
  it('takes a body or a query', async () => {
    const { json } = await call('POST', '/api/v1/calculate/ckd_epi_2021', { params: woman });
    expect(json).toMatchObject({ success: true, result: { value: 50, interpretation: { summary: 'G3a' } } });
    expect(await get('ckd-epi?serum_creatinine=1.2&age=65&sex=female')).toEqual(json);
  });

  it('totals SOFA, but not without every organ', async () => {
    const path = '/api/v1/sofa?pao2_fio2_ratio=200&platelets=100&bilirubin=2.0&gcs_score=13&creatinine=2.5';
    const whole = await call('POST', `${path}&cardiovascular=dopamine_lte_5&respiratory_support=false`);
    expect(whole.json.result.value).toBe(2 + 1 + 2 + 1 + 2 + 2);
    const { value, withheld } = (await call('POST', path)).json.result;
    expect([value, Object.keys(withheld).length > 0]).toEqual([null, true]);
  });

  it.each([
    [404, /Did you mean "ckd_epi_2021"/, 'ckd_epi_2012x', { params: woman }],
    [400, /"params" is missing/, 'ckd_epi_2021', {}],
    [400, /"system" in the body must be one of mass, molar/, 'ckd_epi_2021', { params: woman, system: 'si' }],
    [400, /Unknown key "sistem".*"system"/, 'ckd_epi_2021', { params: woman, sistem: 'molar' }],
    [422, /Creatinine is missing/, 'ckd_epi_2021', { params: { age: 65, sex: 'male' } }],
    [422, /under the age of 18/, 'ckd_epi_2021', { params: { ...woman, age: 9 } }],
  ])('refuses with %i and %s', async (status, error, id, body) => {
    const answer = await call('POST', `/api/v1/calculate/${id}`, body);
    expect([answer.status, answer.json.error]).toEqual([status, expect.stringMatching(error)]);
  });

  it('refuses a repeated input and a wrong method', async () => {
    expect((await get('ckd-epi?age=65&age=70')).error).toMatch(/only once/);
    const { status, headers } = await server.http('DELETE', '/api/v1/calculators');
    expect([status, headers.allow]).toEqual([405, 'GET, HEAD']);
  });

  it('answers each of a batch', async () => {
    const calculations = ['nothing', 'ckd_epi_2021'].map((tool_id) => ({ tool_id, params: woman }));
    expect((await call('POST', '/api/v1/batch', { calculations })).json).toMatchObject({
      success: false,
      results: [{ code: 'unknown-calculator' }, { result: { value: 50 } }],
    });
  });
});

describe('formulas', () => {
  it.each([
    ['testcode/glucose', { result: 110, factor: 1.1 }, 200, { GLU: 121 }],
    ['testcode/HALF', { result: 2.01 }, 200, { HALF: 1.01 }],
    ['testcode/98979-8', woman, 200, { '98979-8': 50 }],
    ['testcode/%E2%82%AC%0A', {}, 404, {}],
    ['testsite/7', {}, 422, { status: 'error', message: 'Missing variable: result', data: null }],
    [
      'testsite/123',
      { result: 85 },
      200,
      {
        status: 'success',
        data: { result: 85, testSiteID: 123, formula: formulas[0].formula, variables: { result: 85 } },
      },
    ],
    ['validate', { formula: '{a} ** {b}' }, 200, { valid: true, error: null, variables: ['a', 'b'] }],
    ['validate', { formula: '{a} /' }, 200, expect.objectContaining({ valid: false, code: 'syntax' })],
  ])('answers %s for %j', async (path, body, status, expected) => {
    const answer = await call('POST', `/api/calc/${path}`, body);
    expect([answer.status, answer.json]).toEqual([status, expected]);
  });

  it('refuses faulty definitions', () => {
    expect(() => createFormulas([{ code: 'A', formula: '1 +' }])).toThrow(/The formula A/);
    expect(() => createFormulas([...formulas, { code: 'glu', formula: '1' }])).toThrow(/two formulas/);
  });
});

describe('Observation/$calculate', () => {
  const egfr = (age, inputs, more = []) =>
    server.fhir('POST', 'Observation/$calculate', {
      resourceType: 'Parameters',
      parameter: [
        { name: 'calculator', valueCode: 'ckd_epi_2021' },
        { name: 'input', part: [...inputs, { name: 'age', valueInteger: age }, { name: 'sex', valueCode: 'female' }] },
        ...more,
      ],
    });
  const calculate = (quantity, age = 65) =>
    egfr(age, [{ name: 'creatinine', valueQuantity: { value: 106, unit: 'umol/L', ...quantity } }]);

  it('takes Observations by LOINC code, and refuses those it cannot rely on', async () => {
    const coded = (code) => ({ coding: [{ system: 'http://loinc.org', code }] });
    const creatinine = {
      resourceType: 'Observation',
      status: 'final',
      code: coded('14682-9'),
      valueQuantity: { value: 106, unit: 'umol/L' },
    };
    const observation = (change) => ({ name: 'observation', resource: { ...creatinine, ...change } });
    const send = (...changes) => egfr(65, [], changes.map(observation));
    expect((await send({})).json.entry[0].resource.valueQuantity.value).toBe(50);
    expect((await send({ status: 'entered-in-error' })).text).toMatch(/Its status/);
    expect((await send({ code: coded('2345-7') })).text).toMatch(/fits no single input/);
    expect((await send({}, {})).text).toMatch(/given twice/);
    expect((await send({}, { subject: { reference: 'Patient/other' } })).text).toMatch(/differ in subject/);
  });

  it('answers with valid Observations', async () => {
    const { json } = await calculate({});
    expect(json.entry[0].resource).toMatchObject({
      code: { coding: [{ code: '98979-8' }] },
      valueQuantity: { value: 50 },
    });
    const { issue } = (await server.fhir('POST', '$validate', json)).json;
    expect(issue.filter(({ severity }) => severity === 'error')).toEqual([]);
  });

  it('gives no number for a child, a limit or a missing unit', async () => {
    expect((await calculate({}, 9)).json.entry[0].resource.dataAbsentReason.text).toMatch(/18/);
    expect((await calculate({ comparator: '<' })).status).toBe(422);
    expect((await calculate({ unit: undefined })).status).toBe(422);
  });
});
