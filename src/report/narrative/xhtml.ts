import type { Narrative } from '../../fhir/types.js';
import { escapeText, portableXhtml } from '../portable-xhtml.js';

const ROOT = '<div xmlns="http://www.w3.org/1999/xhtml"';
const GENERATED = '<div class="generated">';
const AS_SENT = '<div class="as-sent">';
const LINE_END = /\r\n?|\n/;

/** Text as markup, with its line breaks. */
export function text(content: string | undefined): string {
  if (!content) return '';
  return LINE_END.test(content) ? content.split(LINE_END).map(escapeText).join('<br/>') : escapeText(content);
}

/** At most one attribute, and self-closed when empty: the form that HL7's validator prints before it verifies. */
export function element(name: string, markup: string, attribute = ''): string {
  const opening = attribute ? `${name} ${attribute}` : name;
  return markup ? `<${opening}>${markup}</${name}>` : `<${opening}/>`;
}

export function warning(words: string): string {
  return element('p', element('b', text(words)));
}

/** Generated markup, followed by the sender's own. `language` is the resource's, a valid code. */
export function narrativeOf(generated: string, sent: string | undefined, language?: string): Narrative {
  const root = language
    ? `<div xml:lang="${language}" xmlns="http://www.w3.org/1999/xhtml" lang="${language}">`
    : `${ROOT}>`;
  const parts = `${generated && `${GENERATED}${generated}</div>`}${sent ? `${AS_SENT}${sent}</div>` : ''}`;
  return { status: sent ? 'additional' : 'generated', div: `${root}${parts}</div>` };
}

/** The sender's own markup in a narrative, also in one of ours that a client has read and sent back. */
export function sentMarkup(narrative: Narrative | undefined): string | undefined {
  if (!narrative || narrative.status === 'empty') return undefined;
  const div = portableXhtml(narrative.div).trim();
  const inner = div.slice(div.indexOf('>') + 1, div.lastIndexOf('</'));
  if (!inner.startsWith(GENERATED) && !inner.startsWith(AS_SENT)) return inner;
  const start = inner.indexOf(AS_SENT);
  return start === -1 ? undefined : inner.slice(start + AS_SENT.length, inner.lastIndexOf('</'));
}
