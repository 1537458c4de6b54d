import { destination, pino, stdTimeFunctions, type LevelWithSilent, type Logger } from 'pino';

const STDERR = 2;
const MOST_HELD_BYTES = 16 * 2 ** 20;
/** A write for each line would cost a tenth of a search. */
const IN_BATCHES = { minLength: 4096, periodicFlush: 100 };

export function createLog(level: LevelWithSilent): Logger {
  // Not synchronous: a slow reader of the log must not hold up requests. pino flushes it when the process exits.
  const stream = destination({ dest: STDERR, sync: false, maxLength: MOST_HELD_BYTES, ...IN_BATCHES });
  // A full disk must not end the process. What was not written goes out with the next line.
  stream.on('error', () => undefined);
  return pino({ level, base: undefined, timestamp: stdTimeFunctions.isoTime }, stream);
}
