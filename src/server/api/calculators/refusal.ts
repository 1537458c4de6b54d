import { CalcError } from '../../../calc/errors.js';
import { FhirError } from '../../../fhir/outcome.js';
import { integer, object, text } from '../schema.js';

interface Failure {
  success: false;
  error: string;
  code: string;
  input?: string;
  position?: number;
}

export const FAILURE = object(
  { success: { const: false }, error: text(), code: text() },
  { calculator: text(), input: text(), position: integer() },
);

/** Runs `action`, and turns a CalcError into a refusal that keeps it as its cause. */
export function refusing<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof CalcError)) throw error;
    const isUnknown = error.code === 'unknown-calculator';
    const refusal = new FhirError(isUnknown ? 404 : 422, isUnknown ? 'not-found' : 'value', error.message);
    throw Object.assign(refusal, { cause: error });
  }
}

export function failureOf({ message, cause, issues }: FhirError): Failure {
  const { code = issues[0]?.code ?? 'invalid', input, position } = cause instanceof CalcError ? cause : {};
  return { success: false, error: message, code, input, position };
}
