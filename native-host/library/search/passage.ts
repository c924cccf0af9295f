import type { Passage } from '../../protocol/results.ts';
import { numberedText } from '../../store/library/texts.ts';
import type { PageSearch, Searchable } from './engine.ts';
import { findHighlights } from './folding.ts';
import { phraseOf, wordsOf } from './words.ts';

const [BEFORE, LENGTH] = [32, 150];
const STEP = 200;

/** Where a term first stands in a text. */
function locator(term: string): (text: string) => number {
  const { words = '', isPrefix } = phraseOf(term) ?? {};
  const letter = 'a-z\\d\\u00c0-\\u052f';
  const pattern = words.replaceAll('+', '\\+').replaceAll(' ', `[^${letter}]{0,8}`);
  const asTyped = new RegExp(`(?<![${letter}])${pattern}${isPrefix ? '' : `(?![${letter}])`}`, 'i');
  return (text) => {
    const at = text.search(asTyped);
    if (at !== -1) return at;
    // It is there with accents or the like. Folding changes lengths, so that is done a piece at a time.
    for (let start = 0; start < text.length; start += STEP) {
      const piece = text.slice(start, start + STEP + 2 * words.length);
      if (` ${wordsOf(piece)}`.includes(` ${words}`)) return start + (findHighlights(piece, [term])[0]?.[0] ?? 0);
    }
    return 0;
  };
}

/** Whole words around a place, on one line. */
function excerpt(text: string, at: number): string {
  const [start, end] = [Math.max(0, at - BEFORE), at + LENGTH];
  const before = text.slice(start, at);
  const lead = before.includes('\n')
    ? before.slice(before.lastIndexOf('\n') + 1)
    : start > 0
      ? `…${before.replace(/^\S*\s/, '')}`
      : before;
  const rest = end < text.length ? `${text.slice(at, end).replace(/\s\S{0,30}$/, '')}…` : text.slice(at);
  return (lead + rest).replace(/\s+/g, ' ').replace(/\p{Surrogate}/gu, '');
}

/** Gives the passage of an entry's text that made it a match: that of the first term which the entry itself lacks. */
export function passages(terms: readonly string[], pages: PageSearch): (entry: Searchable) => Passage | undefined {
  const sought = terms.flatMap((term) => {
    const found = pages(term);
    return found ? { term, found, locate: locator(term) } : [];
  });
  return ({ text: own, page = 0 }) => {
    const first = sought.find(({ term, found }) => found[page] && !own.includes(term));
    if (!first) return undefined;
    const whole = numberedText(page);
    const text = excerpt(whole, first.locate(whole));
    const marks = findHighlights(text, terms);
    // Signs between a phrase's words may differ in the page.
    return { text, marks: marks.length > 0 ? marks : findHighlights(text, wordsOf(first.term).split(' ')) };
  };
}
