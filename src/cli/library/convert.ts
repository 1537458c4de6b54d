import type { Issue } from '../../fhir/outcome.js';
import type { Bundle } from '../../fhir/types.js';
import { collectionOf } from '../../formats/collection.js';
import { readInput } from '../../formats/index.js';
import { resolveSettings } from '../settings/index.js';
import { readSettingsOf } from '../settings/sections/senders.js';
import { bytesOf, type InputOptions } from './input.js';

/** Of the settings, only `senders` and `laboratory.timeZone` matter here. */
export type ConvertOptions = InputOptions;

export interface ConvertResult {
  /** A `collection`. Write it with `stringifyJson`, which keeps the digits of decimals. */
  bundle: Bundle;
  warnings: Issue[];
  /** Why messages of the input would be refused. The Bundle has what could be read of them. */
  errors: Issue[];
}

/** Reads input of any format as FHIR, with no store and no clock. Input that cannot be read at all throws a `FhirError`. */
export function convert(input: Uint8Array | string, { settings, sender, charset }: ConvertOptions = {}): ConvertResult {
  const submissions = readInput(bytesOf(input), { ...readSettingsOf(resolveSettings(settings)), sender, charset });
  return {
    bundle: collectionOf(submissions),
    warnings: submissions.flatMap(({ warnings }) => warnings),
    errors: submissions.flatMap(({ refusal }) => refusal?.issues ?? []),
  };
}
