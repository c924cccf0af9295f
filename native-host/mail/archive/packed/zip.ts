import { crc32 } from 'node:zlib';
import { MailmarksError } from '../../../protocol/errors.ts';
import type { Reader } from '../source.ts';
import { createWindow } from '../window.ts';
import { listingOf, readArchive } from './archive.ts';
import type { Pieces } from './entries.ts';
import { inflated, piecesIn, Unsound } from './pieces.ts';
import { isEncrypted, LOCAL, readDirectory, recordAt, type ZipEntry } from './zip-records.ts';
import { rescueZip } from './zip-rescue.ts';

const [STORED, DEFLATED] = [0, 8];
const OTHER_METHODS: Record<number, string> = { 9: 'Deflate64', 12: 'bzip2', 14: 'LZMA', 93: 'Zstandard', 95: 'xz' };

function closed(message: string): MailmarksError {
  return new MailmarksError('unreadable-mail', message, { advice: 'Unpack the zip first, and upload its files.' });
}

export const readZip: Reader = async function* (source, reading) {
  const file = createWindow(source.read, source.size, 4096);
  const listing = await listingOf(source, reading, async () => readDirectory(file) ?? rescueZip(source, reading));
  const files = listing.entries.filter(({ is, size }) => is === 'file' && size > 0);
  if (files.length > 0 && files.every(isEncrypted))
    throw closed(`${source.path} is a zip with a password, which Mailmarks cannot open.`);

  async function* open(entry: ZipEntry): Pieces {
    const { method } = entry;
    const path = `${source.path}/${entry.names.join('/')}`;
    if (isEncrypted(entry)) throw closed(`${path} has a password, and Mailmarks cannot open it.`);
    if (method !== STORED && method !== DEFLATED)
      throw closed(
        `${path} is packed with ${OTHER_METHODS[method] ?? `method ${method}`}, which Mailmarks cannot read.`,
      );
    const start = recordAt(file, entry.at, LOCAL)?.end;
    if (start === undefined) throw new Unsound('it is not where the zip says');
    const packed = piecesIn(source, start, start + entry.packedSize, reading);
    let [size, crc] = [0, 0];
    for await (const piece of method === STORED || entry.packedSize === 0 ? packed : inflated(packed, 'deflate')) {
      size += piece.length;
      if (size > entry.size) throw new Unsound('it is larger than the zip says');
      crc = crc32(piece, crc);
      yield piece;
      if (entry.isCut && size === entry.size) return;
    }
    if (size < entry.size || (crc !== entry.crc && !entry.isCut)) throw new Unsound('its checksum is wrong');
  }

  yield* readArchive(source, reading, { ...listing, open, isChecked: false });
};
