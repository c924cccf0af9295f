import { NotYet, type Unpacking } from '../source.ts';
import type { ReadAt } from '../window.ts';
import type { Pieces } from './entries.ts';
import { Unsound } from './pieces.ts';
import { createScratch } from './scratch.ts';

const AHEAD = 4 * 1024 * 1024;

/** Only a message many times past the limit, or a wrong Content-Length, looks this far ahead. */
const MOST_ON_DISK = 1024 ** 3;

/** The mbox splitter looks a few bytes back. */
const BEHIND = 1024;

/** Lets a reader that looks back and forth go along a stream. */
export function startUnpacking(stream: Pieces, size: number): Unpacking & { read: ReadAt; close(): Promise<void> } {
  const [pieces, scratch] = [stream[Symbol.asyncIterator](), createScratch()];
  let released = 0;

  async function load(until: number, mostOnDisk: number): Promise<void> {
    while (scratch.size() < until) {
      const next = await pieces.next();
      if (next.done && scratch.size() < size) throw new Unsound('it has changed since it was listed');
      if (next.done) return;
      scratch.append(next.value);
      if (scratch.onDisk() > mostOnDisk) throw new Error('No message ends in the next gigabyte. Unpack it first.');
    }
  }

  return {
    read(into, position) {
      if (position >= scratch.size() && position < size) throw new NotYet();
      return scratch.read(into, position);
    },

    async when(look) {
      for (;;) {
        try {
          return look();
        } catch (error) {
          if (!(error instanceof NotYet)) throw error;
          // Steps that grow keep a long look from being repeated often.
          await load(scratch.size() + Math.max(AHEAD, (scratch.size() - released) / 2), MOST_ON_DISK);
        }
      }
    },

    release(position) {
      released = position - BEHIND;
      scratch.release(released);
    },

    finish: () => load(Infinity, Infinity),

    async close() {
      scratch.close();
      await pieces.return?.();
    },
  };
}
