import { createFormulas, type Formulas } from '../calc/catalogue/formulas.js';
import { createCatalogue, type Catalogue } from '../calc/catalogue/index.js';
import { withArrivals, type Arrivals } from '../connect/arrivals.js';
import { Audit, type StoreUsers } from '../connect/audit/index.js';
import { AuditTrail } from '../connect/audit/trail.js';
import { createInbox } from '../connect/inbox/index.js';
import type { Inbox, InboxServices } from '../connect/inbox/types.js';
import { Outbox } from '../connect/outbox/index.js';
import type { SenderProfile } from '../formats/sender.js';
import type { TestCatalogue } from '../lab/catalogue/index.js';
import { createLab, type Lab } from '../lab/index.js';
import type { WorkflowParts } from '../lab/workflow/bench.js';
import { createWorkflow, type Workflow } from '../lab/workflow/index.js';
import { originOf } from '../server/listen.js';
import type { Store } from '../store/types.js';
import { createValidator } from '../validate/index.js';
import type { Validator } from '../validate/types.js';
import { loadCalculatorFiles } from './calculator-files.js';
import { subscribersOf } from './deliveries/destinations.js';
import { loadKeys, type Keys } from './keys/index.js';
import type { Settings } from './settings/index.js';
import { limitsOf } from './settings/sections/http.js';
import { sendersOf } from './settings/sections/senders.js';
import { workflowRules } from './settings/sections/workflow.js';
import { openOrCreateStore } from './store/location.js';
import { testCatalogueOf } from './test-catalogue.js';

export interface OpenServices {
  store: Store;
  inbox: Inbox & { arrivals: Arrivals };
  senders: readonly SenderProfile[];
  validator: Validator;
  catalogue: Catalogue;
  formulas: Formulas;
  testCatalogue: TestCatalogue;
  keys: Keys;
  outbox: Outbox;
  audit: Audit;
  workflow: Workflow;
  lab: Lab;
  /** The same write path, taking absolute references that start with `baseUrl` as its own. */
  labAt(baseUrl: string): Lab;
  close(): Promise<void>;
}

/** Everything that a command needs to read and write results. */
export async function openServices(settings: Settings, log?: InboxServices['log']): Promise<OpenServices> {
  const { laboratory } = settings;
  const own = loadCalculatorFiles(settings.calculators.files);
  const testCatalogue = testCatalogueOf(settings, own);
  const { calculators } = testCatalogue;
  const catalogue = createCatalogue(own);
  const formulas = createFormulas(settings.calculators.formulas);
  const subscribers = subscribersOf(settings);
  const validator = createValidator();
  const keys = await loadKeys(settings);
  const store = await openOrCreateStore(settings, limitsOf(settings).searchSeconds);
  const parts = { store, validator, signer: keys.signer, clock: () => new Date(), laboratory, calculators };
  const outbox = new Outbox(store, subscribers, parts.clock);
  const onDocument = outbox.addDocument.bind(outbox);
  const bench: WorkflowParts = {
    catalogue: testCatalogue,
    rules: workflowRules(settings),
    onCritical: (transaction, notice) => outbox.addEvent(transaction, { event: 'critical', ...notice }),
  };
  const senders = sendersOf(settings);
  const ownUrl = `${settings.baseUrl ?? originOf(settings.host, settings.port, !!settings.http?.tls?.key)}/fhir`;
  const usersOf = (store: Store, arrivals?: Arrivals): Omit<StoreUsers, 'store'> => {
    const labAt = (baseUrl: string): Lab =>
      createLab({ ...parts, store, senders, onDocument, workflow: bench, baseUrl: () => baseUrl });
    const inbox = withArrivals(createInbox({ store, lab: labAt(ownUrl), labAt, clock: parts.clock, log }), arrivals);
    return { labAt, inbox, workflow: createWorkflow({ ...parts, store, onDocument }, bench) };
  };
  const { labAt, workflow, inbox: plainInbox } = usersOf(store);
  const audit = new Audit(new AuditTrail(store, parts.clock, log), store, (view) => usersOf(view, plainInbox.arrivals));
  const inbox = audit.inbox(plainInbox);
  const lab = labAt(ownUrl);
  return {
    store,
    inbox,
    senders,
    validator,
    catalogue,
    formulas,
    testCatalogue,
    keys,
    outbox,
    workflow,
    lab,
    labAt,
    audit,
    close: () => audit.trail.close().then(() => store.close()),
  };
}
