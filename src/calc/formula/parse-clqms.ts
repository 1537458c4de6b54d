import { CalcError } from '../errors.js';
import { Cursor, signed, type Node } from './cursor.js';
import type { BinaryOperator } from './operators.js';
import { syntaxError, tokenize } from './tokens.js';

const COMPARISON = 20;
const NOT = 50;
const SIGN = 500;

/** The precedences of Symfony's ExpressionLanguage, where a sign binds tighter than a power: `-2 ** 2` is 4. */
const OPERATORS = new Map<string, [precedence: number, operator: BinaryOperator]>([
  ['or', [10, 'or']],
  ['||', [10, 'or']],
  ['and', [15, 'and']],
  ['&&', [15, 'and']],
  ['^', [17, 'xor']],
  ['==', [COMPARISON, '==']],
  ['!=', [COMPARISON, '!=']],
  ['<', [COMPARISON, '<']],
  ['<=', [COMPARISON, '<=']],
  ['>', [COMPARISON, '>']],
  ['>=', [COMPARISON, '>=']],
  ['+', [30, '+']],
  ['-', [30, '-']],
  ['*', [60, '*']],
  ['/', [60, '/']],
  ['%', [60, 'remainder']],
  ['**', [200, 'power']],
]);

export function parseClqms(source: string): Node {
  return new ClqmsParser(tokenize(source, 'clqms')).formula();
}

class ClqmsParser extends Cursor {
  protected expression(): Node {
    return this.nested(() => {
      const left = this.binary(0);
      if (this.accept('??')) return { kind: 'binary', operator: '??', left: optional(left), right: this.expression() };
      if (!this.accept('?')) return left;
      if (this.accept(':')) return { kind: 'binary', operator: '?:', left, right: this.expression() };
      const yes = this.expression();
      this.expect(':');
      return { kind: 'choice', condition: left, yes, no: this.expression() };
    });
  }

  private binary(loosest: number): Node {
    let left = this.unary();
    for (let before = 0; ;) {
      const { kind, text, position } = this.next;
      const found = kind === 'symbol' ? OPERATORS.get(text) : undefined;
      if (!found || found[0] < loosest) return left;
      const [precedence, operator] = found;
      // PHP would compare a boolean with 3 in `1 < x < 3`, which is never what its author meant.
      if (precedence === COMPARISON && before === COMPARISON) {
        throw syntaxError('Join the comparisons with "and"', position);
      }
      before = precedence;
      this.at++;
      const right = this.operand(operator === 'power' ? precedence : precedence + 1);
      const isNullTest = right.kind === 'literal' && right.value === null;
      left = { kind: 'binary', operator, left: isNullTest ? optional(left) : left, right };
    }
  }

  private operand(loosest: number): Node {
    return this.nested(() => this.binary(loosest));
  }

  private unary(): Node {
    if (this.accept('not') || this.accept('!')) return { kind: 'not', operand: this.operand(NOT) };
    if (this.accept('-')) return signed('-', this.operand(SIGN));
    if (this.accept('+')) return signed('+', this.operand(SIGN));
    const { kind, text: name, position } = this.next;
    if (kind !== 'name' && kind !== 'placeholder') return this.literalOrGroup();
    this.at++;
    if (kind === 'name' && this.accept('(')) return this.call(name, position);
    const variable: Node = { kind: 'name', name, position };
    return name === 'gender' ? { kind: 'gender', operand: variable } : variable;
  }

  private call(name: string, position: number): Node {
    if (name === 'min' || name === 'max') {
      return { kind: 'call', name, args: this.itemsUntil(')', () => this.expression()), position };
    }
    const message =
      name === 'constant' || name === 'enum'
        ? `${name}() at position ${position} reads from PHP and is not supported. Write the value itself.`
        : `Unknown function "${name}" at position ${position}. This dialect has min() and max().`;
    throw new CalcError('unknown-name', message, { position });
  }
}

/** A variable may be left out where the formula itself provides for that. */
function optional(node: Node): Node {
  if (node.kind === 'gender') return { ...node, operand: optional(node.operand) };
  return node.kind === 'name' ? { ...node, optional: true } : node;
}
