import { readSync, writeFileSync } from 'node:fs';
import { type OpenFile, openScratchFile } from '../platform/open-files.ts';
import { type Bookmark, cleanBookmark, type SkipReason, skipReason, urlKey } from '../protocol/bookmark.ts';
import { MailmarksError } from '../protocol/errors.ts';
import { LIMITS } from '../protocol/limits.ts';
import { cleanPageText } from '../protocol/page-text.ts';
import type { Skipped } from '../protocol/results.ts';
import { grouped, shorten } from '../protocol/wording.ts';

/** Fields that only the service had a use for. */
const BOOKKEEPING =
  /^(_?id|uid|guid|index|hash|meta|cursor|\w+_id|\w+Id|hashed_\w+|updated_?[aA]t|(last_)?modified|last_(visit|charset)|visited|icon(_uri)?)$|^ID$/;

function holdsData(value: unknown): boolean {
  if (typeof value === 'object' && value !== null) return Object.values(value).some(holdsData);
  return Boolean(value) && !/^\s*(0|false|\[\])?\s*$/i.test(String(value));
}

/** Past this many characters, the texts of a source wait in a temporary file. */
const TEXT_IN_MEMORY = 4_000_000;

function textKeeper(): (text: string) => () => string {
  let [kept, end] = [0, 0];
  let file: OpenFile | undefined;
  function reader(from: OpenFile, position: number, length: number): () => string {
    return () => {
      const bytes = Buffer.allocUnsafe(length);
      return bytes.toString('utf8', 0, readSync(from.descriptor, bytes, 0, length, position));
    };
  }
  return (text) => {
    kept += text.length;
    if (kept <= TEXT_IN_MEMORY) return () => text;
    file ??= openScratchFile();
    const bytes = Buffer.from(text);
    writeFileSync(file.descriptor, bytes);
    end += bytes.length;
    return reader(file, end - bytes.length, bytes.length);
  };
}

/** All that one source holds, in its order. */
export class Reading {
  readonly bookmarks: Bookmark[] = [];
  readonly skipped: Skipped[] = [];
  readonly notices: string[] = [];
  /** The names of fields and columns that hold data and were not read. */
  readonly leftOut = new Set<string>();
  /** The bookmarks again, by a name for their source that is the same at each sync. */
  readonly bySource = new Map<string, readonly Bookmark[]>();
  /** Those of `bySource` that were read from a CSV file with our own columns, which the user may have edited. */
  readonly ownTables = new Set<readonly Bookmark[]>();
  /** What gives each page's text, by the compared form of its URL. */
  readonly texts = new Map<string, () => string>();
  private readonly keepText = textKeeper();

  constructor(source?: string) {
    if (source !== undefined) this.bySource.set(source, this.bookmarks);
  }

  add(raw: Partial<Bookmark> & { text?: string }): void {
    checkDepth(raw.folder ?? []);
    const bookmark = cleanBookmark(raw);
    const reason = skipReason(bookmark);
    if (reason) this.skip(bookmark.title || bookmark.url, reason);
    else this.bookmarks.push(bookmark);
    const text = !reason && raw.text && cleanPageText(raw.text);
    if (text) this.texts.set(urlKey(bookmark.url), this.keepText(text));
    if (this.bookmarks.length > LIMITS.linksPerFile) throw tooManyLinks();
  }

  textsOf(bookmarks: readonly Bookmark[]): Map<string, () => string> {
    const urls = new Set(this.texts.size > 0 ? bookmarks.map(({ url }) => urlKey(url)) : []);
    return new Map([...this.texts].filter(([url]) => urls.has(url)));
  }

  skip(label: string, reason: SkipReason): void {
    this.skipped.push({ position: this.bookmarks.length, label: shorten(label, 120), reason });
    if (this.skipped.length > LIMITS.linksPerFile) throw tooManyLinks();
  }

  leaveOut(fields: Record<string, unknown>): void {
    for (const [name, value] of Object.entries(fields))
      if (!this.leftOut.has(name) && !BOOKKEEPING.test(name) && holdsData(value)) this.leftOut.add(name);
  }

  append(other: Reading): void {
    for (const entry of other.skipped)
      this.skipped.push({ ...entry, position: entry.position + this.bookmarks.length });
    for (const bookmark of other.bookmarks) this.bookmarks.push(bookmark);
    this.notices.push(...other.notices);
    for (const name of other.leftOut) this.leftOut.add(name);
    for (const [source, bookmarks] of other.bySource) this.bySource.set(source, bookmarks);
    for (const [url, text] of other.texts) this.texts.set(url, text);
    for (const table of other.ownTables) this.ownTables.add(table);
  }
}

/** What a file's name and place say, which counts where the file is one bookmark. */
export interface Origin extends Pick<Bookmark, 'title' | 'folder'> {
  /** In a zip or folder: the text of another file, by its path from this one. */
  beside?(path: string): Promise<string | undefined>;
}

/** In JSON or a property list, a folder is an object and an array. */
export const MAX_NESTING = LIMITS.folderDepth * 2 + 20;

export const ENDS_EARLY = 'The file ends early, so it may have been cut short.';

export function damaged(how: string): MailmarksError {
  return new MailmarksError('bad-source', `It is damaged: ${how}.`, {
    advice: 'Nothing was taken from it. Export or copy it again.',
  });
}

export function checkSize(bytes: number): void {
  if (bytes > LIMITS.bookmarkFileBytes)
    throw new MailmarksError('too-large', 'It is larger than 256 MB, which is the limit.');
}

export function tooDeep(): MailmarksError {
  return new MailmarksError('too-large', `Its folders go more than ${LIMITS.folderDepth} deep, which is the limit.`);
}

export function tooManyLinks(): MailmarksError {
  return new MailmarksError(
    'too-large',
    `It holds more than ${grouped(LIMITS.linksPerFile)} links, which is the limit.`,
  );
}

export function checkDepth(folder: readonly unknown[]): void {
  if (folder.length > LIMITS.folderDepth) throw tooDeep();
}
