import { LF } from '../line-ends.ts';
import type { Window } from './window.ts';

/** Where one message lies in a file. */
export interface Extent {
  start: number;
  end: number;
  /** The "From " line above it. */
  separator?: string;
  /** The file ends in the middle of it. */
  isCut?: boolean;
}

const FROM_LINE = Buffer.from('\nFrom ');
const LOOK_AHEAD = 2048;
const HEADER_BYTES = 64 * 1024;

const ZONES = String.raw`(?: +(?:[+-]\d{4}|\(?[A-Z]{1,5}\)?)){0,2}`;
const TIME = String.raw`\d\d?:\d\d(?::\d\d)?${ZONES}`;

/** A sender, then the date as `ctime` or RFC 5322 writes it. Takeout has the zone before the year. */
const DATED = new RegExp(
  String.raw`^From (?:"[^"]*"\S*|\S*(?: at \S+)?) +(?:\w{3},? +)?(?:\w{3} +\d\d? +${TIME} +\d{4}|\d\d? \w{3} \d{4} ${TIME})${ZONES}(?: remote from \S+)?\s*$`,
);
const FIELD = /^[\x21-\x39\x3b-\x7e]+[ \t]*:/;
const KNOWN_FIELD =
  /^(from|to|cc|date|subject|received|return-path|delivered-to|message-id|mime-version|content-[\w-]+|status|path|x-[\w-]+)[ \t]*:/i;

/** How many fields that real mail has are in the header that this text starts with. */
export function knownFields(text: string): number {
  let known = 0;
  for (const [index, line] of text.split('\n').entries()) {
    if (KNOWN_FIELD.test(line)) known++;
    else if (!FIELD.test(line) && !(index > 0 && /^[ \t]/.test(line))) break;
  }
  return known;
}

/** Body lines that start with "From " are often not quoted. So a separator needs a date, or a header after it. */
export function isSeparator(file: Window, at: number): boolean {
  const text = file.text(at, LOOK_AHEAD);
  if (!text.startsWith('From ')) return false;
  const end = text.indexOf('\n') + 1 || text.length;
  const line = text.slice(0, end);
  if (DATED.test(line)) return true;
  const fields = knownFields(text.slice(end).replace(/^>From .*\r?\n/, ''));
  return !/^From +:/.test(line) && fields >= (/^From (-|\S+@\S+|MAILER-DAEMON)?\s*$/.test(line) ? 1 : 2);
}

function nextSeparator(file: Window, from: number): number {
  for (let at = file.find(FROM_LINE, from); at !== -1; at = file.find(FROM_LINE, at + 1))
    if (isSeparator(file, at + 1)) return at + 1;
  return file.size;
}

function lineEnd(file: Window, at: number): number {
  return file.find(FROM_LINE.subarray(0, 1), at) + 1 || file.size;
}

/** Where mboxcl and mboxcl2 say that the body ends. They can be wrong. */
function declaredEnd(file: Window, start: number, end: number): number | undefined {
  const top = file.view(start, Math.min(end - start, HEADER_BYTES));
  const blank = Math.min(...['\n\n', '\n\r\n'].map((line) => top.indexOf(line) + 1 || Infinity));
  if (blank === Infinity) return undefined;
  const length = /^content-length: *(\d+)/im.exec(top.toString('latin1', 0, blank))?.[1];
  return length === undefined ? undefined : start + top.indexOf(LF, blank) + 1 + Number(length);
}

/** Finds the messages of an mbox in any dialect. `first` is where its first separator is. */
export function* splitMbox(file: Window, first: number): Generator<Extent> {
  for (let at = first; at < file.size; ) {
    let start = lineEnd(file, at);
    const separator = file.text(at, Math.min(start - at, LOOK_AHEAD));
    // Some exports carry a second, quoted separator.
    if (file.text(start, 6) === '>From ') start = lineEnd(file, start);
    at = nextSeparator(file, start - 1);
    // The blank line before a separator belongs to the file, not to the message.
    const tail = file.text(Math.max(start, at - 3), Math.min(3, at - start));
    let end = at - (/\n(\r?\n)$/.exec(tail)?.[1]?.length ?? 0);

    const declared = declaredEnd(file, start, at) ?? 0;
    if (declared > end && declared <= file.size) {
      const after = declared + (/^(\r?\n){0,2}/.exec(file.text(declared, 4))?.[0].length ?? 0);
      if (after === file.size || (file.text(after - 1, 1) === '\n' && isSeparator(file, after)))
        [end, at] = [declared, after];
    }
    const isCut = at === file.size && (!tail.endsWith('\n') || (declared > file.size + 2 && end === at));
    yield { start, end, separator, isCut: isCut && declared !== end };
  }
}

/** Undoes the quoting of mboxrd and mboxo. A writer that left a "From " line bare has quoted none. */
export function unquote(bytes: Buffer): Buffer {
  if (!bytes.includes('>From ') || bytes.includes(FROM_LINE)) return bytes;
  return Buffer.from(bytes.toString('latin1').replace(/\n>(>*From )/g, '\n$1'), 'latin1');
}
