import { typeModel } from '../../fhir/definitions-model.js';
import { javaRegex } from '../java-regex.js';
import { Node } from '../node.js';
import { conformsTo, memberOf } from './host-functions.js';
import {
  distinct,
  fromTruth,
  identityOf,
  NONE,
  single,
  textOf,
  truthOf,
  Unsupported,
  valueOf,
  type Expression,
  type Item,
  type Items,
  type Scope,
} from './items.js';

/** `focus` is what the surrounding expression is about, and so what plain arguments are evaluated on. */
type Apply = (input: Items, scope: Scope, focus: Items, argument: Expression) => Items;

function asNode(item: Item): Node {
  if (item instanceof Node) return item;
  throw new Unsupported();
}

export function typeFunction(name: 'is' | 'as' | 'ofType', typeName: string, input: Expression): Expression {
  if (!typeModel(typeName)) throw new Unsupported();
  const fits = (item: Item): boolean => asNode(item).is(typeName);
  // R4's invariants use `as` on collections, where it means `ofType`.
  if (name !== 'is') return (focus, scope) => input(focus, scope).filter(fits);
  return (focus, scope) => {
    const item = single(input(focus, scope));
    return item === undefined ? NONE : fromTruth(fits(item));
  };
}

function holds(criterion: Expression, scope: Scope): (item: Item) => boolean {
  return (item) => truthOf(criterion([item], scope)) === true;
}

function textTest(test: (text: string, argument: string) => boolean): Apply {
  return (input, scope, focus, argument) => {
    const [text, other] = [textOf(input), textOf(argument(focus, scope))];
    return text === undefined || other === undefined ? NONE : fromTruth(test(text, other));
  };
}

function descendants(input: Items): Items {
  const found: Node[] = [];
  for (const item of input) asNode(item).forEachDescendant((node) => found.push(node));
  return found;
}

const intersect: Apply = (input, scope, focus, other) => {
  if (input.length === 0) return NONE;
  const identities = new Set(other(focus, scope).map(identityOf));
  return distinct(input.filter((item) => identities.has(identityOf(item))));
};

const extension: Apply = (input, scope, focus, argument) => {
  const url = textOf(argument(focus, scope));
  return input.flatMap((item) => asNode(item).all('extension')).filter((node) => node.text('url') === url);
};

const hasValue: Apply = (input) => {
  const value = input.length === 1 ? valueOf(input[0]) : undefined;
  return fromTruth(value !== undefined && typeof value !== 'object');
};

function definitionTest(test: (node: Node, url: string, run: Scope['run']) => boolean): Apply {
  return (input, scope, focus, argument) => {
    const [item, url] = [single(input), textOf(argument(focus, scope))];
    return item === undefined || url === undefined ? NONE : fromTruth(test(asNode(item), url, scope.run));
  };
}

/** By name and number of arguments. */
export const FUNCTIONS = new Map<string, Apply>([
  ['empty/0', (input) => fromTruth(input.length === 0)],
  ['exists/0', (input) => fromTruth(input.length > 0)],
  ['exists/1', (input, scope, _focus, criterion) => fromTruth(input.some(holds(criterion, scope)))],
  ['all/1', (input, scope, _focus, criterion) => fromTruth(input.every(holds(criterion, scope)))],
  ['where/1', (input, scope, _focus, criterion) => input.filter(holds(criterion, scope))],
  ['select/1', (input, scope, _focus, projection) => input.flatMap((item) => projection([item], scope))],
  ['not/0', (input) => (truthOf(input) === undefined ? NONE : fromTruth(!truthOf(input)))],
  ['count/0', (input) => [input.length]],
  ['first/0', (input) => input.slice(0, 1)],
  ['last/0', (input) => input.slice(-1)],
  ['tail/0', (input) => input.slice(1)],
  ['trace/1', (input) => input],
  ['trace/2', (input) => input],
  ['hasValue/0', hasValue],
  ['distinct/0', distinct],
  ['isDistinct/0', (input) => fromTruth(distinct(input).length === input.length)],
  ['intersect/1', intersect],
  ['extension/1', extension],
  ['children/0', (input) => input.flatMap((item) => asNode(item).fields.flatMap(({ nodes }) => nodes))],
  ['descendants/0', descendants],
  ['resolve/0', (input, { run }) => input.flatMap((item) => run.resolver.target(asNode(item)) ?? [])],
  ['memberOf/1', definitionTest(memberOf)],
  ['conformsTo/1', definitionTest(conformsTo)],
  ['startsWith/1', textTest((text, start) => text.startsWith(start))],
  ['endsWith/1', textTest((text, end) => text.endsWith(end))],
  ['contains/1', textTest((text, part) => text.includes(part))],
  ['matches/1', textTest((text, pattern) => javaRegex(pattern, 's').test(text))],
]);
