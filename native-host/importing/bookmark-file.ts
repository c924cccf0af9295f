import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { MailmarksError } from '../protocol/errors.ts';
import { LIMITS } from '../protocol/limits.ts';
import { BINARY_PLIST_MAGIC, parseBinaryPlist } from './containers/binary-plist.ts';
import { parseJson } from './containers/json.ts';
import { MOZLZ4_MAGIC, unpackMozLz4 } from './containers/mozlz4.ts';
import { isXmlPlist, parseXmlPlist } from './containers/xml-plist.ts';
import { isChromiumJson, readChromiumJson } from './formats/chromium-json.ts';
import { isCsv, readCsv } from './formats/csv.ts';
import { isFirefoxJson, readFirefoxJson } from './formats/firefox-json.ts';
import { readFirefoxPlaces, SQLITE_MAGIC } from './formats/firefox-places.ts';
import { isInternetShortcut, readInternetShortcut } from './formats/internet-shortcut.ts';
import { isMailmarksJson, readMailmarksJson } from './formats/mailmarks-json.ts';
import { isNetscapeHtml, readNetscapeHtml } from './formats/netscape-html.ts';
import { isPinboardJson, readPinboardJson } from './formats/pinboard-json.ts';
import { isSafariPlist, readSafariPlist } from './formats/safari-plist.ts';
import { isWebloc, readWebloc } from './formats/webloc.ts';
import { checkSize, notBookmarks, type Origin, type Reading } from './reading.ts';
import { decodeText } from './text.ts';

type Format<Content> = [
  recognise: (content: Content) => boolean,
  read: (content: Content, reading: Reading, origin: Origin) => void | Promise<void>,
];

/** Formats that are JSON or a property list, told apart once that is parsed. */
const VALUE_FORMATS: Format<unknown>[] = [
  [isChromiumJson, readChromiumJson],
  [isFirefoxJson, readFirefoxJson],
  [isSafariPlist, readSafariPlist],
  [isWebloc, readWebloc],
  [isPinboardJson, readPinboardJson],
  [isMailmarksJson, readMailmarksJson],
];

const TEXT_FORMATS: Format<string>[] = [
  [isXmlPlist, (text, ...rest) => readAs(VALUE_FORMATS, parseXmlPlist(text), ...rest)],
  [isNetscapeHtml, readNetscapeHtml],
  [isInternetShortcut, readInternetShortcut],
  [
    (text) => /^\s*(\{|\[\s*([{[\]"]|null))/.test(text),
    (text, ...rest) => readAs(VALUE_FORMATS, parseJson(text), ...rest),
  ],
  [isCsv, readCsv],
];

const SNIFFED_BYTES = 128 * 1024;

export interface FileOptions {
  encoding?: string;
  /** For a file in a Favorites tree: the folders above it. */
  folder?: string[];
  /** If the last part of its path is not what to call it. */
  name?: string;
}

async function readAs<Content>(
  formats: Format<Content>[],
  content: Content,
  reading: Reading,
  origin: Origin,
): Promise<void> {
  const format = formats.find(([recognise]) => recognise(content));
  if (!format) throw notBookmarks();
  await format[1](content, reading, origin);
}

/** A pipe has no size, and can be read only once. */
function readStart(path: string | Buffer, length: number): Buffer {
  const file = openSync(path, 'r');
  try {
    const start = Buffer.allocUnsafe(length);
    let filled = 0;
    for (let read = 1; read > 0 && filled < length; filled += read)
      read = readSync(file, start, filled, length - filled, null);
    return start.subarray(0, filled);
  } finally {
    closeSync(file);
  }
}

/** Reads one bookmark file of any kind, going by its content. */
export async function readBookmarkFile(
  path: string | Buffer,
  reading: Reading,
  options: FileOptions = {},
): Promise<void> {
  const { encoding, folder = [], name = basename(String(path)) } = options;
  const origin = { folder, title: name.replace(/\.(url|website|webloc)$/i, '') };
  const stats = statSync(path);
  const start = readStart(path, stats.isFile() ? Math.min(stats.size, SNIFFED_BYTES) : LIMITS.bookmarkFileBytes + 1);
  const startsWith = (magic: string): boolean => start.toString('latin1', 0, magic.length) === magic;
  // Most of a large places.sqlite is browsing history, which is never loaded, so the size limit does not apply.
  if (startsWith(SQLITE_MAGIC)) return readFirefoxPlaces(String(path), reading);
  checkSize(Math.max(stats.size, start.length));
  const whole = (): Buffer => (start.length >= stats.size ? start : readFileSync(path));

  if (startsWith(BINARY_PLIST_MAGIC)) return readAs(VALUE_FORMATS, parseBinaryPlist(whole()), reading, origin);
  if (startsWith(MOZLZ4_MAGIC))
    return readAs(VALUE_FORMATS, parseJson(unpackMozLz4(whole()).toString()), reading, origin);
  const opening = await decodeText(start.subarray(0, SNIFFED_BYTES), { encoding, notice() {} });
  if (!TEXT_FORMATS.some(([recognise]) => recognise(opening))) throw refusal(name, start);
  const text = await decodeText(whole(), { encoding, notice: (words) => reading.notices.push(`${name} ${words}`) });
  return readAs(TEXT_FORMATS, text, reading, origin);
}

export function encrypted(): MailmarksError {
  return new MailmarksError(
    'bad-source',
    'The browser has encrypted these bookmarks, so only the browser can read them.',
    {
      advice: 'Add the Mailmarks extension to that browser, or export its bookmarks as HTML.',
    },
  );
}

function refusal(name: string, start: Buffer): MailmarksError {
  if (/^Encrypted\w*Bookmarks/.test(name)) return encrypted();
  if (start.length === 0) return new MailmarksError('bad-source', 'It is empty.');
  const isArchive = start.toString('latin1', 0, 2) === 'PK' || (start[0] === 0x1f && start[1] === 0x8b);
  return isArchive
    ? new MailmarksError('bad-source', 'It is a compressed archive.', { advice: 'Unpack it first.' })
    : notBookmarks();
}
