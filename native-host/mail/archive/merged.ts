import { type Header, readHeader } from '../header.ts';
import { LF } from '../line-ends.ts';
import { boundaryIn } from './multipart.ts';

const REACH = 16 * 1024;
/** Each look is long, and a body can be all "From: " lines. */
const MOST_LOOKS = 50;

/** Bounces, forwards and digests quote whole headers. */
const QUOTES_MAIL = /mailer-daemon|postmaster|\bfwd?\b|digest|^(message|multipart\/report)\b/im;
const INTRODUCES_MAIL = /forward|original|headers?\b|copy of|^\s*[-=_*]{3}|:\s*$/i;
const TRAVELLED = ['message-id', 'received', 'return-path', 'x-mozilla-status', 'status'];
const IN_A_HEADER = /^(?:[\w-]+:|[ \t]+\S)/;

/** Where the text starts that belongs to no MIME part, or to one that was cut short. */
function looseTextAt(bytes: Buffer, header: Header): number {
  const boundary = boundaryIn(header.get('content-type') ?? '');
  const body = header.fields.at(-1)?.end ?? 0;
  if (boundary === undefined) return body;
  const closing = bytes.indexOf(`--${boundary}--`, body, 'latin1');
  if (closing !== -1) return closing + boundary.length + 4;
  const last = Math.max(body, bytes.lastIndexOf(`--${boundary}`, undefined, 'latin1'));
  return /message\/rfc822/i.test(bytes.toString('latin1', last, last + 400)) ? bytes.length : last;
}

/**
 * Whether the body of a message from an mbox holds the header of another, whose separator is lost or damaged. People
 * also paste headers into mail, so this is reason for a notice, and none to cut a message in two.
 */
export function seemsMerged(bytes: Buffer, header: Header): boolean {
  const start = looseTextAt(bytes, header);
  let at = start;
  for (let looks = 0; looks < MOST_LOOKS; looks++) {
    at = bytes.indexOf('From: ', at + 1);
    if (at === -1) break;
    if (bytes[at - 1] !== LF) continue;
    if (QUOTES_MAIL.test(['from', 'subject', 'content-type'].map((name) => header.get(name)).join('\n'))) break;
    const above = bytes
      .toString('latin1', Math.max(start, at - REACH), at)
      .split('\r\n')
      .slice(0, -1);
    const fields = above.splice(above.findLastIndex((line) => !IN_A_HEADER.test(line)) + 1);
    const top = at - fields.reduce((length, line) => length + line.length + 2, 0);
    const inner = readHeader(bytes.subarray(top), at - top + REACH);
    const isWhole = inner.find('date') && TRAVELLED.some((name) => inner.find(name));
    if (isWhole && !INTRODUCES_MAIL.test(above.findLast((line) => line.trim()) ?? '')) return true;
  }
  return false;
}
