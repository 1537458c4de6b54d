import { Client } from 'fhir-kit-client';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/cli.js';
import { freshDatabaseUrl } from '../support/postgres.js';
import { spawnServer } from '../support/server.js';
import { ENGINES } from '../support/stores.js';
import { EGFR, MRN, patient, reportTransaction, resourcesOf, valueOf } from './samples.js';

const resultOf = (found, code) =>
  resourcesOf(found, 'Observation').find((result) => result.code.coding[0].code === code);
const textAt = async (url) => (await fetch(url)).text();

describe.each(ENGINES)('an EHR, on %s', (engine) => {
  it('sends, finds, verifies and corrects a report, and gets the same bytes after a restart', async () => {
    const args = ['--data', scratchFolder()];
    if (engine === 'postgres') args.push('--database-url', await freshDatabaseUrl());
    const first = await spawnServer(args);
    const client: any = new Client({ baseUrl: `${first.url}/fhir` });
    const verdict = async (document) => {
      const answer = await client.operation({ resourceType: 'Bundle', name: 'verify', input: document });
      return [valueOf(answer, 'valid'), valueOf(answer, 'trusted')];
    };

    const person = patient();
    await client.transaction({ body: reportTransaction(person) });
    await client.transaction({ body: reportTransaction(patient()) });

    const found = await client.search({
      resourceType: 'DiagnosticReport',
      searchParams: {
        'patient.identifier': `${MRN}|${person.identifier[0].value}`,
        category: 'LAB',
        _include: 'DiagnosticReport:result',
      },
    });
    expect(resourcesOf(found).map(({ resourceType }) => resourceType)).toEqual([
      'DiagnosticReport',
      'Observation',
      'Observation',
    ]);
    expect(resultOf(found, EGFR).valueQuantity.value).toBe(50);

    const { id } = resourcesOf(found)[0];
    const documentPath = `/fhir/DiagnosticReport/${id}/$document`;
    const fetchDocument = () =>
      client.operation({ resourceType: 'DiagnosticReport', id, name: 'document', method: 'GET' });
    const original = await fetchDocument();
    const originalText = await textAt(first.url + documentPath);
    expect(originalText).toContain('"value":1.20');
    expect(JSON.stringify(original.entry[0].resource.section)).toContain('1.20');
    expect(await verdict(original)).toEqual([true, true]);
    expect(await verdict(originalText.replace('"value":1.20', '"value":1.30'))).toEqual([false, false]);

    const measured = resultOf(found, '2160-0');
    await client.update({
      resourceType: 'Observation',
      id: measured.id,
      body: { ...measured, status: 'corrected', valueQuantity: { ...measured.valueQuantity, value: 0.9 } },
      options: { headers: { 'If-Match': `W/"${measured.meta.versionId}"` } },
    });
    const corrected = await fetchDocument();
    expect(resultOf(corrected, EGFR).valueQuantity.value).toBe(71);
    expect(resourcesOf(corrected, 'DiagnosticReport')[0].status).toBe('corrected');
    expect(corrected.entry[0].resource).toMatchObject({ status: 'amended', relatesTo: [{ code: 'replaces' }] });
    expect(await verdict(corrected)).toEqual([true, true]);
    const etag = Client.httpFor(original).response.headers.get('etag');
    const polled = await fetch(first.url + documentPath, { headers: { 'if-none-match': etag } });
    const correctedText = await polled.text();
    expect(JSON.parse(correctedText).id).toBe(corrected.id);

    expect(await first.stop()).toBe(0);
    expect(first.output.stderr).toContain('/fhir/DiagnosticReport/:id/$document');
    for (const secret of [id, person.identifier[0].value, 'Quillfeather'])
      expect(first.output.stderr).not.toContain(secret);

    const second = await spawnServer(args);
    client.baseUrl = `${second.url}/fhir`;
    expect(await textAt(second.url + documentPath)).toBe(correctedText);
    expect(await textAt(`${second.url}/fhir/Bundle/${original.id}`)).toBe(originalText);
    expect(await verdict(original)).toEqual([true, true]);
    expect(await second.stop()).toBe(0);
  }, 120_000);
});
