import { CalcError } from '../errors.js';
import type { Node } from './cursor.js';
import { CONSTANTS } from './functions.js';
import { parseClqms } from './parse-clqms.js';
import { parseMathjs } from './parse-mathjs.js';
import type { Language } from './tokens.js';

export interface Dialect {
  parse: (source: string) => Node;
  /** The values of names that nothing else defines. */
  defaults: ReadonlyMap<string, number>;
}

const DIALECTS = new Map<Language, Dialect>([
  ['mathjs', { parse: parseMathjs, defaults: CONSTANTS }],
  ['clqms', { parse: parseClqms, defaults: new Map([['factor', 1]]) }],
]);

export function dialectOf(language: Language = 'mathjs'): Dialect {
  const dialect = DIALECTS.get(language);
  if (dialect) return dialect;
  throw new CalcError('unknown-name', `Unknown formula language "${language}". Choose mathjs or clqms.`);
}
