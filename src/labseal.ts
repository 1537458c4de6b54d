import { parseJson as parseJsonWithOptions } from './fhir/json.js';
import type { Issue } from './fhir/outcome.js';
import { verifySignature, type Verdict, type VerifyOptions } from './fhir/signature/verify.js';
import type { Bundle } from './fhir/types.js';
import { parseXml, withXmlIssues } from './fhir/xml/index.js';
import type { Signer } from './report/signer.js';
import { createValidator, mostSevereFirst, type ValidateOptions, type Validator } from './validate/index.js';
import { checkText, type LocatedIssue } from './validate/text/index.js';
import { isXml } from './validate/text/read.js';

export { assemble, type AssembleOptions, type AssembleResult } from './cli/library/assemble.js';
export { convert, type ConvertOptions, type ConvertResult } from './cli/library/convert.js';
export { render, type RenderOptions } from './cli/library/render.js';
export { createServer, type ServerOptions } from './cli/serve/start.js';
export { stringifyJson } from './fhir/json.js';
export { FhirError, type Issue } from './fhir/outcome.js';
export type { Verdict, VerifyOptions } from './fhir/signature/verify.js';
export { parseXml, stringifyXml, type ParsedXml, type StringifyXmlOptions } from './fhir/xml/index.js';
export { createSigner, type Signer, type SigningKey } from './report/signer.js';
export type { RunningServer } from './server/running-server.js';
export { createValidator, type ValidateOptions, type Validator, type ValidatorOptions } from './validate/index.js';
export { loadGuides, type LoadedGuides } from './validate/guides/index.js';
export type { LocatedIssue } from './validate/text/index.js';

let sharedValidator: Validator | undefined;

/** As `JSON.parse`, but `stringifyJson` gives each decimal back as it was written. A repeated key is refused. */
export function parseJson(text: string): unknown {
  return parseJsonWithOptions(text);
}

const parsed = (input: unknown): unknown => (typeof input === 'string' ? parseJson(input) : input);

/** The issues in a resource, or in its JSON or XML text, against R4 and the profiles that it claims. */
export function validate(resource: unknown, options?: ValidateOptions): Issue[] {
  const validator = (sharedValidator ??= createValidator());
  if (typeof resource !== 'string' || !isXml(resource)) return validator.validate(parsed(resource), options);
  const xml = parseXml(resource);
  const found = xml.resource === undefined ? [] : validator.validate(xml.resource, { ...options, maxIssues: Infinity });
  return mostSevereFirst(withXmlIssues(xml, found), options?.maxIssues);
}

/** The issues in the bytes or text of one resource, JSON or XML, each with its line and column. */
export async function validateText(
  input: string | Uint8Array,
  { validator, ...options }: ValidateOptions & { validator?: Validator } = {},
): Promise<LocatedIssue[]> {
  return (await checkText(input, validator ?? (sharedValidator ??= createValidator()), options)).issues;
}

/** A copy of the Bundle with its signature. */
export async function sign<T extends Bundle>(bundle: T, signer: Signer, when = new Date()): Promise<T> {
  return { ...bundle, signature: await signer.sign(bundle, when.toISOString()) };
}

/** Checks the signature of a Bundle, or of its JSON text. */
export function verify(bundle: unknown, options?: VerifyOptions): Verdict {
  return verifySignature(parsed(bundle), options);
}
