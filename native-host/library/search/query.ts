import { fold, foldPath } from './folding.ts';

export type Field = 'text' | 'tag' | '#' | 'site' | 'folder' | 'has' | 'is' | 'before' | 'after';

export type Query =
  | { kind: 'and' | 'or'; parts: Query[] }
  | { kind: 'not'; part: Query }
  /** The value is folded. A quoted tag has to match whole. */
  | { kind: Field; value: string; isQuoted?: boolean };

type Token = '(' | ')' | 'AND' | 'OR' | 'NOT' | Query | undefined;

/** The fields that take one of a few words, or the start of one. */
const WORDS = { has: ['text'], is: ['gone', 'moved', 'unread'] };

const TERM =
  /\s*(?:(\))|(-(?!-)|)(?:(\()|((?:tag|site|folder|has|is|before|after):|#(?=[^\s#)]))?(?:["“”„«»]((?<=["“”])[^"”]*|[^"“”«»]*)["“”«»]?|(\S*))))/iy;

/** Brackets inside a word, as in `sin(x)`, are text. So is one that closes nothing, as in `:)`. */
function withoutClosers(word: string, open: number): string {
  let surplus = Math.min(open, word.split(')').length - word.split('(').length);
  let end = word.length;
  while (surplus-- > 0 && word[end - 1] === ')') end--;
  return word.slice(0, end);
}

/** Nothing for a term that is only half typed. */
function term(field: Field, text: string, isQuoted: boolean): Query | undefined {
  const value = field === 'folder' ? foldPath(text).trim() : fold(text);
  if (value.trim() === '') return undefined;
  if (field === 'has' || field === 'is') {
    const word = WORDS[field].find((each) => each.startsWith(value));
    return word ? { kind: field, value: word } : { kind: 'text', value: `${field}:${value}` };
  }
  if (field !== 'before' && field !== 'after') return { kind: field, value, isQuoted };
  const [, year, month = '', day = ''] = /^(\d{4})(?:[-/](\d{0,2})(?:[-/](\d{0,2}))?)?$/.exec(value) ?? [];
  const padded = (number: string): string => String(Number(number) || 1).padStart(2, '0');
  if (year) return { kind: field, value: `${year}-${padded(month)}-${padded(day)}` };
  return /^\d{1,3}$/.test(value) ? undefined : { kind: 'text', value: `${field}:${value}` };
}

function* tokenize(text: string): Generator<Token> {
  for (let at = 0, open = 0; at < text.length; ) {
    TERM.lastIndex = at;
    const [whole = '', closer, minus, opener, field, quoted, bare = ''] = TERM.exec(text) ?? [];
    const word = withoutClosers(bare, open);
    open = Math.max(0, open + (opener ? 1 : closer ? -1 : 0));
    at += Math.max(1, whole.length - (bare.length - word.length));
    if (word === 'AN' && at === text.length) return;
    if (minus) yield 'NOT';
    if (closer || opener) yield closer ? ')' : '(';
    else if (!minus && !field && (word === 'AND' || word === 'OR' || word === 'NOT')) yield word;
    else yield term((field?.toLowerCase().replace(':', '') ?? 'text') as Field, quoted ?? word, quoted !== undefined);
  }
}

/** Never fails: what is missing from a half-typed query is left out. An empty `and` matches everything. */
export function parseQuery(text: string): Query {
  const tokens = [...tokenize(text.slice(0, 2000))];
  let at = 0;
  const join = (kind: 'and' | 'or', parts: Query[]): Query | undefined =>
    parts.length > 1 ? { kind, parts } : parts[0];

  function single(): Query | undefined {
    const token = tokens[at];
    if (token === ')' || token === 'OR') return undefined;
    at++;
    if (token === '(') return group(true);
    const part = token === 'NOT' ? single() : undefined;
    return typeof token === 'object' ? token : part && { kind: 'not', part };
  }

  function group(isBracketed: boolean): Query | undefined {
    const alternatives: Query[][] = [[]];
    while (at < tokens.length) {
      const token = tokens[at];
      if (token === ')' || token === 'OR') at++;
      if (token === ')' && isBracketed) break;
      if (token === 'OR') alternatives.push([]);
      else if (token !== ')') alternatives.at(-1)?.push(...[single() ?? []].flat());
    }
    return join(
      'or',
      alternatives.flatMap((parts) => join('and', parts) ?? []),
    );
  }
  return group(false) ?? { kind: 'and', parts: [] };
}

/** The words that a match may be ranked and marked by. */
export function wantedWords(query: Query): string[] {
  return 'parts' in query ? query.parts.flatMap(wantedWords) : query.kind === 'text' ? [query.value] : [];
}

/** Text that every match holds, so that the store can leave the others unread. */
export function requiredWords(query: Query): string[] {
  if (query.kind === 'and') return query.parts.flatMap(requiredWords);
  return 'value' in query && ['text', 'tag', '#', 'folder'].includes(query.kind) ? [query.value] : [];
}
