import { describeIssue, type Issue } from '../../fhir/outcome.js';
import type { IntakeResult } from '../../lab/types.js';
import { tell } from '../terminal.js';

const MOST_KINDS = 100;

/** Gathers what was left out and warned of, over any amount of input, in little memory. */
export class Notes {
  private readonly leftOut = new Map<string, number>();
  private readonly warnings = new Map<string, { first: string; count: number }>();

  constructor(private readonly verbose = false) {}

  add({ leftOut, warnings }: Pick<IntakeResult, 'leftOut' | 'warnings'>, source?: string): void {
    for (const { type, count, reason } of leftOut) {
      const name = `${type} (${reason})`;
      this.leftOut.set(name, (this.leftOut.get(name) ?? 0) + count);
    }
    for (const warning of warnings) this.warn(warning, source);
  }

  private warn(warning: Issue, source: string | undefined): void {
    const first = `${source ? `${source}: ` : ''}${describeIssue(warning)}`;
    if (this.verbose) return tell(`warning: ${first}`);
    const kind = this.warnings.size < MOST_KINDS ? (warning.rule ?? warning.message.replace(/"[^"]*"/g, '')) : '';
    const known = this.warnings.get(kind);
    if (known) known.count++;
    else this.warnings.set(kind, { first, count: 1 });
  }

  print(): void {
    for (const { first, count } of this.warnings.values()) {
      tell(`warning: ${first}${count > 1 ? ` (and ${count - 1} more like it)` : ''}`);
    }
    for (const [name, count] of this.leftOut) tell(`left out: ${count} ${name}`);
  }
}
