export type CalcErrorCode =
  | 'syntax'
  | 'too-complex'
  | 'unknown-name'
  | 'cycle'
  | 'invalid-file'
  | 'unknown-calculator'
  | 'unknown-input'
  | 'missing-input'
  | 'invalid-input'
  | 'out-of-range'
  | 'unknown-unit'
  | 'incompatible-unit'
  | 'wrong-type'
  | 'no-match'
  | 'division-by-zero'
  | 'not-finite';

interface CalcErrorDetails {
  /** Where in the formula, counted from 1. */
  position?: number;
  /** The name of the input at fault. */
  input?: string;
}

/** Every failure of a formula, a file or an input. Match on `code`; the message is for people. */
export class CalcError extends Error {
  readonly code: CalcErrorCode;
  readonly position?: number;
  readonly input?: string;

  constructor(code: CalcErrorCode, message: string, details: CalcErrorDetails = {}) {
    super(message);
    this.name = 'CalcError';
    this.code = code;
    this.position = details.position;
    this.input = details.input;
  }
}

/** Runs `action`, and says in any CalcError which part it was working on. */
export function within<T>(part: string, action: () => T, input?: string): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof CalcError)) throw error;
    const details = { position: error.position, input: input ?? error.input };
    throw new CalcError(error.code, `${part}: ${error.message}`, details);
  }
}
