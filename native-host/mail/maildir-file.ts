import { closeSync, fstatSync, openSync, readSync, type Stats } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { piecesOf } from '../platform/files.ts';
import { LIMITS, MEGABYTE } from '../protocol/limits.ts';
import { type Bytes, gather } from './bytes.ts';
import { crlfPieces, LF, toCrlf } from './line-ends.ts';
import { messageTooLarge } from './message.ts';

/** Reading one message from a Maildir. */

export interface MaildirFile {
  /** With CRLF line ends. */
  bytes: Bytes;
  size: number;
  time: number;
  /** It is empty, stops within a line, or holds zeros. Mailmarks never writes such a file. */
  isBroken: boolean;
  /** The file's time is that of its making, and was not set to anything earlier. */
  isTimeOfMaking: boolean;
}

/** Writing a file takes less than this. */
const WRITING_MS = 60_000;

const scratch = Buffer.allocUnsafeSlow(MEGABYTE);

export const measureOf = ({ size, mtimeMs }: Stats): { size: number; time: number } => ({
  size,
  time: Math.floor(mtimeMs),
});

/** Dovecot can keep each message compressed. */
const isCompressed = (start: Buffer): boolean => start[0] === 0x1f && start[1] === 0x8b;

function unpacked(path: string): Buffer {
  const packed = Buffer.concat(Array.from(piecesOf(path), (piece) => Buffer.from(piece)));
  return gunzipSync(packed, { maxOutputLength: LIMITS.messageBytes });
}

function contentOf(path: string, start: Buffer): Pick<MaildirFile, 'bytes' | 'isBroken'> {
  if (start.length < scratch.length || isCompressed(start)) {
    const whole = isCompressed(start) ? unpacked(path) : start;
    const bytes = toCrlf(whole);
    return { bytes: bytes === start ? Buffer.from(bytes) : bytes, isBroken: whole.at(-1) !== LF || whole.includes(0) };
  }
  let [last, hasZero]: [number | undefined, boolean] = [undefined, false];
  function* watched(): Generator<Buffer> {
    for (const piece of piecesOf(path)) {
      last = piece.at(-1) ?? last;
      hasZero ||= piece.includes(0);
      yield piece;
    }
  }
  const bytes = gather(crlfPieces(watched()));
  return { bytes, isBroken: last !== LF || hasZero };
}

export function readMaildirFile(path: string): MaildirFile {
  const file = openSync(path, 'r');
  try {
    const stats = fstatSync(file);
    if (stats.size > LIMITS.messageBytes) throw messageTooLarge();
    let length = 0;
    for (let count = 1; count > 0 && length < Math.min(stats.size, scratch.length); length += count)
      count = readSync(file, scratch, length, scratch.length - length, length);
    const isTimeOfMaking = stats.mtimeMs > (stats.birthtimeMs || stats.ctimeMs) - WRITING_MS;
    return { ...contentOf(path, scratch.subarray(0, length)), ...measureOf(stats), isTimeOfMaking };
  } finally {
    closeSync(file);
  }
}
