import type { Issue } from '../../fhir/outcome.js';
import type { Bundle } from '../../fhir/types.js';
import { collectionOf } from '../../formats/collection.js';
import { readInput, type ReadOptions } from '../../formats/index.js';
import { resolveSettings, type Settings } from '../settings/index.js';
import { readSettingsOf } from '../settings/sections/senders.js';

export interface ConvertOptions extends Pick<ReadOptions, 'sender' | 'charset'> {
  /** As in the settings file. Only `senders` and `laboratory.timeZone` matter here. */
  settings?: Partial<Settings>;
}

export interface ConvertResult {
  /** A `collection`. Write it with `stringifyJson`, which keeps the digits of decimals. */
  bundle: Bundle;
  warnings: Issue[];
  /** Why messages of the input would be refused. The Bundle has what could be read of them. */
  errors: Issue[];
}

/** Reads input of any format as FHIR, with no store and no clock. Input that cannot be read at all throws a `FhirError`. */
export function convert(input: Uint8Array | string, { settings, sender, charset }: ConvertOptions = {}): ConvertResult {
  const isText = typeof input === 'string';
  const options = { ...readSettingsOf(resolveSettings(settings)), sender, charset: isText ? 'utf-8' : charset };
  const submissions = readInput(isText ? Buffer.from(input) : input, options);
  return {
    bundle: collectionOf(submissions),
    warnings: submissions.flatMap(({ warnings }) => warnings),
    errors: submissions.flatMap(({ refusal }) => refusal?.issues ?? []),
  };
}
