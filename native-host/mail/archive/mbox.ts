import { contains, recut } from '../bytes.ts';
import { boundaryIn, partFinder } from './multipart.ts';
import { headerAfter, isSeparator, lineAt, nextSeparator, topAfter } from './separators.ts';
import type { Window } from './window.ts';

/** Where one message lies in a file. */
export interface Extent {
  start: number;
  end: number;
  /** The "From " line above it. */
  separator?: string;
  /** The file ends in the middle of it. */
  isCut?: boolean;
  /** The mbox has gone over to CR alone by the end of it. */
  endsInCr?: boolean;
  /** Another message follows it. */
  isFollowed?: boolean;
}

const HEADER_STEPS = [2048, 64 * 1024];
const BLANK_LINE = /\n\r{0,2}\n|\r\r(?!\n)/;

/** `git format-patch` starts every patch with this date. */
const PATCH = /^From [0-9a-f]{40,64} Mon Sep 17 00:00:00 2001/;

/** The blank line before a separator belongs to the file, not to the message. So does a joined file's BOM. */
const FILLER = /(?:(?<=\n)\r{0,2}\n|(?<=[\r\n])\r)?(?:\xef\xbb\xbf\s*)?$/;

/** The header with the blank line after it, if there is one. */
function headerAt(file: Window, start: number, end: number): string {
  for (const step of HEADER_STEPS) {
    const top = file.text(start, Math.min(end - start, step));
    const blank = BLANK_LINE.exec(top);
    if (blank) return top.slice(0, blank.index + blank[0].length);
  }
  return '';
}

/** Finds the messages of an mbox in any dialect. `first` is where its first separator is, or its first header. */
export function splitMbox(file: Window, first: number): IterableIterator<Extent> {
  const endOfPart = partFinder(file);

  /** Passes over the separators of what a message holds: an attached mbox, or a patch that was pasted in. */
  function endOfMessage(separator: string, header: string, body: number, candidate: number): number {
    const boundary = boundaryIn(/^content-type:(.*(?:[\r\n]+[ \t].*)*)/im.exec(header)?.[1] ?? '');
    let [from, at] = [body, candidate];
    while (at < file.size) {
      const partEnd = boundary === undefined ? undefined : endOfPart(boundary, from, at);
      const isPasted =
        PATCH.test(file.text(at, 100)) && !PATCH.test(separator) && !/^message-id:/im.test(topAfter(file, at));
      if (partEnd === undefined && !isPasted) break;
      from = partEnd ?? from;
      at = nextSeparator(file, partEnd ?? at + 1);
    }
    return at;
  }

  function extentAt(from: number): [Extent, next: number] {
    let at = from;
    const separator = at > first || isSeparator(file, at) ? lineAt(file, at) : '';
    const start = separator ? headerAfter(file, at) : at;
    at = nextSeparator(file, start);
    const header = headerAt(file, start, at);
    const body = start + header.length;
    at = endOfMessage(separator, header, body, at);
    const tail = file.text(Math.max(start, at - 12), Math.min(12, at - start));
    let end = at - (FILLER.exec(tail)?.[0].length ?? 0);
    const endsInCr = at < file.size && file.text(end - 1, 1) === '\r';

    // Where mboxcl and mboxcl2 say that the body ends. They can be wrong.
    const length = /^content-length: *(\d+)/im.exec(header)?.[1];
    const declared = length === undefined ? 0 : body + Number(length);
    if (declared > end && declared <= file.size) {
      const after = declared + (/^(\r{0,2}\n|\r){0,2}/.exec(file.text(declared, 6))?.[0].length ?? 0);
      if (after === file.size || (/[\r\n]/.test(file.text(after - 1, 1)) && isSeparator(file, after)))
        [end, at] = [declared, after];
    }
    const isCut = at === file.size && (!/[\r\n]$/.test(tail) || (declared > file.size + 2 && end === at));
    return [{ start, end, separator, isCut: isCut && declared !== end, endsInCr, isFollowed: at < file.size }, at];
  }

  // A generator would end at a read that throws. This can be asked again, once more of a stream is there.
  let position = first;
  const extents: IterableIterator<Extent> = {
    [Symbol.iterator]: () => extents,
    next() {
      if (position >= file.size) return { done: true, value: undefined };
      const [value, next] = extentAt(position);
      position = next;
      return { value };
    },
  };
  return extents;
}

const withoutQuotes = (bytes: Buffer): Buffer =>
  Buffer.from(bytes.toString('latin1').replace(/\n>(>*From )/g, '\n$1'), 'latin1');

/** Undoes the quoting of mboxrd and mboxo. A writer that left a "From " line bare has quoted none. */
export function unquote(bytes: Buffer): Buffer {
  if (!bytes.includes('>From ') || bytes.includes('\nFrom ')) return bytes;
  return withoutQuotes(bytes);
}

/** The same for a message that can be read in pieces, again and again. */
export function* unquotePieces(pieces: () => Iterable<Buffer>): Generator<Buffer> {
  if (!contains(pieces(), '>From ') || contains(pieces(), '\nFrom ')) return yield* pieces();
  const unfinished = (bytes: Buffer): number =>
    /^\n>*(F|Fr|Fro|From)?$/.exec(bytes.toString('latin1', Math.max(0, bytes.lastIndexOf('\n'))))?.[0].length ?? 0;
  for (const piece of recut(pieces(), unfinished)) yield withoutQuotes(piece);
}
