import type { Phrase } from '../../store/library/word-index.ts';
import { fold } from './folding.ts';

/** Scripts that put no space between words. Each of their letters counts as a word, so any run of them is a phrase. */
const UNSPACED = String.raw`\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3005-\u3007\u3041-\u30fa\u30fc\u3400-\u9fff\u{20000}-\u{323af}`;
const ASCII_WORD = /[a-z\d]+[+#]*/g;
/** A shorter start is found in nearly every page. */
const SHORTEST_PREFIX = 3;
let anyWord: RegExp | undefined;

/** The words of a text as they are compared. `c++` and `c#` are words. A change needs a new name for the index's file. */
export function wordsOf(text: string): string {
  if (/^[\s -~]*$/.test(text)) return (text.toLowerCase().match(ASCII_WORD) ?? []).join(' ');
  anyWord ??= new RegExp(String.raw`[${UNSPACED}]|[[\p{L}\p{N}\p{M}]--[${UNSPACED}]]+[+#]*`, 'gv');
  return (fold(text).match(anyWord) ?? []).join(' ');
}

/** What a term of a query asks of a page's text, unless it is only signs. */
export function phraseOf(term: string): Phrase | undefined {
  const words = wordsOf(term);
  const last = words.slice(words.lastIndexOf(' ') + 1);
  return words ? { words, isPrefix: last.length >= SHORTEST_PREFIX && !term.endsWith(' ') } : undefined;
}
