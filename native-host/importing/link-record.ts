import type { Bookmark } from '../protocol/bookmark.ts';
import { parseFolder, parseTags } from '../protocol/lists.ts';
import { asFields, asList, asText, type Fields } from './containers/values.ts';
import { bookmarkDate } from './dates.ts';
import { highlightsIn, joinNote } from './notes.ts';
import { readLaterIn } from './read-later.ts';
import type { Reading } from './reading.ts';

/** What services call each part of a link, in a CSV's header or a flat JSON object. The best name is first. */
export const NAMES = {
  url: ['source_url', 'url', 'href', 'link', 'uri', 'address'],
  title: ['title', 'name', 'book_title'],
  folder: ['folder', 'folders', 'collection', 'category'],
  tags: ['tags', 'tag', 'labels', 'document_tags', 'tag_names'],
  note: ['note', 'notes', 'selection', 'description', 'desc', 'extended', 'comment', 'comments'],
  highlights: ['highlights', 'highlight', 'annotations'],
  added: [
    ...['time_added', 'timestamp', 'added', 'date_added', 'add_date', 'saved_at', 'saved_date'],
    ...['created', 'created_at', 'creation_date', 'date', 'time'],
  ],
  keyword: ['keyword'],
};
export type Part = keyof typeof NAMES | 'readLater';

/** `Saved date`, `saved-date` and `savedDate` are one name. */
export function plainName(name: string): string {
  return name
    .trim()
    .replace(/([a-z])([A-Z])/g, '$1_$2')
    .toLowerCase()
    .replace(/[\s-]+/g, '_');
}

const KNOWN = Object.values(NAMES).flat();

/** A URL alone, or with something else that a bookmark has. */
export function isLinkRecord(value: unknown): boolean {
  const names = Object.keys(asFields(value)).map(plainName);
  const hasUrl = names.some((name) => NAMES.url.includes(name) && name !== 'address');
  return hasUrl && (names.length === 1 || names.filter((name) => KNOWN.includes(name)).length > 1);
}

/** Sorts the fields of one record into the parts of a link, and reports those that are none. */
export function partsOf(record: Fields, reading: Reading, nameOf = plainName): (part: Part) => unknown[] {
  const values = new Map<string, unknown>();
  const states: boolean[] = [];
  for (const [name, value] of Object.entries(record)) {
    const plain = nameOf(name);
    const state = readLaterIn(plain, value);
    if (state !== undefined) states.push(state);
    else if (!KNOWN.includes(plain) || values.has(plain)) reading.leaveOut({ [name]: value });
    else if (value !== null && value !== '') values.set(plain, value);
  }
  return (part) => {
    if (part === 'readLater') return states;
    const [best, ...others] = NAMES[part].filter((name) => values.has(name));
    if (best === undefined) return [];
    if (['tags', 'note', 'highlights'].includes(part)) return [best, ...others].map((name) => values.get(name));
    for (const name of others) reading.leaveOut({ [name]: values.get(name) });
    return [values.get(best)];
  };
}

export function linkFrom(parts: (part: Part) => unknown[], reading: Reading): Bookmark {
  const [folder] = parts('folder');
  const notes = parts('note').flatMap((note) => (Array.isArray(note) ? note.map(commentIn) : asText(note)));
  return {
    url: asText(parts('url')[0]),
    title: asText(parts('title')[0]),
    folder: asText(folder).trim() ? parseFolder(asText(folder)) : asList(folder).map(asText),
    // Diigo gives this tag to what has none.
    tags: parts('tags')
      .flatMap(tagsIn)
      .filter((tag) => tag !== 'no_tag'),
    note: joinNote([...notes, ...parts('highlights').flatMap(highlightsIn)], reading),
    added: bookmarkDate(parts('added')[0]),
    keyword: asText(parts('keyword')[0]),
    readLater: parts('readLater').includes(true),
  };
}

const commentIn = (comment: unknown): string => asText(comment) || asText(asFields(comment).content);

/** A list of names or of objects, an object by name (Readwise), a list as JSON or Python prints it, or commas. */
export function tagsIn(value: unknown): string[] {
  if (typeof value === 'object') {
    const tags = Array.isArray(value) ? value : Object.values(asFields(value));
    return tags.map((tag) => asText(tag) || asText(asFields(tag).name ?? asFields(tag).label ?? asFields(tag).tag));
  }
  const list = /^\s*\[(.*)\]\s*$/s.exec(asText(value))?.[1];
  if (list === undefined || !/^\s*["']/.test(list)) return parseTags(list ?? asText(value));
  return [...list.matchAll(/"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'/g)].map(([, double, single]) =>
    unescaped(double ?? single ?? ''),
  );
}

function unescaped(text: string): string {
  try {
    return JSON.parse(`"${text}"`);
  } catch {
    return text.replace(/\\(.)/g, '$1');
  }
}
