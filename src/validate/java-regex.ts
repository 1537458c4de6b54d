/** Definitions are written for Java, which allows escapes that Unicode mode refuses. Throws if neither mode reads it. */
export function javaRegex(source: string, flags = ''): RegExp {
  try {
    return new RegExp(source, `${flags}u`);
  } catch {
    return new RegExp(source, flags);
  }
}

/** Matches whole texts only. Undefined for a pattern that JavaScript cannot read. */
export function wholeMatch(source: string): RegExp | undefined {
  try {
    return javaRegex(`^(?:${source})$`);
  } catch {
    return undefined;
  }
}
