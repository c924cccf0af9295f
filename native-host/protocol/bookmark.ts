import { exceedsField } from './limits.ts';

export interface Bookmark {
  url: string;
  title: string;
  /** From the root down. A browser's own root goes by its role. */
  folder: string[];
  tags: string[];
  note: string;
  /** An ISO date, to the second. */
  added: string | null;
  /** Further folders that it is in. Left out when there are none. */
  otherFolders?: string[][];
  /** What Firefox opens it by, from the address bar. Left out when there is none. */
  keyword?: string;
  /** Left out once it is read, or if it never was to be. */
  readLater?: boolean;
}

/** How a list of entries can be sorted. `own` is the order that they have in their folders. */
export const ORDERS = ['newest', 'oldest', 'title', 'site', 'own'] as const;
export type Order = (typeof ORDERS)[number];

export const foldersOf = ({ folder, otherFolders = [] }: Bookmark): string[][] => [folder, ...otherFolders];

/** Tags that differ only by case are one. */
export const tagKey = (tag: string): string => tag.normalize('NFC').toLowerCase();

/** Tags are shown as `#soup`, so people type them like that too. */
export const withoutHash = (tag: string): string => tag.replace(/^\s*#(?=\p{L})/u, '');

/** Where bookmarks are filed over IMAP, unless another folder is named. */
export const LIBRARY_FOLDER = 'Bookmarks';

export const ROOTS = { toolbar: 'Toolbar', menu: 'Menu', other: 'Other', mobile: 'Mobile' } as const;
export type Root = (typeof ROOTS)[keyof typeof ROOTS];

export const FIREFOX_ROOTS: Record<string, Root> = {
  toolbar_____: ROOTS.toolbar,
  menu________: ROOTS.menu,
  unfiled_____: ROOTS.other,
  mobile______: ROOTS.mobile,
};

const CONTROLS = /[^\P{Cc}\n\t]/gu;
const PASSWORD_IN_URL = /(:\/\/[^\s:/?#]*):[^\s/?#]*@/g;
const SEPARATOR_URL = /^(?:data:$|https?:\/\/(?:bookmark\.placeholder\.url|separator\.floccus\.org)(?:[/?]|$))/;

function withoutPasswords(text: string): string {
  if (!text.includes('@')) return text;
  return text.replace(PASSWORD_IN_URL, (_, start: string) => (start === '://' ? start : `${start}@`));
}

function cleanText(text: string): string {
  // Browsers use the URL as the title of an untitled page, so text can hold a password too.
  return withoutPasswords(text.toWellFormed().replace(/\r\n?/g, '\n').replace(CONTROLS, ' ')).trim();
}

function cleanUrl(text: string): string {
  // Like the WHATWG parser, drop tabs and line ends and escape the other controls.
  const url = withoutPasswords(
    text
      .toWellFormed()
      .replace(/[\t\r\n]/g, '')
      .trim()
      .replace(CONTROLS, encodeURIComponent),
  );
  const parsed = url.includes('@') ? URL.parse(url) : null;
  if (!parsed?.password) return url;
  parsed.password = '';
  return parsed.href;
}

/** A bookmark as Mailmarks keeps it, whichever way it came in. */
export function cleanBookmark(raw: Partial<Bookmark>): Bookmark {
  return {
    url: cleanUrl(raw.url ?? ''),
    title: cleanText(raw.title ?? ''),
    folder: raw.folder?.map(cleanText) ?? [],
    tags: raw.tags?.length ? [...new Set(raw.tags.map(cleanText))].filter(Boolean) : [],
    note: raw.note ? cleanText(raw.note) : '',
    added: raw.added ?? null,
    ...(raw.otherFolders?.length && { otherFolders: raw.otherFolders.map((folder) => folder.map(cleanText)) }),
    ...(raw.keyword?.trim() && { keyword: cleanText(raw.keyword) }),
    ...(raw.readLater && { readLater: true }),
  };
}

/** The URL in the form that is compared. A keyword bookmark can hold `%s` in its host, which does not parse. */
export function urlKey(url: string): string {
  const clean = cleanUrl(url);
  return URL.parse(clean)?.href ?? clean;
}

/** The key of a title and URL that are in their compared form already. */
export const joinKey = (title: string, url: string): string => `${title}\n${url}`;

/** What makes two bookmarks the same. Ids in mailboxes derive from it, so it must never change. */
export function bookmarkKey({ title, url }: Pick<Bookmark, 'title' | 'url'>): string {
  return joinKey(cleanText(title).normalize('NFC').replace(/\s+/g, ' '), urlKey(url));
}

/** A 64-bit fingerprint of a key, so that a large mirror fits a browser's storage. */
export function keyDigest(key: string): string {
  let high = 0x811c9dc5;
  let low = 0x9e3779b9;
  for (let index = 0; index < key.length; index++) {
    const unit = key.charCodeAt(index);
    high = Math.imul(high ^ unit, 0x85ebca6b);
    high ^= high >>> 13;
    low = Math.imul(low ^ unit, 0xc2b2ae35);
    low ^= low >>> 16;
  }
  return `${(high >>> 0).toString(36)}.${(low >>> 0).toString(36)}`;
}

export type SkipReason =
  'separator' | 'saved query' | 'no absolute URL' | 'longer than 64 kB' | 'excluded folder' | 'repeat' | 'unreadable';

export function skipReason({
  url,
  title,
  note,
  tags,
  folder,
  otherFolders = [],
  keyword = '',
}: Bookmark): SkipReason | undefined {
  if (SEPARATOR_URL.test(url)) return 'separator';
  if (/^place:/i.test(url)) return 'saved query';
  if (!/^[a-z][a-z\d+.-]+:./is.test(url)) return 'no absolute URL';
  if ([url, title, note, tags.join(), folder.join(), otherFolders.join(), keyword].some(exceedsField))
    return 'longer than 64 kB';
  return undefined;
}

export function isoDate(milliseconds: number): string {
  return `${new Date(milliseconds).toISOString().slice(0, -'.000Z'.length)}Z`;
}

/** Whether a link from a mailbox may be opened. `javascript:` and `data:` would run; browsers refuse their own pages. */
export function isOpenable(url: string): boolean {
  return /^(https?|ftp|mailto|file):$/.test(URL.parse(url)?.protocol ?? '');
}
