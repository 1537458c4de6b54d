import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { warningAt, type Issue } from '../../fhir/outcome.js';
import type { SearchQuery } from '../../store/search/query.js';
import type { Worker, WorkerStatus } from '../types.js';
import { baseOf, UpstreamClient } from './client.js';
import { PatientFetcher } from './patient-fetcher.js';
import { LEASE_MARGIN_MS, PollLease } from './lease.js';
import { Pager } from './pages.js';
import { LeaseLost, Poll, type Source } from './poll.js';
import { Puller } from './puller.js';
import { State } from './state.js';
import { causeOf, type UpstreamOptions, type UpstreamServices } from './types.js';

/** Another FHIR server as a source of reports: polled, and asked when a search names a patient. */
export class Upstream implements Worker {
  private readonly stopping = new AbortController();
  private readonly source: Source;
  private readonly lease: PollLease;
  private readonly patientFetcher: PatientFetcher;
  private polling?: Promise<void>;
  private cause?: string;
  private deferred = 0;

  constructor(
    private readonly options: UpstreamOptions,
    private readonly services: UpstreamServices,
  ) {
    const { store, clock } = services;
    const { signal } = this.stopping;
    setMaxListeners(0, signal);
    const state = new State(store, baseOf(options.url));
    const client = new UpstreamClient(options, state, clock, signal);
    const puller = new Puller(client, state, options, services, signal);
    this.source = { client, pager: new Pager(client, options.pageSize, clock), puller, state, options, clock };
    this.lease = new PollLease(state, options.pollSeconds, clock);
    this.patientFetcher = new PatientFetcher(this.source, store);
  }

  start(): this {
    if (this.options.pollSeconds > 0) this.polling = this.keepPolling();
    return this;
  }

  /** Polls once, unless another node has the lease. A failure shows in the status. */
  async poll(): Promise<void> {
    const { state } = this.source;
    try {
      if (await this.lease.hold()) await this.pollAsOwner();
      const { cause } = (await state.get('lease')) ?? {};
      this.deferred = (await state.list('deferred')).length;
      this.note(cause);
    } catch (error) {
      this.note(causeOf(error));
    }
  }

  async beforeSearch(query: SearchQuery): Promise<Issue | undefined> {
    if (query.type !== 'DiagnosticReport' && query.type !== 'Observation') return undefined;
    // Later pages keep to what the first one found.
    const mayFetch = query.type === 'DiagnosticReport' && !query.cursor && this.options.waitSeconds > 0;
    const patients = mayFetch ? await this.patientFetcher.patientsIn(query) : [];
    const doubt = patients.length ? await this.patientFetcher.refresh(patients) : this.cause;
    return doubt ? warningAt('incomplete', `These results may be stale or incomplete. ${doubt}`) : undefined;
  }

  status(): WorkerStatus {
    const { cause, deferred } = this;
    return { name: 'upstream', kind: 'upstream', state: cause ? 'down' : 'up', cause, deferred };
  }

  async close(): Promise<void> {
    this.stopping.abort();
    await Promise.all([this.polling, this.patientFetcher.finish()]);
    // If the store is out of reach, the lease runs out by itself.
    await this.lease.release().catch(() => undefined);
  }

  private async keepPolling(): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      await this.poll();
      await sleep(this.options.pollSeconds * 1000, undefined, { signal }).catch(() => undefined);
    }
  }

  private async pollAsOwner(): Promise<void> {
    const poll = new Poll(this.source, this.lease);
    const renew = async (): Promise<void> => {
      if (!(await this.lease.hold().catch(() => false))) poll.isLeaseLost = true;
    };
    const heartbeat = setInterval(() => void renew(), LEASE_MARGIN_MS / 3);
    try {
      await poll.run();
      await this.lease.report(undefined);
    } catch (error) {
      if (!(error instanceof LeaseLost) && !this.stopping.signal.aborted) await this.lease.report(causeOf(error));
    } finally {
      clearInterval(heartbeat);
    }
  }

  private note(cause: string | undefined): void {
    if (cause && cause !== this.cause) this.services.log.warn({ cause }, 'Polling the upstream failed.');
    if (!cause && this.cause) this.services.log.info('Polling the upstream works again.');
    this.cause = cause;
  }
}
