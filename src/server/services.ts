import type { X509Certificate } from 'node:crypto';
import type { Logger } from 'pino';
import type { Formulas } from '../calc/catalogue/formulas.js';
import type { Catalogue } from '../calc/catalogue/index.js';
import type { Arrivals } from '../connect/arrivals.js';
import type { Activity } from '../connect/audit/activity.js';
import type { Audit } from '../connect/audit/index.js';
import type { Inbox } from '../connect/inbox/types.js';
import type { Outbox } from '../connect/outbox/index.js';
import type { Worker, WorkerStatus } from '../connect/types.js';
import type { SenderProfile } from '../formats/sender.js';
import type { TestCatalogue } from '../lab/catalogue/types.js';
import type { SpecimenRules } from '../lab/specimens/bench.js';
import type { IntakeOptions, IntakeResult, Lab } from '../lab/types.js';
import type { Workflow } from '../lab/workflow/types.js';
import type { Store } from '../store/types.js';
import type { Validator } from '../validate/types.js';
import type { AccessOptions } from './access/types.js';
import type { Exposure } from './http/exposure.js';
import type { Limits } from './limits.js';
import type { PdfQueue } from './print/pdf-queue.js';

interface PublicKeys {
  /** Those of the current and of earlier signing keys. */
  certificates: readonly X509Certificate[];
  jwks: object;
}

/** All that the server works with. It opens and closes none of it. */
export interface Services {
  store: Store;
  inbox: Inbox & { arrivals: Arrivals };
  senders: readonly SenderProfile[];
  /** The write path for a caller who reached the FHIR API at `baseUrl`. */
  labAt(baseUrl: string): Lab;
  /** Intake into an empty store that is thrown away, as is the key that signs. */
  dryRun(
    bytes: Uint8Array,
    options: IntakeOptions,
  ): Promise<Omit<IntakeResult, 'reports'> & { documents: { text: string }[] }>;
  workflow: Workflow;
  outbox: Outbox;
  audit: Audit;
  /** Within a request: for noting data that does not come from `store` as versions. */
  activity?: Activity;
  validator: Validator;
  catalogue: Catalogue;
  formulas: Formulas;
  testCatalogue: TestCatalogue;
  specimens: SpecimenRules;
  keys: PublicKeys;
  pdfs: PdfQueue;
  /** The state of each listener, poller and queue of this process. */
  workers(): WorkerStatus[];
  /** The upstream server, if there is one. */
  source?: Pick<Worker, 'beforeSearch'>;
  access?: AccessOptions;
  log: Logger;
  limits: Limits;
  exposure?: Exposure;
  /** Aborted once the server has been told to stop. */
  stopping?: AbortSignal;
  /** The address that callers use, without `/fhir`, where it is not the one that the server listens on. */
  publicUrl?: string;
  /** The zone of a searched date that names none. */
  timeZone?: string;
  laboratoryName?: string;
}
