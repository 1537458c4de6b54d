import { CORE_DEFINITIONS, DATA_ABSENT_EXTENSION, TAG_SYSTEM } from './systems.js';
import type { CodeableConcept, Coding, Extension, HumanName, Identifier, Meta } from './types.js';

/** Codes of `profiles/CodeSystem-tag.json`, which mark what labseal made itself, and results of no patient. */
export type Tag = 'calculated' | 'generated' | 'unmatched' | 'quality-control' | 'workflow';

export function hasTag(resource: { meta?: Meta }, tag: Tag): boolean {
  return resource.meta?.tag?.some(({ system, code }) => system === TAG_SYSTEM && code === tag) ?? false;
}

export function tagCoding(tag: Tag): Coding {
  return { system: TAG_SYSTEM, code: tag };
}

type Concepts = CodeableConcept | CodeableConcept[] | undefined;

export function codingsOf(concepts: Concepts): Coding[] {
  if (!Array.isArray(concepts)) return concepts?.coding ?? [];
  return concepts.length === 1 ? codingsOf(concepts[0]) : concepts.flatMap(codingsOf);
}

export function codesOf(concepts: Concepts, system: string): string[] {
  const codes: string[] = [];
  for (const coding of codingsOf(concepts)) if (coding.system === system && coding.code) codes.push(coding.code);
  return codes;
}

export function hasCode(concepts: Concepts, system: string, code: string): boolean {
  return codingsOf(concepts).some((coding) => coding.system === system && coding.code === code);
}

/** The words that a person should read for a concept. */
export function conceptText(concept: CodeableConcept | undefined): string | undefined {
  const codings = codingsOf(concept);
  return concept?.text ?? codings.find((coding) => coding.display)?.display ?? codings.find((c) => c.code)?.code;
}

export function nameText(names: HumanName[] | undefined): string | undefined {
  const name = names?.find(({ use }) => use === 'official') ?? names?.find(({ use }) => use !== 'old') ?? names?.[0];
  const parts = [name?.prefix, name?.given, name?.family, name?.suffix].flat().filter(Boolean);
  return name?.text ?? (parts.join(' ') || undefined);
}

/** The laboratory's own number (the filler's) comes before that of whoever ordered. */
export function laboratoryNumber({ identifier = [] }: { identifier?: Identifier[] }): string | undefined {
  const filler = identifier.find(({ type }) => codingsOf(type).some(({ code }) => code === 'FILL'));
  return filler?.value ?? identifier[0]?.value;
}

export function extensionOf(element: { extension?: Extension[] } | undefined, url: string): Extension | undefined {
  return element?.extension?.find((extension) => extension.url === url);
}

/** An element that has no value, only the reason why. */
export function absent(reason = 'unknown'): { extension: Extension[] } {
  return { extension: [{ url: DATA_ABSENT_EXTENSION, valueCode: reason }] };
}

/** FHIR has no empty arrays. */
export function nonEmpty<T>(items: T[] | undefined): T[] | undefined {
  return items?.length ? items : undefined;
}

/** The occurrences of an element, whether or not it repeats. */
export function listOf<T>(element: T | T[] | undefined): T[] {
  return Array.isArray(element) ? element : element === undefined ? [] : [element];
}

/** A resource's identifiers, whether its type has one or many. */
export function identifiersOf(resource: object): Identifier[] {
  return listOf((resource as { identifier?: Identifier | Identifier[] }).identifier);
}

export function isAnimal(subject: { extension?: Extension[] }): boolean {
  return extensionOf(subject, `${CORE_DEFINITIONS}/patient-animal`) !== undefined;
}

/** The extensions with `extension` in place of any that has its URL. */
export function withExtension(extensions: Extension[] | undefined, extension: Extension): Extension[] {
  return [...(extensions ?? []).filter(({ url }) => url !== extension.url), extension];
}
