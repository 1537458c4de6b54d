import { SaxesParser } from 'saxes';

// HL7's Java validator parses each narrative and prints it again before it checks a signature. Only a narrative
// that comes out of that unchanged verifies both there and with a plain RFC 8785 verifier.

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
const LINE_BREAK = /\r\n?|[\v\f\u0085\u2028\u2029]/g;
const UNICODE_SPACE = /[\u00A0\u1680\u2000-\u200A\u202F\u205F\u3000]/g;
// eslint-disable-next-line no-control-regex -- the characters that XML forbids
const NOT_XML = /[\0-\x08\x0E-\x1F\uFFFE\uFFFF\p{Surrogate}]/gu;
const ABOVE_FFFF = /[\u{10000}-\u{10FFFF}]/gu;
/** Printable ASCII without markup. */
const PLAIN = /^[ -%'-;=?-~]*$/;
const MAX_DEPTH = 500;

/**
 * Text as the content of an element; it does not suit an attribute, as quotes stay. Every kind of space becomes
 * a plain one, every kind of line break a line feed, and a character that XML forbids is spelled out: `[U+0007]`.
 */
export function escapeText(text: string): string {
  if (PLAIN.test(text)) return text;
  const escaped = text.replace(/[&<>]/g, entity);
  // Java prints a character above U+FFFF as just this reference, so it survives where the character would not.
  return plainCharacters(escaped).replace(ABOVE_FFFF, (character) => `&#x${hex(character)};`);
}

/** A sender's XHTML as Java would print it, less its comments. Malformed or absurdly deep input is left as it is. */
export function portableXhtml(div: string): string {
  const parser = new SaxesParser({ xmlns: true, position: false });
  const open: { name: string; namespace: string }[] = [];
  let printed = '';
  let startTagIsOpen = false;
  const print = (content: string): void => {
    if (!content) return;
    printed += startTagIsOpen ? `>${content}` : content;
    startTagIsOpen = false;
  };
  parser.on('opentag', ({ local, uri, attributes }) => {
    // The parser's time grows with the square of the depth.
    if (open.length >= MAX_DEPTH) throw new RangeError('The XHTML is nested too deeply.');
    const pairs = Object.values(attributes).map(({ name, value }): Attribute => [name, value]);
    print(`<${local}${printAttributes(pairs, uri === (open.at(-1)?.namespace ?? '') ? undefined : uri)}`);
    open.push({ name: local, namespace: uri });
    startTagIsOpen = true;
  });
  parser.on('closetag', () => {
    const element = open.pop();
    printed += startTagIsOpen ? '/>' : `</${element?.name}>`;
    startTagIsOpen = false;
  });
  parser.on('text', (text) => print(open.length ? escapeText(text) : ''));
  parser.on('cdata', (text) => print(escapeText(text)));
  try {
    parser.write(div).close();
    return printed;
  } catch {
    return div;
  }
}

type Attribute = [name: string, value: string];

/** `namespace` is given where it differs from the parent's. Java drops other `xmlns`, and adds declarations last. */
function printAttributes(attributes: Attribute[], namespace: string | undefined): string {
  // Java prints an empty value as "null".
  const own = attributes.filter(([name, value]) => value && name !== 'xmlns' && !name.startsWith('xmlns:'));
  const declared: Attribute[] = namespace === undefined ? [] : [['xmlns', namespace]];
  const prefixes = attributes.filter(([name]) => name.startsWith('xmlns:'));
  return inHashMapOrder([...own, ...declared, ...prefixes])
    .map(([name, value]) => ` ${name}="${escapeAttribute(value)}"`)
    .join('');
}

function escapeAttribute(value: string): string {
  return plainCharacters(value.replace(/[&<>"]/g, entity)).replace(/[\t\n]/g, ' ');
}

/** The order of a `java.util.HashMap`: by bucket, and within one as inserted. */
function inHashMapOrder(attributes: Attribute[]): Attribute[] {
  let buckets = 16;
  while (attributes.length > buckets * 0.75) buckets *= 2;
  const bucketOf = ([name]: Attribute): number => {
    let hash = 0;
    for (let i = 0; i < name.length; i++) hash = (Math.imul(hash, 31) + name.charCodeAt(i)) | 0;
    return (hash ^ (hash >>> 16)) & (buckets - 1);
  };
  return attributes.toSorted((a, b) => bucketOf(a) - bucketOf(b));
}

function plainCharacters(text: string): string {
  return text
    .replace(LINE_BREAK, '\n')
    .replace(UNICODE_SPACE, ' ')
    .replace(NOT_XML, (character) => `[U+${hex(character)}]`);
}

function entity(character: string): string {
  return ENTITIES[character] as string;
}

function hex(character: string): string {
  return (character.codePointAt(0) as number).toString(16).toUpperCase().padStart(4, '0');
}
