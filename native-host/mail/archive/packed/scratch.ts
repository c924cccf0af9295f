import { readSync, writeSync } from 'node:fs';
import { closeFile, type OpenFile, openScratchFile } from '../../../platform/open-files.ts';
import type { ReadAt } from '../window.ts';

const BLOCK = 1024 * 1024;
const IN_MEMORY = 16;
const ZEROS = Buffer.alloc(BLOCK);

/** Holds a stretch of a stream, to be read in any order. What does not fit in memory goes to a temporary file. */
export function createScratch() {
  /** Each is its bytes, or its position in the file. */
  const blocks = new Map<number, Buffer | number>();
  const [spare, vacant]: [Buffer[], number[]] = [[], []];
  let filling: Buffer = Buffer.allocUnsafe(BLOCK);
  let [size, made, fileSize] = [0, 1, 0];
  let file: OpenFile | undefined;

  function put(): Buffer | number {
    if (filling.equals(ZEROS)) return ZEROS;
    const next = spare.pop() ?? (made++ < IN_MEMORY ? Buffer.allocUnsafe(BLOCK) : undefined);
    if (next) {
      const full = filling;
      filling = next;
      return full;
    }
    file ??= openScratchFile();
    const position = vacant.pop() ?? fileSize;
    fileSize = Math.max(fileSize, position + BLOCK);
    for (let at = 0; at < BLOCK; ) at += writeSync(file.descriptor, filling, at, BLOCK - at, position + at);
    return position;
  }

  const read: ReadAt = (into, position) => {
    const [index, from] = [Math.floor(position / BLOCK), position % BLOCK];
    const length = Math.min(into.length, BLOCK - from, size - position);
    if (length <= 0) return 0;
    const block = index === Math.floor(size / BLOCK) ? filling : blocks.get(index);
    if (block === undefined) throw new Error(`Byte ${position} is no longer held.`);
    if (typeof block !== 'number') return block.copy(into, 0, from, from + length);
    return readSync(file?.descriptor ?? -1, into, 0, length, block + from);
  };

  return {
    read,
    size: (): number => size,
    onDisk: (): number => fileSize,
    close: (): void => file && closeFile(file),

    append(piece: Buffer): void {
      for (let at = 0; at < piece.length; ) {
        const count = piece.copy(filling, size % BLOCK, at);
        if ((size + count) % BLOCK === 0) blocks.set(Math.floor(size / BLOCK), put());
        at += count;
        size += count;
      }
    },

    /** Nothing before this position will be read again. */
    release(position: number): void {
      for (const [index, block] of blocks) {
        if ((index + 1) * BLOCK > position) break;
        blocks.delete(index);
        if (typeof block === 'number') vacant.push(block);
        else if (block !== ZEROS) spare.push(block);
      }
    },
  };
}
