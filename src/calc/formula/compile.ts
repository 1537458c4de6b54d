import { CalcError } from '../errors.js';
import { suggestion } from '../names.js';
import type { Node } from './cursor.js';
import { FUNCTIONS } from './functions.js';
import { BINARY, type Evaluate } from './operators.js';
import { syntaxError } from './tokens.js';
import { bounded, genderCode, toBoolean, toList, toNumber, type Value } from './values.js';

/** Says how to read a variable, or throws if there is none of that name. */
type Resolve = (name: string, position: number, optional?: boolean) => Evaluate;

export function compileTree(node: Node, resolve: Resolve, inLoop = false): Evaluate {
  const compile = (child: Node): Evaluate => compileTree(child, resolve, inLoop);
  switch (node.kind) {
    case 'literal': {
      const { value } = node;
      return () => value;
    }
    case 'name':
      return resolve(node.name, node.position, node.optional);
    case 'negate': {
      const operand = compile(node.operand);
      return (slots) => 0 - toNumber(operand(slots));
    }
    case 'not': {
      const operand = compile(node.operand);
      return (slots) => !toBoolean(operand(slots));
    }
    case 'gender': {
      const operand = compile(node.operand);
      return (slots) => genderCode(operand(slots));
    }
    case 'chain':
      return compileChain(node, compile);
    case 'binary':
      return BINARY[node.operator](compileTree(node.left, resolve, inLoop), compile(node.right));
    case 'choice': {
      const [condition, yes, no] = [compile(node.condition), compile(node.yes), compile(node.no)];
      return (slots) => (toBoolean(condition(slots)) ? yes(slots) : no(slots));
    }
    case 'call':
      return compileCall(node.name, node.args.map(compile), node.position);
    case 'list': {
      const items = node.items.map(compile);
      return (slots) => bounded(items.map((item) => item(slots)));
    }
    case 'row': {
      const members = node.members.map(([key, value]) => [key, compile(value)] as const);
      return (slots) => bounded(Object.fromEntries(members.map(([key, value]) => [key, value(slots)])));
    }
    case 'each':
      // Without nesting, the work stays in proportion to the formula and its input.
      if (inLoop) throw new CalcError('too-complex', 'One each() may not run inside another.');
      return compileEach(node, compile(node.list), resolve);
  }
}

/** `1 < x < 3`, with each operand evaluated once. */
function compileChain(node: Extract<Node, { kind: 'chain' }>, compile: (child: Node) => Evaluate): Evaluate {
  const first = compile(node.first);
  const links = node.links.map(([operator, operand]) => ({
    holds: BINARY[operator](
      (pair) => pair[0] as Value,
      (pair) => pair[1] as Value,
    ),
    operand: compile(operand),
  }));
  return (slots) => {
    let last = first(slots);
    return links.every(({ holds, operand }) => holds([last, (last = operand(slots))]));
  };
}

function compileCall(name: string, args: Evaluate[], position: number): Evaluate {
  const known = FUNCTIONS.get(name);
  if (!known) {
    const message = `Unknown function "${name}" at position ${position}.${suggestion(name, FUNCTIONS.keys())}`;
    throw new CalcError('unknown-name', message, { position });
  }
  const [fewest, most] = known.arity;
  if (args.length < fewest || args.length > most) {
    throw syntaxError(`Too ${args.length < fewest ? 'few' : 'many'} arguments for ${name}()`, position);
  }
  return known.compile(...args);
}

function compileEach(node: Extract<Node, { kind: 'each' }>, list: Evaluate, resolve: Resolve): Evaluate {
  let current: Value = null;
  const resolveItem: Resolve = (name, position) => (name === node.variable ? () => current : resolve(name, position));
  const body = compileTree(node.body, resolveItem, true);
  return (slots) =>
    bounded(
      toList(list(slots)).map((item) => {
        current = item;
        return body(slots);
      }),
    );
}
