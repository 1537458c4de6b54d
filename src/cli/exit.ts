import { CommanderError, type Command } from 'commander';
import { FhirError } from '../fhir/outcome.js';
import { tell } from './terminal.js';

export const EXIT = { fine: 0, inputFellShort: 1, couldNotRun: 2 } as const;

/** Runs the command line. A refusal of input exits with 1, anything else that is thrown with 2. */
export async function runProgram(program: Command): Promise<void> {
  // `labseal … | head` closes the pipe early, which is no fault.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
    process.exit();
  });
  try {
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? EXIT.fine : EXIT.couldNotRun;
      return;
    }
    tell(`labseal: ${error instanceof Error ? error.message : String(error)}`);
    process.exitCode = error instanceof FhirError && error.status < 500 ? EXIT.inputFellShort : EXIT.couldNotRun;
  }
}
