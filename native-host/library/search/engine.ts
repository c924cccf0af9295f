import { domainToUnicode } from 'node:url';
import { type Bookmark, foldersOf } from '../../protocol/bookmark.ts';
import { fold, foldPath } from './folding.ts';
import { type Field, type Query, wantedWords } from './query.ts';

export interface Searchable {
  text: string;
  /** An ISO date, or empty. */
  added: string;
  /** The number of its page's text, if it has one. */
  page?: number;
}

/** Has a 1 at the number of each page's text that holds a term. Nothing if none does. */
export type PageSearch = (term: string) => Uint8Array | undefined;

/** The lines of a searchable text. */
const [TITLE, TAGS, FOLDER, SITE] = [0, 1, 2, 3];

function readable(url: string): string {
  return url.replace(/(%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}

/** One folded line for each field, with a tab around each tag and between folders. */
export function searchableText(bookmark: Bookmark): string {
  const { title, tags, url, keyword, note } = bookmark;
  const host = URL.parse(url)?.hostname ?? '';
  const site = [...new Set([host, host.includes('xn--') ? domainToUnicode(host) : host])].map(
    (name) => `.${fold(name)}`,
  );
  const urls = [...new Set([url, readable(url)])].map(fold);
  return [
    fold(title),
    `\t${tags.map(fold).join('\t')}\t`,
    foldersOf(bookmark)
      .map((path) => foldPath(path.join('/')))
      .join('\t'),
    site.join(' '),
    ...urls,
    ...(keyword ? [fold(keyword)] : []),
    fold(note),
  ].join('\n');
}

function lineOf(text: string, number: number): string {
  let start = 0;
  for (let line = 0; line < number; line++) start = text.indexOf('\n', start) + 1;
  return text.slice(start, text.indexOf('\n', start));
}

type Test = (entry: Searchable) => boolean;

function inLine(number: number, wanted: string): Test {
  return ({ text }) => text.includes(wanted) && lineOf(text, number).includes(wanted);
}

/** What stands before a tag, before a word of one, or before a part of a nested one such as `dev/python`. */
const TAG_SEPARATORS = '\t -_/\\:.>|#→';

function hasTag(value: string, isQuoted?: boolean): Test {
  if (isQuoted) return inLine(TAGS, `\t${value}\t`);
  return ({ text }) => {
    const tags = lineOf(text, TAGS);
    for (let at = tags.indexOf(value, 1); at !== -1; at = tags.indexOf(value, at + 1))
      if (TAG_SEPARATORS.includes(tags.charAt(at - 1))) return true;
    return false;
  };
}

const TESTS: Record<Exclude<Field, 'is'>, (value: string, isQuoted?: boolean) => Test> = {
  // The dot before a site's name is ours, and no text of the bookmark.
  text: (value) =>
    value.startsWith('.')
      ? ({ text }) => text.split('\n').some((line, number) => line.includes(value, number === SITE ? 1 : 0))
      : ({ text }) => text.includes(value),
  tag: hasTag,
  // A title or URL can hold the sign too, as in "#42".
  '#'(value, isQuoted) {
    const [isTagged, written] = [hasTag(value, isQuoted), `#${value}`];
    return (entry) => isTagged(entry) || (!isQuoted && entry.text.includes(written));
  },
  has:
    () =>
    ({ page }) =>
      Boolean(page),
  folder: (value) => inLine(FOLDER, value),
  site: (value) => inLine(SITE, `.${value.replace(/^\w+:\/\/|^\.|[:/].*/g, '')}`),
  before:
    (date) =>
    ({ added }) =>
      added !== '' && added < date,
  after:
    (date) =>
    ({ added }) =>
      added >= date,
};

/** Makes the test for a state such as `is:gone`, which an entry's text does not tell. */
type StateTest<Entry> = (state: string) => (entry: Entry) => boolean;

function compile<Entry extends Searchable>(
  query: Query,
  pages?: PageSearch,
  isIn?: StateTest<Entry>,
): (entry: Entry) => boolean {
  const found = query.kind === 'text' && pages?.(query.value);
  if (found) {
    const isInEntry = compile(query);
    return (entry) => found[entry.page ?? 0] === 1 || isInEntry(entry);
  }
  if ('value' in query)
    return query.kind === 'is'
      ? (isIn?.(query.value) ?? (() => false))
      : TESTS[query.kind](query.value, query.isQuoted);
  const tests = ('part' in query ? [query.part] : query.parts).map((part) => compile(part, pages, isIn));
  if (query.kind === 'and') return (entry) => tests.every((test) => test(entry));
  const any = (entry: Entry) => tests.some((test) => test(entry));
  return query.kind === 'or' ? any : (entry) => !any(entry);
}

/**
 * The title counts most, then the tags, then folder and site; the start of a word counts more than its middle. A word
 * that is only in the page's text counts nothing.
 */
function score(text: string, words: readonly string[]): number {
  let total = 0;
  for (const word of words) {
    const at = text.indexOf(word);
    if (at === -1) continue;
    let line = TITLE;
    for (let end = text.indexOf('\n'); end < at && line <= SITE; end = text.indexOf('\n', end + 1)) line++;
    const startsWord = at === 0 || text.charCodeAt(at - 1) < 0x30;
    total += (line === TITLE ? 8 : line === TAGS ? 6 : line <= SITE ? 3 : 1) + (startsWord ? 2 : 0);
    if (at === 0) total += text[word.length] === '\n' ? 4 : 1;
  }
  return total;
}

export function matching<Entry extends Searchable>(
  entries: readonly Entry[],
  query: Query,
  pages?: PageSearch,
  isIn?: StateTest<Entry>,
): Entry[] {
  return entries.filter(compile(query, pages, isIn));
}

/** The matches, best first. Those that are equally good stay in their order. */
export function search<Entry extends Searchable>(
  entries: readonly Entry[],
  query: Query,
  pages?: PageSearch,
  isIn?: StateTest<Entry>,
): Entry[] {
  const matches = compile(query, pages, isIn);
  const words = wantedWords(query);
  const byScore: Entry[][] = [];
  for (const entry of entries) {
    if (!matches(entry)) continue;
    const points = score(entry.text, words);
    byScore[points] ??= [];
    byScore[points].push(entry);
  }
  return ([] as Entry[]).concat(...byScore.filter(Boolean).reverse());
}
