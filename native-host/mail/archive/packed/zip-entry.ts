import { crc32 } from 'node:zlib';
import type { Window } from '../window.ts';
import type { Pieces } from './entries.ts';
import { inflated, Unsound } from './pieces.ts';
import { LOCAL, recordAt, type ZipEntry } from './zip-records.ts';

const [STORED, DEFLATED] = [0, 8];
const OTHER_METHODS: Record<number, string> = { 9: 'Deflate64', 12: 'bzip2', 14: 'LZMA', 93: 'Zstandard', 95: 'xz' };

/** The name of an entry's compression method, if it is one that `unpackEntry` cannot read. */
export function unsupportedMethod({ method }: ZipEntry): string | undefined {
  return method === STORED || method === DEFLATED ? undefined : (OTHER_METHODS[method] ?? `method ${method}`);
}

/** Never gives more bytes than the zip states, and throws `Unsound` if they are not what was packed. */
export async function* unpackEntry(
  file: Window,
  entry: ZipEntry,
  range: (start: number, end: number) => Pieces,
): Pieces {
  const start = recordAt(file, entry.at, LOCAL)?.end;
  if (start === undefined) throw new Unsound('it is not where the zip says');
  const packed = range(start, start + entry.packedSize);
  let [size, crc] = [0, 0];
  for await (const piece of entry.method === STORED || entry.packedSize === 0 ? packed : inflated(packed, 'deflate')) {
    size += piece.length;
    if (size > entry.size) throw new Unsound('it is larger than the zip says');
    crc = crc32(piece, crc);
    yield piece;
    if (entry.isCut && size === entry.size) return;
  }
  if (size < entry.size || (crc !== entry.crc && !entry.isCut)) throw new Unsound('its checksum is wrong');
}
