import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { urlKey } from '../protocol/bookmark.ts';
import { hasCode, MailmarksError } from '../protocol/errors.ts';
import { LIMITS } from '../protocol/limits.ts';
import { totalOf } from '../run/totals.ts';
import { readContent } from './content.ts';
import { joinNote } from './notes.ts';
import { checkDepth, checkSize, Reading, tooManyLinks } from './reading.ts';
import { notBookmarks, SAVE_AS_CSV } from './refusals.ts';
import { abridged } from './wording.ts';

/** One file of a service's export, in a zip or unpacked. Its path is only ever compared and shown. */
export interface ExportFile {
  path: string;
  size: number;
  bytes(): Promise<Buffer>;
}

const HIDDEN = /(^|\/)(\.[^./]|__MACOSX\/)/;
const OFFICE = /^(\[Content_Types\]\.xml|mimetype)$/;
/** Safari translates the names of its files, so beyond the ending only their content counts. */
const READABLE = /\.(html?|csv|tsv|json|jsonlz4|xml|xbel|plist|txt|md|url|website|webloc)$|(^|\/)Bookmarks$/i;
const SHORTCUT = /\.(url|website|webloc)$/i;
/** Omnivore keeps a file of each kind for an entry. */
const [PAGE, HIGHLIGHTS] = [/(^|\/)content\/[^/]+$/, /(^|\/)highlights\/[^/]+\.md$/];
/** Pocket lists its highlights apart from its links. */
const ANNOTATIONS = /(^|\/)annotations\/[^/]+\.json$/;

/** An export is shallow. Going no deeper keeps a home folder from being taken for one. */
export function filesInFolder(root: string, below = ''): ExportFile[] {
  return readdirSync(join(root, below), { withFileTypes: true }).flatMap((entry) => {
    const path = below + entry.name;
    if (entry.isDirectory())
      return !below && /^(annotations|collections|content|highlights)$/.test(path)
        ? filesInFolder(root, `${path}/`)
        : [];
    const stats = statSync(join(root, path), { throwIfNoEntry: false });
    return stats?.isFile() ? [{ path, size: stats.size, bytes: async () => readFileSync(join(root, path)) }] : [];
  });
}

/** Reads every bookmark file of an export, and names the files that are none. */
export async function readExport(all: readonly ExportFile[], reading: Reading, encoding?: string): Promise<void> {
  if (all.some(({ path }) => OFFICE.test(path))) throw notBookmarks('an office document', SAVE_AS_CSV);
  const files = all
    .filter(({ path }) => !HIDDEN.test(path))
    .sort((one, other) => one.path.localeCompare(other.path, 'en', { numeric: true }));
  const unread = new Map(files.map((file) => [file.path, file]));
  const wanted = files.filter(({ path }) => READABLE.test(path) && !PAGE.test(path));
  const size = totalOf(wanted, 'size');
  checkSize(size);
  // Pages that pass the limit are named as not read, and cost no bookmark.
  let roomForPages = LIMITS.bookmarkFileBytes - size;
  const annotations = new Reading();
  const failures: MailmarksError[] = [];
  let readable = 0;

  for (const file of wanted.filter(({ path }) => !HIGHLIGHTS.test(path))) {
    const folders = file.path.split('/');
    const name = folders.pop() ?? '';
    checkDepth(folders);
    async function beside(relative: string): Promise<string | undefined> {
      const other = unread.get([...folders, relative].join('/'));
      if (!other || (PAGE.test(other.path) && other.size > roomForPages)) return undefined;
      if (PAGE.test(other.path)) roomForPages -= other.size;
      unread.delete(other.path);
      return (await other.bytes()).toString();
    }
    const bytes = await file.bytes();
    const part = new Reading();
    const place = { folder: SHORTCUT.test(name) ? folders : [], beside, isAmongOthers: files.length > 1 };
    unread.delete(file.path);
    try {
      await readContent({ name, start: bytes, whole: () => bytes }, part, { ...place, encoding });
    } catch (error) {
      if (!hasCode(error, 'bad-source')) throw error;
      failures.push(new MailmarksError(error.code, `${file.path}: ${error.message}`, error));
      continue;
    }
    readable++;
    (ANNOTATIONS.test(file.path) ? annotations : reading).append(part);
    if (reading.bookmarks.length + annotations.bookmarks.length > LIMITS.linksPerFile) throw tooManyLinks();
  }

  if (readable === 0) throw nothingIn(files, failures);
  annotate(reading, annotations);
  for (const { message } of failures.slice(0, 20)) reading.notices.push(`Left out ${message}`);
  if (failures.length > 20) reading.notices.push(`Left out ${failures.length - 20} more files that could not be read.`);
  if (unread.size > 0) reading.notices.push(`These files were not read: ${abridged([...unread.keys()])}.`);
}

function nothingIn(files: readonly ExportFile[], [failure, ...others]: readonly MailmarksError[]): MailmarksError {
  if (failure && others.length === 0) return failure;
  const names = files.length > 0 ? `, only ${abridged(files.map(({ path }) => path))}` : '';
  return new MailmarksError('bad-source', `It holds no bookmark export, shortcuts or browser profile${names}.`, {
    advice: 'Give the bookmark file itself, unpacked.',
  });
}

function annotate(reading: Reading, annotations: Reading): void {
  const links = new Map(
    annotations.bookmarks.length > 0 ? reading.bookmarks.map((link) => [urlKey(link.url), link]) : [],
  );
  for (const annotation of annotations.bookmarks.splice(0)) {
    const link = links.get(urlKey(annotation.url));
    if (link) link.note = joinNote([link.note, annotation.note], reading);
    else reading.add(annotation);
  }
  reading.append(annotations);
}
