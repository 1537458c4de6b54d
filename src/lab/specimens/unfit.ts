import { FhirError } from '../../fhir/outcome.js';
import type { Identified, Identifier } from '../../fhir/types.js';
import type { StoreReader } from '../../store/types.js';
import { readAll } from '../stored.js';
import { isMixed, isRejected, numberOf, specimenId, type Sample } from './model.js';

/** The shape of an accessioned specimen's id, which saves a read for any other number. */
const OWN_NUMBER = /^[A-Z]{1,6}-?\d{6,}$/;

function noOnes(specimen: Sample, path?: string): FhirError {
  const message = `${numberOf(specimen)} is a pool of several patients, so a result on it is no one patient's. Test its members.`;
  return new FhirError(409, 'business-rule', message, path);
}

/** A document that held such a pool would hold the other patients' specimens too, as its parents. */
export function refuseMixedPools(members: readonly (Identified | undefined)[]): void {
  for (const member of members) if (member?.resourceType === 'Specimen' && isMixed(member)) throw noOnes(member);
}

/** Refuses a message about a pool of several patients, and about a rejected specimen unless a person has decided. */
export async function refuseUnfit(
  store: StoreReader,
  numbers: readonly Identifier[],
  isDecided: boolean,
  path?: string,
): Promise<void> {
  const own = numbers.map(({ value = '' }) => value.trim().toUpperCase()).filter((value) => OWN_NUMBER.test(value));
  if (!own.length) return;
  const keys = own.map((value) => `Specimen/${specimenId(value)}`);
  for (const specimen of (await readAll<Sample>(store, keys)).values()) {
    if (isMixed(specimen)) throw noOnes(specimen, path);
    if (isRejected(specimen) && !isDecided)
      throw new FhirError(409, 'business-rule', `The specimen ${numberOf(specimen)} is rejected.`, path);
  }
}
