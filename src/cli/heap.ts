import { setFlagsFromString } from 'node:v8';

/**
 * For commands that run long. On a large machine V8 lets garbage grow to three times what is live before it collects.
 * Call it once start-up is done: after any change of flags, Node loads its own modules more slowly.
 */
export function keepHeapSmall(): void {
  setFlagsFromString('--heap-growing-percent=30');
}
