import type { CodeList, Concept } from '../../fhir/definitions.js';
import type { ValueSetComposeIncludeFilter } from '../../fhir/types.js';
import { wholeMatch } from '../java-regex.js';

const IDENTIFIER_TYPES = 'http://terminology.hl7.org/CodeSystem/v2-0203';

function propertyOf(concept: Concept, name: string): string[] {
  return (concept[2] ?? []).filter(([key]) => key === name).map(([, value]) => value);
}

export function isInactive([, , properties]: Concept): boolean {
  const retires = ([name, value]: [string, string]): boolean =>
    name === 'status' ? value === 'retired' || value === 'inactive' : name === 'inactive' && value === 'true';
  return properties?.some(retires) ?? false;
}

/** The concepts of one code system, with what its supplements add to them. */
export class ListedSystem {
  readonly list: CodeList;
  private readonly url: string;
  private readonly concepts = new Map<string, Concept>();

  constructor(url: string, list: CodeList, supplement?: CodeList) {
    this.url = url;
    this.list = list;
    for (const concept of list.concepts) this.concepts.set(this.fold(concept[0]), concept);
    for (const [code, displays, properties = []] of supplement?.concepts ?? []) {
      const own = this.find(code);
      if (own)
        this.concepts.set(this.fold(code), [own[0], [...own[1], ...displays], [...(own[2] ?? []), ...properties]]);
    }
  }

  get codes(): string[] {
    return this.list.concepts.map(([code]) => code);
  }

  fold(code: string): string {
    return this.list.caseSensitive ? code : code.toLowerCase();
  }

  find(code: string): Concept | undefined {
    const concept = this.concepts.get(this.fold(code));
    // The table's entry NNxxx stands for NN and any country's three letters.
    return concept ?? (this.url === IDENTIFIER_TYPES && /^NN[A-Z]{3}$/.test(code) ? [code, []] : undefined);
  }

  /** Undefined for a filter that only a terminology server understands. */
  filter({ property, op, value }: ValueSetComposeIncludeFilter): ((concept: Concept) => boolean) | undefined {
    const valuesOf = this.reader(property);
    if (!valuesOf || typeof value !== 'string') return undefined;
    const listed = (concept: Concept): boolean =>
      value.split(',').some((item) => valuesOf(concept).includes(item.trim()));
    const isA = (concept: Concept): boolean => valuesOf(concept).some((code) => this.lineage(code).has(value));
    switch (op) {
      case '=':
        return (concept) => valuesOf(concept).includes(value);
      case 'in':
        return listed;
      case 'not-in':
        return (concept) => !listed(concept);
      case 'exists':
        return (concept) => valuesOf(concept).length > 0 === (value === 'true');
      case 'is-a':
        return isA;
      case 'is-not-a':
        return (concept) => !isA(concept);
      case 'descendent-of':
        return (concept) => isA(concept) && !valuesOf(concept).includes(value);
      case 'generalizes':
        return (concept) => valuesOf(concept).some((code) => this.lineage(value).has(code));
      case 'regex': {
        const pattern = wholeMatch(value);
        return pattern && ((concept) => valuesOf(concept).some((text) => pattern.test(text)));
      }
      default:
        return undefined;
    }
  }

  private reader(property: string): ((concept: Concept) => string[]) | undefined {
    if (property === 'concept' || property === 'code') return ([code]) => [code];
    if (property === 'display') return ([, displays]) => displays.slice(0, 1);
    const name = property === 'subsumedBy' ? 'parent' : property;
    const read = (concept: Concept): string[] => propertyOf(concept, name);
    return [...this.concepts.values()].some((concept) => read(concept).length > 0) ? read : undefined;
  }

  /** The code and all above it. */
  private lineage(code: string): Set<string> {
    const codes = new Set([code]);
    for (const member of codes) {
      for (const parent of propertyOf(this.find(member) ?? [member, []], 'parent')) codes.add(parent);
    }
    return codes;
  }
}
