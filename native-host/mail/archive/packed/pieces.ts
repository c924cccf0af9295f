import { setImmediate } from 'node:timers/promises';
import { createGunzip, createInflateRaw } from 'node:zlib';
import { systemCodeOf } from '../../../protocol/errors.ts';
import type { Reading, Source } from '../source.ts';
import { createWindow } from '../window.ts';
import type { Pieces } from './entries.ts';

const PIECE = 256 * 1024;

/** Deflate can make a thousand times as much of these, and all that is held at once. */
const STEP = 32 * 1024;

/** A file can rightly end in a few zeros: a gzip in up to nine. */
export const FEW_ZEROS = 16;

/** The packed bytes end early, or are not what was packed. */
export class Unsound extends Error {
  readonly isCut: boolean;

  constructor(message: string, isCut = false) {
    super(message);
    this.isCut = isCut;
  }
}

/** Part of a file. Each piece lasts until the next. */
export async function* piecesIn({ read }: Source, start: number, end: number, { signal }: Reading): Pieces {
  const buffer = Buffer.allocUnsafe(Math.max(0, Math.min(PIECE, end - start)));
  for (let at = start; at < end; ) {
    signal?.throwIfAborted();
    const count = read(buffer.subarray(0, Math.min(buffer.length, end - at)), at);
    if (count === 0) return;
    at += count;
    yield buffer.subarray(0, count);
    if (count === PIECE) await setImmediate();
  }
}

/** A download that stopped can have its full size already, in zeros. Those would unpack to something. */
export function endOfData({ read, size }: Source): number {
  const [file, zeros] = [createWindow(read, size, PIECE), Buffer.alloc(PIECE)];
  for (let end = size; end > 0; end -= PIECE) {
    const start = Math.max(0, end - PIECE);
    const bytes = file.view(start, end - start);
    if (bytes.equals(zeros.subarray(0, bytes.length))) continue;
    const after = start + bytes.findLastIndex(Boolean) + 1;
    return size - after > FEW_ZEROS ? after : size;
  }
  return 0;
}

/**
 * Unpacks, and returns how many packed bytes that took. Piping would not do: a stream that fails throws away what it
 * has yet to hand over, and here all that comes before a cut is wanted.
 */
export async function* inflated(packed: Pieces, format: 'gzip' | 'deflate'): AsyncGenerator<Buffer, number> {
  const stream = (format === 'gzip' ? createGunzip : createInflateRaw)({ chunkSize: 64 * 1024 });
  const ready: Buffer[] = [];
  let wake = (): void => {};
  let failure: Error | undefined;
  stream.on('data', (piece) => ready.push(piece)).on('close', () => wake());
  stream.on('error', (error) => {
    failure = error;
  });

  async function feed(bytes?: Buffer): Promise<void> {
    await new Promise<void>((resolve) => {
      wake = resolve;
      if (stream.closed) resolve();
      else if (bytes) stream.write(bytes, (error) => error || resolve());
      else stream.end();
    });
    if (failure) throw new Unsound(failure.message, systemCodeOf(failure) === 'Z_BUF_ERROR');
  }

  try {
    let fed = 0;
    for await (const piece of packed) {
      for (let at = 0; at < piece.length; at += STEP) {
        const step = piece.subarray(at, at + STEP);
        await feed(step);
        yield* ready.splice(0);
        fed += step.length;
        if (stream.bytesWritten < fed) return stream.bytesWritten;
      }
    }
    await feed();
    yield* ready;
    return fed;
  } finally {
    stream.destroy();
  }
}

/** Reads pieces by position, forwards. To go back, it starts again. */
export function createCursor(open: () => Pieces) {
  let pieces: AsyncIterator<Buffer> | undefined;
  let held: Buffer = Buffer.alloc(0);
  let heldFrom = 0;

  async function close(): Promise<void> {
    await pieces?.return?.();
    [pieces, held, heldFrom] = [undefined, Buffer.alloc(0), 0];
  }

  /** These bytes, or as many as there are. */
  async function* range(start: number, end: number): Pieces {
    if (start < heldFrom) await close();
    pieces ??= open()[Symbol.asyncIterator]();
    for (let at = start; at < end; ) {
      const part = held.subarray(at - heldFrom, end - heldFrom);
      at += part.length;
      if (part.length > 0) yield part;
      if (at === end) return;
      const next = await pieces.next();
      if (next.done) return;
      [held, heldFrom] = [next.value, heldFrom + held.length];
    }
  }

  return { range, close };
}

/** Up to `size` bytes, in one buffer. */
export async function gathered(pieces: Pieces, size: number): Promise<Buffer> {
  const bytes = Buffer.allocUnsafe(size);
  let filled = 0;
  for await (const piece of pieces) filled += piece.copy(bytes, filled);
  return bytes.subarray(0, filled);
}

/** Reads to the end, and says how many bytes that was. */
export async function sizeOf(pieces: Pieces): Promise<number> {
  let size = 0;
  for await (const piece of pieces) size += piece.length;
  return size;
}
