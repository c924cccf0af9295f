import type { Window } from '../window.ts';
import { checksum } from './checksum.ts';

export type Bytes = Pick<Window, 'size' | 'view'>;

/** [MS-PST] §2.2.2. `word` is the width of ids and positions. The rest say where things are in each structure. */
const ANSI = {
  word: 4,
  header: { end: 0xa8, roots: 0xb8, cipher: 0x1cd },
  page: { size: 512, count: 496, level: 499, type: 500, sum: 508, id: 504 },
  block: { unit: 64, trailer: 12, sum: 8, id: 4 },
};
const UNICODE = {
  word: 8,
  header: { end: 0xb8, roots: 0xd8, cipher: 0x201 },
  page: { size: 512, count: 488, level: 491, type: 496, sum: 500, id: 504 },
  block: { unit: 64, trailer: 16, sum: 4, id: 8 },
};
/** The OST of Outlook 2013 and later. */
const LARGE_PAGES = {
  ...UNICODE,
  page: { size: 4096, count: 4056, level: 4061, type: 4072, sum: 4076, id: 4080 },
  block: { unit: 512, trailer: 24, sum: 4, id: 8 },
};
const VERSIONS: Record<number, typeof ANSI> = { 14: ANSI, 15: ANSI, 23: UNICODE, 36: LARGE_PAGES };

export type Layout = ReturnType<typeof layoutOf>;

/** Reads a file's pages and blocks, and gives out only those whose checksums hold. */
export function layoutOf(file: Bytes) {
  const top = Buffer.from(file.view(0, 1024));
  if (top.length < 1024) throw new Error(`It is cut off at byte ${file.size}.`);
  const format = VERSIONS[top.readUInt16LE(10)];
  if (!format) throw new Error(`It is of an unknown version, ${top.readUInt16LE(10)}.`);
  const { word, header, page, block } = format;
  if (top.readUInt8(header.cipher) > 1) throw new Error('It has "high encryption", which Mailmarks cannot undo.');

  const wordAt = (bytes: Buffer, offset: number): number =>
    word === 4 ? bytes.readUInt32LE(offset) : Number(bytes.readBigUInt64LE(offset));

  /** Of either index: that of blocks has the type 0x80, and that of nodes 0x81. */
  function pageAt(position: number): Buffer | undefined {
    const bytes = file.view(position, page.size);
    if (bytes.length < page.size || bytes.readUInt8(page.type) >> 1 !== 0x40) return undefined;
    return checksum(bytes.subarray(0, page.type)) === bytes.readUInt32LE(page.sum) ? Buffer.from(bytes) : undefined;
  }

  function blockAt(position: number, length: number): { data: Buffer; id: number } | undefined {
    const whole = Math.ceil((length + block.trailer) / block.unit) * block.unit;
    const bytes = file.view(position, whole);
    if (bytes.length < whole) return undefined;
    const [data, trailer] = [bytes.subarray(0, length), bytes.subarray(whole - block.trailer)];
    const isSound = trailer.readUInt16LE() === length && checksum(data) === trailer.readUInt32LE(block.sum);
    return isSound ? { data, id: wordAt(trailer, block.id) } : undefined;
  }

  return { ...format, top, size: file.size, wordAt, pageAt, blockAt };
}
