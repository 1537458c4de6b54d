import { expect, onTestFinished } from 'vitest';
import { ephemeralSigner } from '../../../src/cli/keys/index.js';
import { parseJson } from '../../../src/fhir/json.js';
import { verifySignature } from '../../../src/fhir/signature/verify.js';
import { LAB_BUNDLE_PROFILE } from '../../../src/fhir/systems.js';
import { createTestCatalogue } from '../../../src/lab/catalogue/index.js';
import { createLab } from '../../../src/lab/index.js';
import { createWorkflow, type Actor } from '../../../src/lab/workflow/index.js';
import { readWorkingCopies } from '../../../src/lab/workflow/working-copy.js';
import { openStore } from '../../../src/store/index.js';
import { createValidator } from '../../../src/validate/index.js';
import { patient } from '../../support/reports.js';
import { queryOf } from '../../support/stores.js';

const validator = createValidator();
const catalogue = createTestCatalogue();
let signer;

export const tech: Actor = { id: 'tam', name: 'Tam Orrin', roles: ['technician'] };
export const vera: Actor = { id: 'vera', name: 'Vera Quill', roles: ['verifier'] };
export const otto: Actor = { id: 'otto', name: 'Otto Brandt', roles: ['verifier'] };
export const reader: Actor = { id: 'rey', name: 'Rey', roles: ['reader'] };

/** The workflow on a real store. Each new document is checked against the IG and its signature. */
export async function bench(rules = {}, location: any = { file: ':memory:' }) {
  const store = await openStore(location);
  onTestFinished(() => store.close());
  signer ??= await ephemeralSigner();
  let time = Date.parse('2025-03-04T08:00:00Z');
  const documents: any[] = [];
  const notices: any[] = [];
  const onDocument = async (transaction, { documentId }) => {
    const document = parseJson((await transaction.read({ type: 'Bundle', id: documentId })).text);
    const issues = validator.validate(document, { profiles: [LAB_BUNDLE_PROFILE] });
    expect(issues.filter(({ severity }) => severity === 'error')).toEqual([]);
    expect(verifySignature(document)).toMatchObject({ valid: true });
    documents.push(document);
  };
  const clock = () => new Date((time += 60_000));
  const services = { store, validator, signer, clock, calculators: catalogue.calculators, onDocument };
  const workflow = createWorkflow(services, {
    catalogue,
    rules: { secondPerson: false, autoVerify: false, orderPrefix: 'ORD', ...rules },
    onCritical: async (transaction, notice) => transaction.afterCommit(() => notices.push(notice)),
  });
  const copies = (ids) => readWorkingCopies(store, ids);
  const named = async (order) => ({
    ...order,
    ...Object.fromEntries((await copies(order.resultIds)).map(({ test, id }) => [test, id])),
  });
  return {
    workflow,
    store,
    documents,
    notices,
    named,
    lab: createLab(services),
    /** The order, with each result's id under its test's code. */
    order: async (...tests) => named(await workflow.placeOrder(tech, { patient: patient(), tests })),
    copy: async (id) => (await copies([id]))[0],
    finish: async (id, value, verifier = vera) => {
      await workflow.enter(tech, [{ id, value }]);
      return (await workflow.verify(verifier, [{ id }]))[0];
    },
    search: async (url) => (await store.search(queryOf(url))).matches.map(({ text }) => parseJson(text) as any),
    statuses: () => documents.map((document) => document.entry[1].resource.status),
    everything: async () => [
      await store.history({ count: 5000 }),
      await store.history({ type: 'WorkingCopy', count: 5000 }),
      await Promise.all(['order', 'order-of', 'counter'].map((kind) => store.notes.list(kind))),
      notices.length,
    ],
  };
}
