import { parseJson } from '../../fhir/json.js';
import type { Patient } from '../../fhir/types.js';
import type { Criterion, SearchQuery, TokenValue } from '../../store/search/query.js';
import type { StoreReader } from '../../store/types.js';
import { isReadableId } from './client.js';
import { idSystem } from './gather.js';
import { objectsOf } from './pages.js';
import type { Source } from './poll.js';
import { causeOf, UpstreamError } from './types.js';

const MOST_PATIENTS = 10;
const MOST_AT_ONCE = 20;
const MOST_REMEMBERED = 10_000;
const SUBJECT = /^(patient|subject)$/;

/** Why a patient's reports may not be current. Undefined if they are. */
type Doubt = string | undefined;

/** Fetches the reports of the patients that a search names. */
export class PatientFetcher {
  private readonly underWay = new Map<string, Promise<Doubt>>();
  private readonly recent = new Map<string, { until: number; doubt: Doubt }>();

  constructor(
    private readonly source: Source,
    private readonly store: StoreReader,
  ) {}

  /** The identifiers by which the upstream may know the patients in a search. */
  async patientsIn({ criteria }: SearchQuery): Promise<TokenValue[]> {
    return (await Promise.all(criteria.map((criterion) => this.named(criterion)))).flat();
  }

  /** Never rejects. What takes longer than the wait goes on, for the next search to find. */
  async refresh(patients: TokenValue[]): Promise<Doubt> {
    const distinct = [...new Map(patients.map((it) => [searchValue(it), it]))];
    const fetches = distinct.slice(0, MOST_PATIENTS).map(([key, patient]) => this.once(key, patient));
    const tooMany = distinct.length > MOST_PATIENTS ? `Only ${MOST_PATIENTS} patients are fetched at once.` : undefined;
    const { waitSeconds } = this.source.options;
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<Doubt>((resolve) => {
      timer = setTimeout(resolve, waitSeconds * 1000, `Fetching from the upstream takes more than ${waitSeconds} s.`);
    });
    const done = Promise.all(fetches).then((doubts) => doubts.find(Boolean) ?? tooMany);
    return Promise.race([done, late]).finally(() => clearTimeout(timer));
  }

  async finish(): Promise<void> {
    await Promise.all(this.underWay.values());
  }

  private async named(criterion: Criterion): Promise<TokenValue[]> {
    if ('criteria' in criterion) return (await Promise.all(criterion.criteria.map((it) => this.named(it)))).flat();
    if (!('parameter' in criterion) || !SUBJECT.test(criterion.parameter)) return [];
    if (criterion.kind === 'logical-reference') return criterion.values.filter(({ code }) => code);
    if (criterion.kind === 'reference')
      return this.stored(criterion.values.flatMap((it) => ('id' in it && it.types.includes('Patient') ? it.id : [])));
    if (criterion.kind !== 'chain' || criterion.target !== 'Patient') return [];
    const inner = criterion.criterion;
    if (inner.kind === 'id') return this.stored(inner.values);
    return inner.kind === 'token' && inner.parameter === 'identifier' ? inner.values.filter(({ code }) => code) : [];
  }

  /** Our id for a patient means nothing to the upstream, and nor does a number without its system. */
  private async stored(ids: string[]): Promise<TokenValue[]> {
    const versions = await this.store.readMany(ids.map((id) => ({ type: 'Patient', id })));
    return versions.flatMap(({ text }) => {
      const { identifier = [] } = text ? (parseJson(text) as Patient) : {};
      const usable = identifier.filter(({ system, value, use }) => system && value && use !== 'old');
      const own = usable.filter(({ system }) => system === idSystem(this.source.client.base, 'Patient'));
      return (own.length ? own : usable).map(({ system, value }) => ({ system, code: value }));
    });
  }

  private async once(key: string, patient: TokenValue): Promise<Doubt> {
    const { clock, options } = this.source;
    const known = this.recent.get(key);
    if (known && known.until > clock().getTime()) return known.doubt;
    const running = this.underWay.get(key);
    if (running) return running;
    if (this.underWay.size >= MOST_AT_ONCE) return 'Too many patients are being fetched from the upstream.';
    const fetching = this.fetch(patient)
      .then((doubt) => {
        this.recent.delete(key);
        this.recent.set(key, { until: clock().getTime() + options.freshSeconds * 1000, doubt });
        if (this.recent.size > MOST_REMEMBERED) this.recent.delete(this.recent.keys().next().value as string);
        return doubt;
      }, causeOf)
      .finally(() => this.underWay.delete(key));
    this.underWay.set(key, fetching);
    return fetching;
  }

  private async fetch(patient: TokenValue): Promise<Doubt> {
    const { pager, puller, options } = this.source;
    let doubt: Doubt;
    for (const id of await this.upstreamIds(patient)) {
      const criteria = { ...options.filter, patient: `Patient/${id}` };
      for await (const { matches, view } of pager.pages('DiagnosticReport', criteria)) {
        for (const report of matches) {
          const outcome = await puller.pull(report.id, view);
          if (outcome instanceof UpstreamError) doubt ??= outcome.message;
          else if (outcome === 'held') doubt ??= 'A report from the upstream was set aside in the inbox.';
        }
      }
    }
    return doubt;
  }

  private async upstreamIds(patient: TokenValue): Promise<string[]> {
    const { client, pager } = this.source;
    const { system, code } = patient;
    if (system === idSystem(client.base, 'Patient')) return isReadableId(code) ? [code] : [];
    const ids: string[] = [];
    let seen = 0;
    for await (const { matches } of pager.pages('Patient', { identifier: searchValue(patient) })) {
      seen += matches.length;
      if (seen > MOST_PATIENTS)
        throw new UpstreamError(
          'unusable',
          `The upstream gave more than ${MOST_PATIENTS} patients for one identifier.`,
        );
      // A server may ignore a parameter that it does not know, and answer with everyone.
      const hasIt = (resource: object): boolean =>
        objectsOf((resource as Patient).identifier).some(
          (it) => it.value === code && (system === undefined || (it.system ?? '') === system),
        );
      ids.push(...matches.filter(hasIt).map(({ id }) => id));
    }
    return ids;
  }
}

function searchValue({ system, code = '' }: TokenValue): string {
  return (system === undefined ? [code] : [system, code]).map((it) => it.replace(/[\\,|$]/g, '\\$&')).join('|');
}
