import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { type ErrorCode, MailmarksError } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { dateOf, parseMailDate } from '../dates.ts';
import { type Header, readHeader } from '../header.ts';
import { CR, LF, toCrlf } from '../line-ends.ts';
import type { Flag, Mail } from '../message.ts';
import { flagsInHeader, flagsInPlist } from './flags.ts';
import { type Extent, isSeparator, knownFields, splitMbox, unquote } from './mbox.ts';
import { createWindow, type ReadAt, type Window } from './window.ts';

export interface StoredMail extends Mail {
  header: Header;
  extent: Extent;
  /** Past the limit for one message, so `bytes` is only its beginning. */
  isOversized: boolean;
}

export interface MailFile {
  kind: 'mbox' | 'eml' | 'emlx';
  messages(): Generator<StoredMail>;
  close(): void;
}

const OPENING_BYTES = 8192;

/** The classic Mac OS ended lines with CR alone. */
function withLineFeeds(read: ReadAt): ReadAt {
  return (into, position) => {
    const count = read(into, position);
    for (let at = 0; at < count; at++) if (into[at] === CR) into[at] = LF;
    return count;
  };
}

interface Contents {
  kind: MailFile['kind'];
  extents: Iterable<Extent>;
  flags?: Flag[];
}

/** A YAML file can have a `date:` too. */
function startsWithHeader(text: string): boolean {
  const [header = ''] = text.split(/\n\r?\n/, 1);
  return (
    knownFields(header) > (/^(from|subject|received|message-id|content-type|mime-version) *:/im.test(header) ? 0 : 2)
  );
}

function recognise(file: Window, isKnownMail: boolean): Contents | undefined {
  const opening = file.text(0, OPENING_BYTES);
  const start = /^(\xef\xbb\xbf)?[\r\n]*/.exec(opening)?.[0].length ?? 0;
  if (isKnownMail) return { kind: 'eml', extents: [{ start: 0, end: file.size }] };
  if (start === file.size || isSeparator(file, start)) return { kind: 'mbox', extents: splitMbox(file, start) };
  if (startsWithHeader(opening.slice(start))) return { kind: 'eml', extents: [{ start, end: file.size }] };

  // Apple Mail: the message's length on a line, the message, then a property list.
  const [line, length] = /^(\d{1,12}) *\r?\n/.exec(opening) ?? [];
  if (!line || !startsWithHeader(opening.slice(line.length))) return undefined;
  const declared = line.length + Number(length);
  const plistAt =
    file.text(declared, 5) === '<?xml' ? declared : file.find(Buffer.from('<?xml'), Math.max(0, declared - 2));
  const end = plistAt === -1 ? file.size : plistAt;
  const extents = [{ start: line.length, end, isCut: declared > file.size }];
  return { kind: 'emlx', extents, flags: flagsInPlist(file.text(end, OPENING_BYTES)) };
}

/** Opens an mbox, `.eml` or `.emlx` file, going by its content. A file from a Maildir is known to be one message. */
export function openMailFile(path: string | Buffer, maildirFlags?: Flag[]): MailFile {
  const descriptor = openSync(path, 'r');
  const close = (): void => closeSync(descriptor);
  try {
    const { size, mtime } = fstatSync(descriptor);
    const read: ReadAt = (into, position) => readSync(descriptor, into, 0, into.length, position);
    const opening = createWindow(read, size, OPENING_BYTES).text(0, OPENING_BYTES);
    const file = createWindow(opening.includes('\r') && !opening.includes('\n') ? withLineFeeds(read) : read, size);
    const contents = recognise(file, maildirFlags !== undefined);
    if (!contents) throw notMail(String(path), opening);
    const { kind, extents, flags = maildirFlags } = contents;

    function* messages(): Generator<StoredMail> {
      for (const extent of extents) {
        const isOversized = extent.end - extent.start > LIMITS.messageBytes;
        const raw = file.view(extent.start, isOversized ? OPENING_BYTES * 8 : extent.end - extent.start);
        const converted = toCrlf(kind === 'mbox' ? unquote(raw) : raw);
        const bytes = converted === raw ? Buffer.from(raw) : converted;
        const header = readHeader(bytes);
        const date = dateOf(header) ?? parseMailDate(extent.separator) ?? mtime;
        yield { bytes, header, date, flags: flags ?? flagsInHeader(header), extent, isOversized };
      }
    }
    return { kind, messages, close };
  } catch (error) {
    close();
    throw error;
  }
}

const OTHER_KINDS: [RegExp, ErrorCode, what: string, advice: string][] = [
  [/^(PK|.\x8b)/, 'bad-source', 'is a compressed archive', 'Unpack it first.'],
  [/^!BDN/, 'unreadable-mail', "is in Outlook's own format", 'Convert it to mbox first, for example with readpst.'],
  [
    /^(\xff\xfe|\xfe\xff|.\0.\0.\0|\0.\0.\0.)/s,
    'bad-source',
    'is UTF-16 text, which mail never is',
    'Export it again from the mail program.',
  ],
  [
    /\nFrom \S+ .*\d\d:\d\d.*\r?\n[\w-]+:/,
    'unreadable-mail',
    'is not mail from its first line on',
    'If it is an mbox, remove what stands above its first "From " line.',
  ],
];

function notMail(path: string, opening: string): MailmarksError {
  const [
    ,
    code = 'bad-source',
    what = 'is not mail',
    advice = 'Mailmarks reads mbox, .eml and .emlx files, and Maildirs.',
  ] = OTHER_KINDS.find(([start]) => start.test(opening)) ?? [];
  return new MailmarksError(code, `${path} ${what}.`, { advice });
}
