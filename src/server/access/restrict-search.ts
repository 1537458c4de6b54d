import { FhirError } from '../../fhir/outcome.js';
import { SERVED_TYPES } from '../../fhir/served-types.js';
import { STAFF_TYPES } from '../../store/audience.js';
import { parseSearch, type Criterion, type SearchOptions, type SearchQuery, type Within } from '../../store/index.js';
import { parseQuery } from '../fhir/query-string.js';
import type { Caller, Right } from './caller.js';
import { grantsOf, lacksScope, type ScopeGrant } from './rights.js';

/** Either right opens a type to includes and chains: neither shows more than the other could. */
const FOLLOW: readonly Right[] = ['r', 's'];
const CONTROL = /^_(count|sort|total|cursor|summary|elements|(rev)?include)\b/;
const EVERYTHING: Criterion = { kind: 'visible', reach: 'all' };

/** A caller's scopes never change: a token that is checked anew gives a new caller. */
const INCLUDABLE = new WeakMap<Caller, Within[]>();

/** Turns a caller's scopes into criteria, so that the database never finds, counts or follows what is hidden. */
export class SearchRestriction {
  constructor(
    private readonly caller: Caller,
    private readonly options: SearchOptions,
  ) {}

  /** Refuses a search that names a type which the caller may not see. */
  apply(query: SearchQuery): SearchQuery {
    const visible = this.visible(query.type, ['s']);
    if (!visible) throw lacksScope(query.type, 's');
    const criteria = query.criteria.map((criterion) => this.followed(criterion));
    if (visible !== EVERYTHING) criteria.push(visible);
    return { ...query, criteria, within: query.includes.length ? this.includable() : [] };
  }

  /** Holds for what the caller may see of a type. Undefined if that is nothing. */
  visible(type: string, rights: readonly Right[]): Criterion | undefined {
    const criteria = grantsOf(this.caller, type, rights).flatMap((grant) => this.criterionOf(type, grant) ?? []);
    if (criteria.includes(EVERYTHING)) return EVERYTHING;
    return criteria.length > 1 ? { kind: 'any', criteria } : criteria[0];
  }

  private criterionOf(type: string, { reach, query }: ScopeGrant): Criterion | undefined {
    const isWhole = reach === 'all' || (reach === 'released' && !STAFF_TYPES.has(type));
    const reached: Criterion = isWhole ? EVERYTHING : { kind: 'visible', reach };
    if (query === undefined) return reached;
    const narrowing = this.parseScopeQuery(type, query);
    if (!narrowing?.length) return undefined;
    return { kind: 'all', criteria: typeof reach === 'object' ? [reached, ...narrowing] : [...narrowing, reached] };
  }

  /** A query that cannot be enforced in full grants nothing. */
  private parseScopeQuery(type: string, query: string): Criterion[] | undefined {
    try {
      const parameters = parseQuery(query);
      if (parameters.some(([name]) => CONTROL.test(name))) return undefined;
      return parseSearch(type, parameters, this.options).criteria;
    } catch (error) {
      if (error instanceof FhirError) return undefined;
      throw error;
    }
  }

  /** A chain or `_has` asks about other resources, so each step is limited as a search of them would be. */
  private followed(criterion: Criterion): Criterion {
    if (criterion.kind === 'not') return { ...criterion, criterion: this.followed(criterion.criterion) };
    if ('criteria' in criterion) {
      // A chain that names no type stands for every type that fits: those that the caller may see are meant.
      const open = criterion.criteria.filter((it) => it.kind !== 'chain' || this.visible(it.target, FOLLOW));
      const kept = criterion.kind === 'any' && open.length ? open : criterion.criteria;
      return { ...criterion, criteria: kept.map((it) => this.followed(it)) };
    }
    if (criterion.kind !== 'chain' && criterion.kind !== 'has') return criterion;
    const type = criterion.kind === 'chain' ? criterion.target : criterion.source;
    const visible = this.visible(type, FOLLOW);
    if (!visible) throw lacksScope(type, 's', `The parameter "${criterion.parameter}" leads there.`);
    const inner = this.followed(criterion.criterion);
    return { ...criterion, criterion: visible === EVERYTHING ? inner : { kind: 'all', criteria: [inner, visible] } };
  }

  private includable(): Within[] {
    const known = INCLUDABLE.get(this.caller);
    if (known) return known;
    const within = this.visibleByType();
    // What a scope's query means depends on the request's base URL and time.
    if (!this.caller.scopes.some(({ query }) => query !== undefined)) INCLUDABLE.set(this.caller, within);
    return within;
  }

  private visibleByType(): Within[] {
    const groups = new Map<string, Within>();
    for (const type of SERVED_TYPES) {
      const criterion = this.visible(type, FOLLOW);
      if (!criterion) continue;
      // Any other criterion has parameters, which belong to one type.
      const name = criterion.kind === 'visible' ? JSON.stringify(criterion) : type;
      groups.set(name, { types: [...(groups.get(name)?.types ?? []), type], criterion });
    }
    return [...groups.values()];
  }
}
