import { CalcError } from '../errors.js';
import type { BinaryOperator } from './operators.js';
import { syntaxError, type Token } from './tokens.js';
import type { Value } from './values.js';

const MAX_FORMULA_DEPTH = 64;

/** The tree that the evaluator compiles. Both dialects are parsed into it. */
export type Node =
  | { kind: 'literal'; value: Value }
  | { kind: 'name'; name: string; position: number; optional?: boolean }
  | { kind: 'negate' | 'not' | 'gender'; operand: Node }
  | { kind: 'binary'; operator: BinaryOperator; left: Node; right: Node }
  | { kind: 'chain'; first: Node; links: [BinaryOperator, Node][] }
  | { kind: 'choice'; condition: Node; yes: Node; no: Node }
  | { kind: 'call'; name: string; args: Node[]; position: number }
  | { kind: 'each'; variable: string; list: Node; body: Node }
  | { kind: 'list'; items: Node[] }
  | { kind: 'row'; members: [string, Node][] };

const LITERALS: Record<string, Value> = { true: true, false: false, null: null, TRUE: true, FALSE: false, NULL: null };

/** A place in a formula's tokens, and the grammar that the dialects share. */
export abstract class Cursor {
  protected at = 0;
  private depth = 0;

  constructor(protected readonly tokens: Token[]) {}

  protected abstract expression(): Node;

  formula(): Node {
    const node = this.expression();
    if (this.next.kind !== 'end') throw this.unexpected('an operator');
    return node;
  }

  protected literalOrGroup(): Node {
    if (this.accept('(')) {
      const inner = this.expression();
      this.expect(')');
      return inner;
    }
    const { kind, text, position } = this.next;
    if (kind === 'end' || (kind === 'symbol' && !Object.hasOwn(LITERALS, text))) throw this.unexpected('a value');
    this.at++;
    if (kind === 'number' && !Number.isFinite(Number(text))) throw syntaxError('The number is too large', position);
    return { kind: 'literal', value: kind === 'number' ? Number(text) : kind === 'text' ? text : LITERALS[text]! };
  }

  protected itemsUntil<T>(closer: string, item: () => T): T[] {
    if (this.accept(closer)) return [];
    const items = [item()];
    while (this.accept(',')) items.push(item());
    this.expect(closer);
    return items;
  }

  protected nested(parse: () => Node): Node {
    if (++this.depth > MAX_FORMULA_DEPTH) {
      const message = `A formula may nest at most ${MAX_FORMULA_DEPTH} levels.`;
      throw new CalcError('too-complex', message, { position: this.next.position });
    }
    const node = parse();
    this.depth--;
    return node;
  }

  protected get next(): Token {
    return this.tokens[this.at]!;
  }

  protected sees(symbol: string): boolean {
    return this.next.kind === 'symbol' && this.next.text === symbol;
  }

  protected accept(symbol: string): boolean {
    const found = this.sees(symbol);
    if (found) this.at++;
    return found;
  }

  protected expect(symbol: string): void {
    if (!this.accept(symbol)) throw this.unexpected(`"${symbol}"`);
  }

  protected unexpected(wanted: string): CalcError {
    const { kind, text, position } = this.next;
    return syntaxError(`Expected ${wanted}, found ${kind === 'end' ? 'the end' : `"${text}"`}`, position);
  }
}

/** A plus sign still demands a number. */
export function signed(sign: '+' | '-', operand: Node): Node {
  return { kind: 'negate', operand: sign === '-' ? operand : { kind: 'negate', operand } };
}
