import { Cursor, signed, type Node } from './cursor.js';
import type { BinaryOperator } from './operators.js';
import { syntaxError, tokenize } from './tokens.js';

/** From the loosest to the tightest. Next come products without a `*`, signs and `not`, then `^`. */
const LEVELS: BinaryOperator[][] = [
  ['??'],
  ['or'],
  ['and'],
  ['==', '!=', '<', '<=', '>', '>=', 'in'],
  ['+', '-'],
  ['*', '/', '%'],
];
const COMPARISONS = 3;

export function parseMathjs(source: string): Node {
  return new MathjsParser(tokenize(source, 'mathjs')).formula();
}

class MathjsParser extends Cursor {
  protected expression(): Node {
    return this.nested(() => {
      const condition = this.binary(0);
      if (!this.accept('?')) return condition;
      const yes = this.expression();
      this.expect(':');
      return { kind: 'choice', condition, yes, no: this.expression() };
    });
  }

  private binary(level: number): Node {
    const operators = LEVELS[level];
    if (!operators) return this.product();
    const first = this.binary(level + 1);
    const links: [BinaryOperator, Node][] = [];
    for (;;) {
      const operator = operators.find((symbol) => this.accept(symbol));
      if (!operator) break;
      links.push([operator, this.binary(level + 1)]);
    }
    if (level === COMPARISONS && links.length > 1) return { kind: 'chain', first, links };
    return links.reduce((left, [operator, right]) => ({ kind: 'binary', operator, left, right }), first);
  }

  /** `2 pi r` and `2(a + b)`. A number continues a product only after a bracket: `1 000` is a mistake. */
  private product(): Node {
    let left = this.coefficient();
    while (this.next.kind === 'name' || this.sees('(') || (this.next.kind === 'number' && this.wasGroup)) {
      left = { kind: 'binary', operator: '*', left, right: this.coefficient() };
    }
    return left;
  }

  /** In math.js `1 / 2 x` is half of x, although `a / 2 x` is a over 2x. */
  private coefficient(): Node {
    const left = this.unary();
    let bare = left;
    while (bare.kind === 'negate') bare = bare.operand;
    const [divisor, after] = [this.tokens[this.at + 1], this.tokens[this.at + 2]];
    const isFraction = bare.kind === 'literal' && this.sees('/') && divisor?.kind === 'number';
    const startsFactor = after?.kind === 'name' || (after?.kind === 'symbol' && after.text === '(');
    if (!isFraction || !startsFactor || this.wasGroup) return left;
    this.at++;
    return { kind: 'binary', operator: '/', left, right: this.literalOrGroup() };
  }

  private get wasGroup(): boolean {
    return this.tokens[this.at - 1]?.text === ')';
  }

  private unary(): Node {
    const operand = (): Node => this.nested(() => this.unary());
    if (this.accept('-')) return signed('-', operand());
    if (this.accept('+')) return signed('+', operand());
    if (this.accept('not')) return { kind: 'not', operand: operand() };
    const left = this.members();
    return this.accept('^') ? { kind: 'binary', operator: 'power', left, right: operand() } : left;
  }

  private members(): Node {
    let left = this.primary();
    for (;;) {
      let right: Node;
      if (this.accept('.')) {
        right = { kind: 'literal', value: this.key() };
      } else if (this.accept('[')) {
        right = this.expression();
        this.expect(']');
      } else {
        return left;
      }
      left = { kind: 'binary', operator: 'member', left, right };
    }
  }

  private primary(): Node {
    if (this.accept('[')) return { kind: 'list', items: this.itemsUntil(']', () => this.expression()) };
    if (this.accept('{')) return { kind: 'row', members: this.itemsUntil('}', () => this.rowMember()) };
    const { kind, text, position } = this.next;
    if (kind !== 'name') return this.literalOrGroup();
    this.at++;
    return this.accept('(') ? this.call(text, position) : { kind, name: text, position };
  }

  private call(name: string, position: number): Node {
    const args = this.itemsUntil(')', () => this.expression());
    if (name !== 'each') return { kind: 'call', name, args, position };
    const [source, body] = args;
    if (args.length !== 2 || source?.kind !== 'binary' || source.operator !== 'in' || source.left.kind !== 'name') {
      throw syntaxError('Expected each(item in list, formula)', position);
    }
    return { kind: 'each', variable: source.left.name, list: source.right, body: body! };
  }

  private rowMember(): [string, Node] {
    const key = this.key();
    this.expect(':');
    return [key, this.expression()];
  }

  private key(): string {
    if (this.next.kind !== 'name' && this.next.kind !== 'text') throw this.unexpected('a name');
    return this.tokens[this.at++]!.text;
  }
}
