import { isAscii } from 'node:buffer';
import { readFileSync, readSync, statSync, writeFileSync } from 'node:fs';
import { type OpenFile, openFile, openScratchFile } from '../platform/open-files.ts';
import { LIMITS, MEGABYTE } from '../protocol/limits.ts';

/** A message whose body stays in a file. It never changes, can be read any number of times, and needs no closing. */
export interface Streamed {
  readonly length: number;
  /** Its beginning, with the whole header. */
  readonly top: Buffer;
  rest(): Iterable<Buffer>;
}

/** The bytes of a message. A buffer will always do; `gather` and `bytesOfFile` make the other kind for a large one. */
export type Bytes = Buffer | Streamed;

export const PIECE_BYTES = 64 * 1024;

export const isHeld = (bytes: Bytes): bytes is Buffer => Buffer.isBuffer(bytes);

/** At least the header. */
export const topOf = (bytes: Bytes): Buffer => (isHeld(bytes) ? bytes : bytes.top);

export function* inPieces(bytes: Bytes): Generator<Buffer> {
  yield topOf(bytes);
  if (!isHeld(bytes)) yield* bytes.rest();
}

/** All from a place in the header on. */
export function startingAt(bytes: Bytes, start: number): Bytes {
  if (isHeld(bytes)) return bytes.subarray(start);
  return { ...bytes, length: bytes.length - start, top: bytes.top.subarray(start) };
}

export function surrounded(before: readonly Buffer[], bytes: Bytes, after: Buffer = Buffer.alloc(0)): Bytes {
  if (isHeld(bytes)) return Buffer.concat([...before, bytes, after]);
  const top = Buffer.concat([...before, bytes.top]);
  return {
    length: top.length - bytes.top.length + bytes.length + after.length,
    top,
    *rest() {
      yield* bytes.rest();
      if (after.length > 0) yield after;
    },
  };
}

export function isAllAscii(bytes: Bytes): boolean {
  for (const piece of inPieces(bytes)) if (!isAscii(piece)) return false;
  return true;
}

/** `text` has one character for each byte. */
export function contains(pieces: Iterable<Buffer>, text: string): boolean {
  const needle = Buffer.from(text, 'latin1');
  let before: Buffer | undefined;
  for (const piece of pieces) {
    const bytes = before?.length ? Buffer.concat([before, piece]) : piece;
    if (bytes.includes(needle)) return true;
    before = Buffer.from(bytes.subarray(Math.max(0, bytes.length - needle.length + 1)));
  }
  return false;
}

/** Cuts the same bytes elsewhere: `unfinished` says how many at the end of a piece belong with what follows. */
export function* recut(pieces: Iterable<Buffer>, unfinished: (bytes: Buffer) => number): Generator<Buffer> {
  let [waiting, length, carried]: [Buffer[], number, number] = [[], 0, 0];
  for (const piece of pieces) {
    length += piece.length;
    // Or a run that never finishes would be copied anew for every piece.
    if (length < 2 * carried) {
      waiting.push(Buffer.from(piece));
      continue;
    }
    const bytes = carried > 0 ? Buffer.concat([...waiting, piece]) : piece;
    carried = unfinished(bytes);
    [waiting, length] = [[Buffer.from(bytes.subarray(bytes.length - carried))], carried];
    if (bytes.length > carried) yield bytes.subarray(0, bytes.length - carried);
  }
  if (length > 0) yield Buffer.concat(waiting);
}

function readRange(file: OpenFile, start: number, end: number): Buffer {
  const bytes = Buffer.allocUnsafe(end - start);
  for (let done = 0, count = 0; done < bytes.length; done += count) {
    count = readSync(file.descriptor, bytes, done, bytes.length - done, start + done);
    if (count === 0) throw new Error('The file of a large message was cut short while it was being read.');
  }
  return bytes;
}

function inFile(file: OpenFile, length: number): Bytes {
  const opening = readRange(file, 0, Math.min(length, MEGABYTE));
  const ends = ['\n\r\n', '\n\n'].flatMap((blank) =>
    opening.includes(blank) ? opening.indexOf(blank) + blank.length : [],
  );
  // Forwarding has to see every field, however many there are.
  if (ends.length === 0) return readRange(file, 0, length);
  const body = Math.min(...ends);
  return {
    length,
    top: Buffer.from(opening.subarray(0, body)),
    *rest() {
      for (let at = body; at < length; at += PIECE_BYTES) yield readRange(file, at, Math.min(length, at + PIECE_BYTES));
    },
  };
}

/** Only for a file of our own, which nothing changes or replaces. It may be moved or deleted. */
export function bytesOfFile(path: string): Bytes {
  const { size } = statSync(path);
  return size > LIMITS.heldBytes ? inFile(openFile(path), size) : readFileSync(path);
}

/** Takes a message as it comes, and turns to a scratch file once it is large. Pieces must stay as they are. */
export function gatherer() {
  const held: Buffer[] = [];
  let file: OpenFile | undefined;
  let length = 0;
  return {
    length: (): number => length,
    add(piece: Buffer): void {
      held.push(piece);
      length += piece.length;
      if (length <= LIMITS.heldBytes) return;
      file ??= openScratchFile();
      for (const each of held.splice(0)) writeFileSync(file.descriptor, each);
    },
    take: (): Bytes => (file ? inFile(file, length) : held.length === 1 && held[0] ? held[0] : Buffer.concat(held)),
  };
}

/** A piece need last only until the next. */
export function gather(pieces: Iterable<Uint8Array>): Bytes {
  const { add, take } = gatherer();
  for (const piece of pieces) add(Buffer.from(piece));
  return take();
}
