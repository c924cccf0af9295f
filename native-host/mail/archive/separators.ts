import type { Window } from './window.ts';

const FROM = Buffer.from('From ');
const LF = Buffer.from('\n');
const USUAL_LINE = 128;
const LOOK_AHEAD = 2048;

/** The classic Mac OS ended lines with CR alone, and a file that was converted twice has CR CR LF. */
const LINE_END = /\r{0,2}\n|\r/;
const FIRST_LINE = new RegExp(`^[^\\r\\n]*(?:${LINE_END.source})?`);

const ZONES = String.raw`(?: +(?:[+-]\d{4}|\(?[A-Z]{1,5}\)?)){0,2}`;
const TIME = String.raw`\d\d?:\d\d(?::\d\d)?${ZONES}`;

/** A sender, then the date as `ctime` or RFC 5322 writes it. Takeout has the zone before the year. */
const DATED = new RegExp(
  String.raw`^From (?:"[^"]*"\S*|\S*(?: at \S+)?) +(?:\w{3},? +)?(?:\w{3} +\d\d? +${TIME} +\d{4}|\d\d? \w{3} \d{4} ${TIME})${ZONES}(?: remote from \S+)?\s*$`,
);
const UNDATED = /^From (-|\S+@\S+|MAILER-DAEMON)?\s*$/;
const FIELD = /^[\x21-\x39\x3b-\x7e]+[ \t]*:/;
const KNOWN_FIELD =
  /^(from|to|cc|date|subject|received|return-path|delivered-to|message-id|mime-version|content-[\w-]+|status|path|x-[\w-]+)[ \t]*:/i;
const BLANK_LINES = /^(?:[ \t]*[\r\n])+/;

/** How a file can end that lacks its last line end, or begin. A quoted line has none of these before "From ". */
const JOINT = /([\w.!?=/+\-\0\xbf]|\w>)$/;

/** How many fields that real mail has are in the header that this text starts with. */
export function knownFields(text: string): number {
  let known = 0;
  for (const [index, line] of text.split(LINE_END).entries()) {
    if (KNOWN_FIELD.test(line)) known++;
    else if (!FIELD.test(line) && !(index > 0 && /^[ \t]/.test(line))) break;
  }
  return known;
}

/** Where the next line starts. */
function afterLine(file: Window, at: number): number {
  const line = lineAt(file, at);
  return /[\r\n]$/.test(line) ? at + line.length : file.find(LF, at) + 1 || file.size;
}

/** With its line end, unless it is very long. */
export function lineAt(file: Window, at: number): string {
  const line = FIRST_LINE.exec(file.text(at, USUAL_LINE))?.[0] ?? '';
  // Near the edge, a CR may be only the start of a line end.
  return line.length < USUAL_LINE - 2 ? line : (FIRST_LINE.exec(file.text(at, LOOK_AHEAD))?.[0] ?? '');
}

/** Where the header starts that follows a separator. Some exports put a second, quoted one between, or blank lines. */
export function headerAfter(file: Window, separator: number): number {
  let start = afterLine(file, separator);
  if (/^\w/.test(file.text(start, 1))) return start;
  if (file.text(start, 6) === '>From ') start = afterLine(file, start);
  if (!/\s/.test(file.text(start, 1))) return start;
  const text = file.text(start, LOOK_AHEAD);
  const blank = BLANK_LINES.exec(text)?.[0].length ?? 0;
  return knownFields(text.slice(blank)) >= 2 ? start + blank : start;
}

export const topAfter = (file: Window, separator: number): string =>
  file.text(headerAfter(file, separator), LOOK_AHEAD);

/** Body lines that start with "From " are often not quoted. So a separator needs a date, or a header after it. */
export function isSeparator(file: Window, at: number): boolean {
  const line = lineAt(file, at);
  if (!line.startsWith('From ')) return false;
  if (DATED.test(line)) return true;
  if (UNDATED.test(line)) return knownFields(topAfter(file, at)) >= 1;
  const isParagraph = /\s/.test(file.text(at + line.length, 1));
  return !isParagraph && !/^From +:/.test(line) && knownFields(topAfter(file, at)) >= 2;
}

/** Files that were joined, or written on after a crash, can have one in the middle of a line. */
const isJoined = (file: Window, at: number, before: string): boolean =>
  JOINT.test(before) && DATED.test(lineAt(file, at)) && knownFields(topAfter(file, at)) >= 3;

/** The first at or after `from`, else the end of the file. */
export function nextSeparator(file: Window, from: number, until = file.size): number {
  for (let at = file.find(FROM, from, until); at !== -1; at = file.find(FROM, at + 1, until)) {
    const before = file.text(Math.max(0, at - 2), Math.min(2, at));
    if (/^$|[\r\n]$/.test(before) ? isSeparator(file, at) : isJoined(file, at, before)) return at;
  }
  return file.size;
}
