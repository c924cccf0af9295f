import { createHash } from 'node:crypto';
import { type Bytes, inPieces, startingAt, topOf } from './bytes.ts';
import { contentFields, fingerprintOf, type Header, readHeader } from './header.ts';
import { fieldText } from './header-text.ts';
import { CR, LF } from './line-ends.ts';

/**
 * How much of the original's header a copy must have kept.
 * - `subject`: a provider may have rewritten all else, though it leaves a sender, and may have added to the subject.
 * - `every field`: nothing rewrites mail in a Maildir, though a tag may stand before the subject.
 * - `identity`: the Message-ID, date, sender and subject are the same, so neither message was edited there.
 */
export type HeaderRule = 'subject' | 'every field' | 'identity';

/** A message without a blank line has no body. */
function bodyDigest(bytes: Bytes): string {
  const top = topOf(bytes);
  const blank = top.indexOf('\r\n\r\n');
  const start = top[0] === CR && top[1] === LF ? 2 : blank === -1 ? top.length : blank + 4;
  const hash = createHash('sha256');
  for (const piece of inPieces(startingAt(bytes, start))) hash.update(piece);
  return hash.digest('base64');
}

/** Servers fold a subject anew and replace its 8-bit bytes, so only its plain letters and digits are looked for. */
function keepsSubject(original: Header, copy: Header): boolean {
  if (original.get('subject') === copy.get('subject')) return true;
  const text = fieldText(copy, 'subject');
  let at = 0;
  return (fieldText(original, 'subject').match(/[a-z\d]/gi) ?? []).every((letter) => {
    at = text.indexOf(letter, at) + 1;
    return at > 0;
  });
}

function keepsHeader(original: Header, copy: Header, rule: HeaderRule): boolean {
  if (rule === 'identity' && original.get('message-id')) return fingerprintOf(original) === fingerprintOf(copy);
  if (rule === 'identity' && original.get('subject') !== copy.get('subject')) return false;
  const isKept = (name: string): boolean => original.all(name).every((value) => copy.all(name).includes(value));
  const names = rule === 'subject' ? [] : contentFields(original).filter((name) => name !== 'subject');
  const hasSender = !original.find('from') || copy.find('from') !== undefined;
  return hasSender && names.every(isKept) && keepsSubject(original, copy);
}

function keepsEveryLine(original: Bytes, copy: Bytes): boolean {
  const text = topOf(copy).toString('latin1');
  const isField = (line: string): boolean => /^([!-9;-~]+:|\s|$)/.test(line);
  const lines = topOf(original).toString('latin1').split('\r\n');
  return lines.every((line) => isField(line) || text.includes(line));
}

/** Whether a copy holds all of the original. The bodies must be equal as bytes, or else as decoded MIME parts. */
export async function isSameMail(original: Bytes, copy: Bytes, rule: HeaderRule): Promise<boolean> {
  if (!keepsHeader(readHeader(original), readHeader(copy), rule)) return false;
  // Text that stands before any blank line is all that such a message has, though it is no body.
  if (!topOf(original).includes('\r\n\r\n')) return keepsEveryLine(original, copy);
  if (bodyDigest(original) === bodyDigest(copy)) return true;
  return (await import('./decoded-parts.ts')).holdsEveryPart(original, copy);
}
