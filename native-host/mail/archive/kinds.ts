import { type Extent, splitMbox } from './mbox.ts';
import { headerAfter, isSeparator, knownFields, nextSeparator, topAfter } from './separators.ts';
import type { Window } from './window.ts';

export const OPENING_BYTES = 8192;

/** What a file's name and place say of it. Its content has the last word. */
export interface Hints {
  /** It lies in a Maildir, so it is a message however it looks. */
  isMessage?: boolean;
  /** It is named as a single message is, so a "From " line in it is its own. */
  isSingle?: boolean;
  /** It is named as an index or a settings file is. */
  isCompanion?: boolean;
  /** It is named as a document is that is a zip inside. */
  isDocument?: boolean;
}

export interface MailContents {
  kind: 'mbox' | 'eml' | 'emlx';
  extents: Iterable<Extent>;
  /** Apple Mail's record of the message. */
  plist?: string;
  /** So many bytes at the start are no message, though they may be the rest of one. */
  unreadBytes?: number;
}

export interface OtherContents {
  /** `other-mail` is mail in a form that cannot be read. */
  kind: 'gzip' | 'zip' | 'tar' | 'packed' | 'pst' | 'compound' | 'other-mail' | 'other';
  /** Follows the file's name in a sentence. */
  what: string;
  advice: string;
}

const UNPACK = { what: 'is compressed', advice: 'Unpack it first.' };
const CONVERT = 'Convert it to mbox first';

const packedAs = (what: string, program: string): OtherContents => ({
  kind: 'packed',
  what: `is ${what}, which has to be unpacked first`,
  advice: `Unpack it, for example with ${program}, and upload what comes out.`,
});

const SIGNATURES: [RegExp, OtherContents][] = [
  [/^[^ -~]\x8b/, { kind: 'gzip', ...UNPACK }],
  [/^PK[^ -~]/, { kind: 'zip', ...UNPACK }],
  [/^.{256}\0ustar/s, { kind: 'tar', what: 'is a tar archive', advice: UNPACK.advice }],
  [/^7z\xbc\xaf/, packedAs('a 7z archive', '7-Zip')],
  [/^Rar![^ -~]/, packedAs('a RAR archive', '7-Zip or unrar')],
  [/^BZh\d1AY/, packedAs('compressed with bzip2', 'bunzip2')],
  [/^\xfd7zXZ/, packedAs('compressed with xz', 'unxz')],
  [/^\(\xb5\/\xfd/, packedAs('compressed with Zstandard', 'unzstd')],
  [/^Dovecot-LZ4/, { kind: 'packed', ...UNPACK }],
  [/^!BDN/, { kind: 'pst', what: "is in Outlook's own format", advice: 'Upload it by itself.' }],
  [
    /^\xd0\xcf.\xe0\xa1\xb1.\xe1/,
    { kind: 'compound', what: "is in Office's own format", advice: 'Upload it by itself.' },
  ],
  [/^\xcf\xad.\xfe/, { kind: 'other-mail', what: "is in Outlook Express's own format", advice: `${CONVERT}.` }],
  [
    /^(\xff\xfe|\xfe\xff|[^\0]\0[^\0]\0[^\0]\0|\0[^\0]\0[^\0]\0[^\0])/,
    { kind: 'other', what: 'is UTF-16 text, which mail never is', advice: 'Export it again from the mail program.' },
  ],
];

const NOT_MAIL: OtherContents = {
  kind: 'other',
  what: 'is not mail',
  advice:
    "Mailmarks reads mbox, .eml and .emlx files, Maildirs, and Outlook's .pst, .ost and .msg, also in a zip, tar or gzip.",
};

const BURIED: OtherContents = {
  kind: 'other-mail',
  what: 'is not mail from its first line on',
  advice: 'If it is an mbox, remove what stands above its first "From " line.',
};

/** A YAML file can have a `date:` too. */
function startsWithHeader(text: string): boolean {
  const [header = ''] = text.split(/\n\r{0,2}\n|\r\r(?!\n)/, 1);
  return (
    knownFields(header) > (/^(from|subject|received|message-id|content-type|mime-version) *:/im.test(header) ? 0 : 2)
  );
}

function afterBlanks(file: Window): number {
  for (let at = file.text(0, 3) === '\xef\xbb\xbf' ? 3 : 0; ; at += OPENING_BYTES) {
    const index = file.text(at, OPENING_BYTES).search(/[^ \t\r\n\f\0]/);
    if (index !== -1) return at + index;
    if (at + OPENING_BYTES >= file.size) return file.size;
  }
}

/** Apple Mail: the message's length on a line, the message, then a property list. */
function asEmlx(file: Window, start: number, opening: string): MailContents | undefined {
  const [line, length] = /^(\d{1,12})[ \t]*(?:\r?\n|\r)/.exec(opening) ?? [];
  if (!line || !startsWithHeader(opening.slice(line.length))) return undefined;
  const declared = start + line.length + Number(length);
  const plistAt = file.find(Buffer.from('<?xml'), Math.max(0, declared - 2));
  const end = plistAt === -1 ? file.size : plistAt;
  const extents = [{ start: start + line.length, end, isCut: declared > file.size }];
  return { kind: 'emlx', extents, plist: file.text(end, OPENING_BYTES) };
}

/** An mbox whose beginning is lost or damaged. Text with a single message in it may only be quoting that. */
function asBuriedMbox(file: Window, { isCompanion }: Hints): MailContents | OtherContents | undefined {
  const first = nextSeparator(file, 0, OPENING_BYTES * 8);
  if (isCompanion || first === file.size || !startsWithHeader(topAfter(file, first))) return undefined;
  if (!/^From \S+ .*\d\d:\d\d/.test(file.text(first, 200))) return undefined;
  const [, second] = splitMbox(file, first);
  if (!second || file.view(0, first).includes(0)) return BURIED;
  return { kind: 'mbox', extents: splitMbox(file, first), unreadBytes: first };
}

/** What these bytes are, and where the messages lie in them. */
export function recognise(file: Window, hints: Hints = {}): MailContents | OtherContents {
  const signature = file.text(0, 512);
  const other = SIGNATURES.find(([pattern]) => pattern.test(signature))?.[1];
  if (other) return other.kind === 'zip' && hints.isDocument ? NOT_MAIL : other;

  const start = afterBlanks(file);
  const opening = file.text(start, OPENING_BYTES);
  const single = (from: number, separator?: string): MailContents => ({
    kind: 'eml',
    extents: [{ start: from, end: file.size, separator }],
  });
  if (start === file.size)
    return file.find(Buffer.of(0), 0) === -1
      ? { kind: 'mbox', extents: [] }
      : { ...NOT_MAIL, what: 'holds only zeros' };
  if (isSeparator(file, start)) {
    // Thunderbird starts each file of its Maildirs with one.
    if (hints.isMessage) return single(headerAfter(file, start), opening.split(/[\r\n]/, 1)[0]);
    return { kind: 'mbox', extents: splitMbox(file, start) };
  }
  if (startsWithHeader(opening)) {
    if (hints.isMessage || hints.isSingle) return single(start);
    // An mbox can have lost its first separator.
    const [, second] = splitMbox(file, start);
    return second ? { kind: 'mbox', extents: splitMbox(file, start) } : single(start);
  }
  if (hints.isMessage) return hints.isCompanion ? NOT_MAIL : single(0);
  return asEmlx(file, start, opening) ?? asBuriedMbox(file, hints) ?? NOT_MAIL;
}

export const isMail = (contents: MailContents | OtherContents): contents is MailContents => 'extents' in contents;
