import type { CodeList } from '../fhir/definitions.js';
import type { ValueSetComposeInclude } from '../fhir/types.js';
import { wholeMatch } from './java-regex.js';
import type { Library } from './library.js';
import { isInactive, ListedSystem } from './terminology/code-system.js';
import { GRAMMARS, type Grammar } from './terminology/grammars.js';
import { supplementsUrl } from './terminology/implied.js';
import { complement, intersection, once, union, UNKNOWN, type Codes, type Membership } from './terminology/sets.js';
import { systemFault, uncheckedSystem } from './terminology/systems.js';
import type { Cause } from './terminology/unchecked.js';

/** All that is known of a URL that an instance gives as a system. */
export interface SystemInfo {
  fault?: string;
  grammar?: Grammar;
  listed?: ListedSystem;
  unchecked: Cause;
}

type CodeTest = (code: string) => Membership;

/** Instances name systems freely, so what is remembered of them has a limit. */
const MAX_SYSTEMS = 1000;
const MAX_URL_LENGTH = 300;

/** Code systems and value sets. A code system is read only when a code of it turns up. */
export class Terminology {
  private readonly library: Library;
  private readonly valueSets = new Map<string, Codes>();
  private readonly systems = new Map<string, SystemInfo>();
  private readonly indexes = new WeakMap<CodeList, ListedSystem>();

  constructor(library: Library) {
    this.library = library;
  }

  system(url: string): SystemInfo {
    let info = this.systems.get(url);
    if (!info) {
      const fault = systemFault(url, this.library);
      info = {
        fault,
        grammar: GRAMMARS.get(url),
        listed: this.listed(url),
        unchecked: uncheckedSystem(url, this.library),
      };
      if (this.systems.size >= MAX_SYSTEMS) this.systems.clear();
      if (url.length <= MAX_URL_LENGTH) this.systems.set(url, info);
    }
    return info;
  }

  /** A version that is not at hand gives the one that is. */
  listed(url: string, version?: string): ListedSystem | undefined {
    const list = this.library('CodeSystem', version ? `${url}|${version}` : url);
    if (!list || this.indexes.has(list)) return list && this.indexes.get(list);
    const listed = new ListedSystem(url.replace(/\|.*/, ''), list, this.library('CodeSystem', supplementsUrl(url)));
    // A URL with a version in it finds no supplements, and must not stand for the plain one.
    if (!url.includes('|')) this.indexes.set(list, listed);
    return listed;
  }

  knows(valueSet: string): boolean {
    return this.library('ValueSet', valueSet) !== undefined;
  }

  valueSet(canonical: string): Codes {
    let codes = this.valueSets.get(canonical);
    if (!codes) {
      // What a value set that includes itself sees.
      this.valueSets.set(canonical, UNKNOWN);
      this.valueSets.set(canonical, (codes = this.compose(canonical)));
    }
    return codes;
  }

  private compose(canonical: string): Codes {
    const { include, exclude, inactive, expansion } = this.library('ValueSet', canonical) ?? {};
    const all = (parts: ValueSetComposeInclude[], activeOnly = false): Codes =>
      union(parts.map((part) => this.part(part, activeOnly)));
    const expanded = expansion ? all(expansion) : UNKNOWN;
    if (!include) return expanded;
    const composed = intersection([all(include, inactive === false), ...(exclude ? [complement(all(exclude))] : [])]);
    if (!expansion) return composed;
    return { ...expanded, has: (system, code) => composed.has(system, code) ?? expanded.has(system, code) };
  }

  private part(part: ValueSetComposeInclude, activeOnly: boolean): Codes {
    const sets = (part.valueSet ?? []).map((canonical) => this.valueSet(canonical));
    return intersection(part.system ? [this.ofSystem(part.system, part, activeOnly), ...sets] : sets);
  }

  private ofSystem(url: string, part: ValueSetComposeInclude, activeOnly: boolean): Codes {
    const listed = once(() => this.listed(url, part.version));
    const named = part.concept && new Set(part.concept.map(({ code }) => code));
    const rules = once(() => codeTest(url, part, listed(), activeOnly));
    const isNamed = (code: string): boolean => Boolean(named?.has(code) || named?.has(listed()?.find(code)?.[0] ?? ''));
    const test: CodeTest = named ? isNamed : (code) => rules()(code);
    return {
      has: (system, code) => (system === undefined || system === url) && test(code),
      samples: once(() => (named ? [...named] : (listed()?.codes ?? []).filter(test))),
      systems: [url],
    };
  }
}

/** Whether a code is in the system and passes the filters. */
function codeTest(
  url: string,
  { filter = [] }: ValueSetComposeInclude,
  listed: ListedSystem | undefined,
  activeOnly: boolean,
): CodeTest {
  const grammar = GRAMMARS.get(url);
  const filters = filter.map((rule) => listed?.filter(rule));
  // A pattern on the code itself needs no content.
  const patterns = filter.map(({ property, op, value }) =>
    property === 'code' && op === 'regex' ? wholeMatch(value) : undefined,
  );
  return (code) => {
    const concept = listed?.find(code);
    if (concept) {
      if ((activeOnly && isInactive(concept)) || filters.some((passes) => passes?.(concept) === false)) return false;
      return filters.every(Boolean) || undefined;
    }
    if (listed?.list.complete || grammar?.test(code) === false) return false;
    if (patterns.some((pattern) => pattern?.test(code) === false)) return false;
    return (grammar && patterns.every(Boolean)) || undefined;
  };
}
