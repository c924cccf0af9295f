import { type Bytes, gather, inPieces, isHeld, recut } from './bytes.ts';

export const CR = 0x0d;
export const LF = 0x0a;

const scratch = Buffer.allocUnsafeSlow(256 * 1024);
const roomFor = (length: number): Buffer => (length <= scratch.length ? scratch : Buffer.allocUnsafe(length));

// Every byte of every message passes through here. Searching a string stays inside V8, where each search of a
// buffer would cross into C++, and lines are moved within one buffer for the same reason.

const endingAfter = (last = LF): string => (last === LF ? '' : last === CR ? '\n' : '\r\n');

/** Gives every line a CRLF. Returns the same buffer where that is so already. */
export function toCrlf(bytes: Buffer, ending = endingAfter(bytes.at(-1))): Buffer {
  const text = bytes.toString('latin1');
  let bare = 0;
  for (let at = text.indexOf('\n'); at !== -1; at = text.indexOf('\n', at + 1))
    if (at === 0 || bytes[at - 1] !== CR) bare++;
  if (bare === 0 && !ending) return bytes;

  // The lines start out at the far end, and each moves up by the room that the later ones need.
  const result = Buffer.allocUnsafe(bytes.length + bare + ending.length);
  result.set(bytes, bare);
  result.write(ending, bare + bytes.length);
  let from = 0;
  let added = 0;
  for (let at = text.indexOf('\n'); added < bare; at = text.indexOf('\n', at + 1)) {
    if (at > 0 && bytes[at - 1] === CR) continue;
    result.copyWithin(from + added, from + bare, at + bare);
    result[at + added++] = CR;
    from = at;
  }
  return result;
}

/** The result lasts until the next call. */
export function toLf(bytes: Buffer): Buffer {
  const text = bytes.toString('latin1');
  const result = roomFor(bytes.length);
  result.set(bytes);
  let from = 0;
  let dropped = 0;
  for (let at = text.indexOf('\r'); at !== -1; at = text.indexOf('\r', at + 1)) {
    // After a stray CR the pair stays whole, or reading it back would take that CR for part of the line end.
    if (bytes[at + 1] !== LF || (at > 0 && bytes[at - 1] === CR)) continue;
    result.copyWithin(from - dropped++, from, at);
    from = at + 1;
  }
  result.copyWithin(from - dropped, from, bytes.length);
  return result.subarray(0, bytes.length - dropped);
}

/** No line end is split between two of these pieces, not even CR CR LF. So each can be converted alone. */
export const withWholeLineEnds = (pieces: Iterable<Buffer>): Iterable<Buffer> =>
  recut(pieces, (bytes) => (bytes.at(-1) !== CR ? 0 : bytes.at(-2) === CR ? 2 : 1));

export function* replacingLineEnds(pieces: Iterable<Buffer>, lineEnd: RegExp, by: string): Generator<Buffer> {
  for (const piece of withWholeLineEnds(pieces))
    yield Buffer.from(piece.toString('latin1').replace(lineEnd, by), 'latin1');
}

export function* crlfPieces(pieces: Iterable<Buffer>): Generator<Buffer> {
  let last: number | undefined;
  for (const piece of withWholeLineEnds(pieces)) {
    last = piece.at(-1);
    yield toCrlf(piece, '');
  }
  yield Buffer.from(endingAfter(last));
}

/** After a conversion that can only add. Where it adds nothing, that saves a copy on disk. */
export function lengthened(bytes: Bytes, convert: (pieces: Iterable<Buffer>) => Iterable<Buffer>): Bytes {
  let length = 0;
  for (const piece of convert(inPieces(bytes))) length += piece.length;
  return length === bytes.length ? bytes : gather(convert(inPieces(bytes)));
}

/** `toCrlf` for a message of any size. */
export const withCrlf = (bytes: Bytes): Bytes => (isHeld(bytes) ? toCrlf(bytes) : lengthened(bytes, crlfPieces));
