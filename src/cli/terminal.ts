/**
 * Text from a file or a sender must not steer the terminal, or forge a line. A character is swapped for one `mark`,
 * so that a caret below it stays in place.
 */
export function oneLine(text: string, mark = ' '): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, mark);
}

export function safeLines(lines: readonly string[], mark?: string): string {
  return lines.map((line) => `${oneLine(line, mark)}\n`).join('');
}

/** Writes to standard error a message of one or more lines, which may quote an input. */
export function tell(message: string): void {
  process.stderr.write(safeLines(message.split('\n')));
}
