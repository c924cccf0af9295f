import type { Window } from '../window.ts';
import { checksum } from './checksum.ts';

/**
 * The library checks no checksum, and gives up on a file for one bad page of its index. So it reads through this,
 * which refuses a damaged block and shows it a damaged page as an empty one. [MS-PST] §2.2.2.
 */

const HEADER_BYTES = 1024;

/** `word` is the width of ids and positions. The rest are positions in the header, a page or a block's trailer. */
const ANSI = { word: 4, roots: 0xb8, end: 0xa8, page: 512, count: 496, level: 499, summed: 500, sum: 508, id: 504 };
const UNICODE = { word: 8, roots: 0xd8, end: 0xb8, page: 512, count: 488, level: 491, summed: 496, sum: 500, id: 504 };
const LARGE_PAGES = { ...UNICODE, page: 4096, count: 4056, level: 4061, summed: 4072, sum: 4076, id: 4080 };

const ANSI_BLOCKS = { ...ANSI, unit: 64, trailer: 12, blockSum: 8, cipher: 0x1cd };
const FORMATS: Record<number, typeof ANSI_BLOCKS> = {
  14: ANSI_BLOCKS,
  15: ANSI_BLOCKS,
  23: { ...UNICODE, unit: 64, trailer: 16, blockSum: 4, cipher: 0x201 },
  36: { ...LARGE_PAGES, unit: 512, trailer: 24, blockSum: 4, cipher: 0x201 },
};

export function checkedPages(file: Pick<Window, 'size' | 'view'>) {
  const header = Buffer.from(file.view(0, HEADER_BYTES));
  if (header.length < HEADER_BYTES) throw new Error(`It is cut off at byte ${file.size}.`);
  const format = FORMATS[header.readUInt16LE(10)];
  if (!format) throw new Error(`It is of an unknown version, ${header.readUInt16LE(10)}.`);
  const { word, roots, unit, trailer, blockSum, ...at } = format;
  if ((header[at.cipher] ?? 0) > 1) throw new Error('It has "high encryption". Export it again from Outlook.');
  // The two ANSI versions are laid out alike, and the library knows only the first.
  if (word === 4) header[10] = 14;

  const wordAt = (bytes: Buffer, offset: number): number =>
    word === 4 ? bytes.readUInt32LE(offset) : Number(bytes.readBigUInt64LE(offset));
  const awaited = new Map<number, { id: Buffer; level?: number; listsNodes: boolean }>();
  const awaitPage = (from: Buffer, offset: number, listsNodes: boolean, level?: number) =>
    awaited.set(wordAt(from, offset + word), { id: from.subarray(offset, offset + word), level, listsNodes });
  awaitPage(header, roots, true);
  awaitPage(header, roots + 2 * word, false);

  /** Each folder and item, with the folder that it is in. */
  const parents = new Map<number, number>();
  const lostPages: number[] = [];

  function page(position: number, { id, level, listsNodes }: NonNullable<ReturnType<typeof awaited.get>>): Buffer {
    const bytes = Buffer.from(file.view(position, at.page));
    const isSound =
      bytes.length === at.page &&
      id.equals(bytes.subarray(at.id, at.id + word)) &&
      checksum(bytes.subarray(0, at.summed)) === bytes.readUInt32LE(at.sum);
    if (!isSound) {
      lostPages.push(position);
      const empty = Buffer.alloc(at.page);
      empty[at.level] = level ?? 0;
      id.copy(empty, at.id);
      return empty;
    }
    const height = bytes.readUInt8(at.level);
    for (let index = 0; index < bytes.readUInt8(at.count); index++) {
      if (height > 0) awaitPage(bytes, (index * 3 + 1) * word, listsNodes, height - 1);
      else if (listsNodes) parents.set(bytes.readUInt32LE(index * 4 * word), bytes.readUInt32LE((index * 4 + 3) * word));
    }
    return bytes;
  }

  function block(position: number, length: number): Buffer {
    const whole = Math.ceil((length + trailer) / unit) * unit;
    const bytes = file.view(position, whole);
    if (bytes.length < whole) throw new Error(`Part of it lies past the file's end, at byte ${position}.`);
    const data = bytes.subarray(0, length);
    const [stated, sum] = [bytes.readUInt16LE(whole - trailer), bytes.readUInt32LE(whole - trailer + blockSum)];
    if (stated !== length || checksum(data) !== sum) throw new Error(`It is damaged at byte ${position}.`);
    return data;
  }

  async function readFile(into: ArrayBuffer, offset: number, length: number, position: number): Promise<number> {
    const expected = awaited.get(position);
    awaited.delete(position);
    const bytes = expected ? page(position, expected) : position === 0 ? header : block(position, length);
    return bytes.copy(new Uint8Array(into, offset, length));
  }

  /** A sentence on what is wrong with the file as a whole, once its index is read. */
  function fault(): string | undefined {
    const size = wordAt(header, at.end);
    if (file.size < size) return `It is cut off at byte ${file.size} of ${size}.`;
    return lostPages.length > 0 ? `Its index is damaged at byte ${lostPages[0]}.` : undefined;
  }

  return { readFile, parents, fault };
}
