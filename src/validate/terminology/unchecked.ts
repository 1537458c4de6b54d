import type { Severity } from '../../fhir/outcome.js';
import type { Node } from '../node.js';
import type { Run } from '../run.js';

/** Why something could not be checked. */
export interface Cause {
  severity: Severity;
  rule: string;
  message: string;
}

/** Says it once in a validation, at the first element concerned: a report may have hundreds of LOINC codes. */
export function noteUnchecked({ unchecked }: Run, { severity, rule, message }: Cause, node: Node): void {
  if (!unchecked.has(message))
    unchecked.set(message, { severity, rule, message, code: 'not-supported', path: node.path });
}

/** The severity of a faulty code, display or unit that leaves the resource usable. */
export function oddCodeSeverity(run: Run): Severity {
  return run.options.oddCodes ?? 'error';
}
