import { codingsOf, identifiersOf, listOf } from '../../fhir/elements.js';
import type { CodeableConcept, FhirResource, Identifier } from '../../fhir/types.js';
import { sameIdentifier } from './demographics.js';

const DAY_MS = 86_400_000;

/** The identifiers that can tell one thing from another. */
export function usableIdentifiers(resource: FhirResource): Identifier[] {
  const accession = resource.resourceType === 'Specimen' ? listOf(resource.accessionIdentifier) : [];
  return [...identifiersOf(resource), ...accession].filter(({ value, use }) => value?.trim() && use !== 'old');
}

export function kindOf({ system, type, assigner }: Identifier): string {
  return JSON.stringify([
    system,
    type?.coding?.[0]?.code,
    system ? undefined : (assigner?.identifier?.value ?? assigner?.display),
  ]);
}

/** They share an identifier, and differ in none of one kind: one order number can have several filler numbers. */
export function identifiersAgree(stored: FhirResource, sent: FhirResource): boolean {
  const [known, given] = [usableIdentifiers(stored), usableIdentifiers(sent)];
  const isKnown = (identifier: Identifier): boolean => known.some((it) => sameIdentifier(it, identifier));
  const kinds = new Set(given.map(kindOf).filter((kind) => known.some((it) => kindOf(it) === kind)));
  return given.some(isKnown) && [...kinds].every((kind) => given.some((it) => kindOf(it) === kind && isKnown(it)));
}

export function sameConcept(a: CodeableConcept | undefined, b: CodeableConcept | undefined): boolean {
  const [first, second] = [a, b].map((concept) => codingsOf(concept).filter(({ code }) => code));
  if (!first?.length || !second?.length) return a?.text === b?.text;
  // Two tests of one lab can map to one standard code, so a difference within a system outweighs a match in another.
  const systems = new Set(
    first.map(({ system }) => system).filter((system) => second.some((it) => it.system === system)),
  );
  const agreeIn = (system: string | undefined): boolean =>
    first.some((x) => x.system === system && second.some((y) => y.system === system && y.code === x.code));
  return systems.size > 0 && [...systems].every(agreeIn);
}

export function conceptKey(concept: CodeableConcept | undefined): string {
  const [coding] = codingsOf(concept);
  return coding?.code ? `${coding.system ?? ''}|${coding.code}` : (concept?.text ?? '');
}

/** Like `sameIdentifier`, but an analyser does not know the system of the number on a tube. */
export function sameNumber(a: Identifier, b: Identifier): boolean {
  return a.value === b.value && (!a.system || !b.system || a.system === b.system);
}

/** The stored elements under the sent ones. One that a sent choice element takes the place of is `undefined`. */
export function overlay<T extends FhirResource>(stored: T, sent: T): T {
  const stem = (name: string): string =>
    /^_?(occurrence|quantity|asNeeded|deceased|value|effective|performed|onset)[A-Z]/.exec(name)?.[1] ??
    name.replace(/^_/, '');
  const given = Object.entries(sent).filter(([, value]) => value !== undefined);
  const stems = new Set(given.map(([name]) => stem(name)));
  const kept = Object.entries(stored).map(([name, value]) => {
    return [name, name === 'contained' || name === 'text' || stems.has(stem(name)) ? undefined : value];
  });
  return { ...stored, ...sent, ...Object.fromEntries([...kept, ...given]) } as T;
}

/** Sample numbers come round again, so one number on two days is two specimens. */
export function areDrawnApart(a: FhirResource, b: FhirResource): boolean {
  const [first, second] = [a, b].map((it) => {
    const collection = it.resourceType === 'Specimen' ? it.collection : undefined;
    return Date.parse(collection?.collectedDateTime ?? collection?.collectedPeriod?.start ?? '');
  }) as [number, number];
  return Math.abs(first - second) >= DAY_MS;
}
