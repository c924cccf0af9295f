import { LIMITS } from '../../protocol/limits.ts';
import { type Bytes, contains, inPieces } from '../bytes.ts';
import type { Window } from './window.ts';

/** RFC 2046 §5.1.1. */
export function boundaryIn(contentType: string): string | undefined {
  const [, quoted, bare] = /^\s*multipart\/.*?\bboundary\s*=\s*(?:"([^"]+)"|([^\s;"]+))/is.exec(contentType) ?? [];
  return quoted ?? bare;
}

/** Eudora keeps the header of a multipart message and drops its boundaries, which leaves no part to show. */
export function lacksItsParts(bytes: Bytes, contentType = ''): boolean {
  const boundary = boundaryIn(contentType);
  return boundary !== undefined && !contains(inPieces(bytes), `--${boundary}`);
}

interface Delimiter {
  at: number;
  isLast: boolean;
}

function nextDelimiter(file: Window, boundary: string, from: number, until: number): Delimiter | undefined {
  const needle = Buffer.from(`--${boundary}`, 'latin1');
  for (let at = file.find(needle, from, until); at !== -1; at = file.find(needle, at + 1, until)) {
    const [line, last] = /^(--)?[ \t]*(?:[\r\n]|$)/.exec(file.text(at + needle.length, 80)) ?? [];
    if (line !== undefined && /[\r\n]/.test(file.text(at - 1, 1))) return { at, isLast: last !== undefined };
  }
  return undefined;
}

/** Some programs give all their messages the same boundary. */
function isDeclared(file: Window, boundary: string, from: number, until: number): boolean {
  const needle = Buffer.from(boundary, 'latin1');
  for (let at = file.find(needle, from, until); at !== -1; at = file.find(needle, at + 1, until))
    if (/boundary\s*=\s*"?$/i.test(file.text(Math.max(from, at - 20), Math.min(20, at - from)))) return true;
  return false;
}

/**
 * Makes a function that says where the part ends that `at` lies in, if it lies in one. A message that was cut short
 * never ends its part, and a file can hold thousands, so all the looking in vain shares one allowance.
 */
export function partFinder(file: Window) {
  let inVain = 0;
  return (boundary: string, from: number, at: number): number | undefined => {
    const closing = `--${boundary}--`;
    const near = Math.max(from, at - closing.length - 16);
    if (file.text(near, at - near).includes(closing)) return undefined;
    let last: Delimiter | undefined;
    for (
      let next = nextDelimiter(file, boundary, from, at);
      next;
      next = nextDelimiter(file, boundary, next.at + 1, at)
    )
      last = next;
    if (!last || last.isLast) return undefined;

    const reach = Math.min(LIMITS.messageBytes, LIMITS.messageBytes + 4 * at - inVain, file.size - at);
    const end = nextDelimiter(file, boundary, at, at + reach)?.at;
    if (end !== undefined && !isDeclared(file, boundary, at, end)) return end;
    inVain += end === undefined ? reach : end - at;
    return undefined;
  };
}
