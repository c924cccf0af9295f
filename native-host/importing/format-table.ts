import { findHeader } from './containers/csv-header.ts';
import { asFields, asList, type Fields } from './containers/values.ts';
import { isLinkRecord } from './link-record.ts';
import type { Origin, Reading } from './reading.ts';

export interface Format<Content> {
  /** Positive evidence: no format is the default. */
  is(content: Content): boolean;
  load(): Promise<{ read(content: Content, reading: Reading, origin: Origin): void | Promise<void> }>;
  /** Any notes or readme can look like this, so it is not looked for among the files of an export. */
  isLoose?: boolean;
  /** It is a list whose members can hold whole pages and stand alone, so a large file is read a few at a time. */
  isLongList?: boolean;
}

const has = (entry: Fields, ...names: string[]): boolean => names.every((name) => name in entry);
const anyHas = (list: unknown, ...names: string[]): boolean =>
  asList(list).some((entry) => has(asFields(entry), ...names));
const isEmptyList = (value: unknown): boolean => Array.isArray(value) && value.length === 0;

/** Karakeep has the URL inside `content`. Other programs have a page's text there, and the URL beside it. */
function isKarakeepList(list: unknown): boolean {
  return isEmptyList(list) || (anyHas(list, 'content', 'createdAt') && !anyHas(list, 'url'));
}

function isXBrowserSync({ xbrowsersync, xBrowserSync }: Fields): boolean {
  return has(asFields(xbrowsersync), 'data') || has(asFields(xBrowserSync), 'bookmarks');
}

function isOwnEntry(entry: Fields): boolean {
  return has(entry, 'url', 'title', 'note', 'added') && Array.isArray(entry.folder) && Array.isArray(entry.tags);
}

/** Formats that are JSON or a property list, told apart once that is parsed. */
export const VALUE_FORMATS: Format<unknown>[] = [
  {
    is: (value) =>
      Object.values(asFields(asFields(value).roots)).some((root) => Array.isArray(asFields(root).children)),
    load: () => import('./formats/chromium-json.ts'),
  },
  {
    is: (value) => asFields(value).type === 'text/x-moz-place-container',
    load: () => import('./formats/firefox-json.ts'),
  },
  {
    is: (value) => ['WebBookmarkType', 'WebBookmarkFileVersion', 'Children'].some((name) => has(asFields(value), name)),
    load: () => import('./formats/safari-plist.ts'),
  },
  { is: (value) => typeof asFields(value).URL === 'string', load: () => import('./formats/webloc.ts') },
  {
    is: (value) => isKarakeepList(asFields(value).bookmarks),
    load: () => import('./formats/karakeep-json.ts'),
  },
  { is: (value) => isXBrowserSync(asFields(value)), load: () => import('./formats/xbrowsersync-json.ts') },
  { is: (value) => anyHas(asFields(value).collections, 'links'), load: () => import('./formats/linkwarden-json.ts') },
  {
    // linkding has `is_archived` too, but says with `unread` what waits to be read.
    is: (value) => anyHas(value, 'url', 'is_archived') && !anyHas(value, 'unread'),
    load: () => import('./formats/wallabag-json.ts'),
    isLongList: true,
  },
  { is: (value) => anyHas(value, 'url', 'slug', 'savedAt'), load: () => import('./formats/omnivore-json.ts') },
  { is: (value) => anyHas(value, 'href') && !anyHas(value, 'title'), load: () => import('./formats/pinboard-json.ts') },
  {
    is: (value) => Array.isArray(value) && value.length > 0 && value.map(asFields).every(isOwnEntry),
    load: () => import('./formats/mailmarks-json.ts'),
    isLongList: true,
  },
  { is: (value) => isEmptyList(value) || anyLinkRecord(value), load: () => import('./formats/link-list-json.ts') },
];

function anyLinkRecord(value: unknown): boolean {
  return [value, ...Object.values(asFields(value))].some((list) => asList(list).some(isLinkRecord));
}

function hasRoot(text: string, name: string): boolean {
  const start = text.slice(0, 4096).replace(/<!--.*?-->|<[?!][^>]*>/gs, '');
  return new RegExp(String.raw`^\s*<${name}[\s>/]`).test(start);
}

function isNetscapeHtml(text: string): boolean {
  const start = text.slice(0, 65_536);
  if (!/^\s*</.test(start)) return false;
  const declared =
    /<!doctype\s+netscape-bookmark/i.test(start) || /<title>\s*(pocket|instapaper:?) export/i.test(start);
  return declared || /<dt>\s*<(a|h3)[\s>]|^\s*<d[lt]>|\stime_added=/i.test(start);
}

function isUrlList(text: string): boolean {
  const lines = text.slice(0, 65_536).match(/^[ \t]*[^#\s].*/gm) ?? [];
  return lines.filter((line) => /^\s*"?[a-z][a-z\d+.-]+:\/\/\S/i.test(line)).length * 2 >= Math.max(lines.length, 1);
}

function isMarkdown(text: string): boolean {
  const start = text.slice(0, 65_536);
  const link =
    /^(?!https?:).*\]\(<?[a-z][a-z\d+.-]+:|^ {0,3}\[[^\]\n]+\]: +<?https?:|^[ \t]*(?:[-*+]|\d+\.) .*https?:\/\//im;
  return !/^\s*<(!doctype|html|\?xml)|\0/i.test(start) && link.test(start);
}

/** The first that fits is taken. Each can be told from the opening of a file. */
export const TEXT_FORMATS: Format<string>[] = [
  { is: (text) => hasRoot(text, 'xbel'), load: () => import('./formats/xbel.ts') },
  { is: (text) => hasRoot(text, 'posts'), load: () => import('./formats/pinboard-xml.ts') },
  { is: (text) => /^<!-- Exported by Mailmarks -->/.test(text), load: () => import('./formats/markdown.ts') },
  { is: isNetscapeHtml, load: () => import('./formats/netscape-html.ts') },
  {
    is: (text) => /^\s*[[;]/.test(text) && /^[ \t]*\[InternetShortcut(\.[AW])?\]/im.test(text),
    load: () => import('./formats/internet-shortcut.ts'),
  },
  { is: (text) => findHeader(text) !== undefined, load: () => import('./formats/csv.ts') },
  { is: isMarkdown, load: () => import('./formats/markdown.ts'), isLoose: true },
  { is: isUrlList, load: () => import('./formats/url-list.ts'), isLoose: true },
];

/** SQLite files, by a column that only they have. */
export const DATABASE_FORMATS = [
  { table: 'moz_bookmarks', column: 'fk', load: () => import('./formats/firefox-places.ts') },
  { table: 'bookmarks', column: 'metadata', load: () => import('./formats/buku.ts') },
];
