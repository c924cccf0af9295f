import type { Listing } from '../listing.ts';
import type { Reading, Source } from '../source.ts';
import { createWindow, type Window } from '../window.ts';
import { whereItEnds } from './entries.ts';
import { endOfData, inflated, piecesIn, Unsound } from './pieces.ts';
import { CENTRAL, isEncrypted, LOCAL, recordAt, type ZipEntry } from './zip-records.ts';

/** APPNOTE §4.3.9: a packer that streams puts an entry's checksum and sizes after its bytes. */
const DESCRIPTOR = 'PK\x07\x08';

const isStreamed = ({ flags }: ZipEntry): boolean => (flags & 8) > 0;

/** Bytes that are not compressed end at the descriptor that counts them. */
function storedExtent(file: Window, start: number, stated?: number): Partial<ZipEntry> {
  const needle = Buffer.from(DESCRIPTOR, 'latin1');
  let end = stated === undefined ? file.find(needle, start) : start + stated;
  const counts = (at: number): boolean =>
    at + 12 > file.size || file.view(at + 8, 4).readUInt32LE() === (at - start) % 2 ** 32;
  while (stated === undefined && end !== -1 && !counts(end)) end = file.find(needle, end + 1);
  const isCut = end === -1 || end > file.size;
  const size = (isCut ? file.size : end) - start;
  return { size, packedSize: size, isCut };
}

/** Deflate marks its own end. Throws if it is damaged. */
async function deflatedExtent(source: Source, start: number, reading: Reading): Promise<Partial<ZipEntry>> {
  const pieces = inflated(piecesIn(source, start, source.size, reading), 'deflate');
  let size = 0;
  try {
    for (let next = await pieces.next(); ; next = await pieces.next()) {
      if (next.done) return { size, packedSize: next.value };
      size += next.value.length;
    }
  } catch (error) {
    if (error instanceof Unsound && error.isCut) return { size, packedSize: source.size - start, isCut: true };
    throw error;
  }
}

/** Lists a zip that has lost its directory, from the header before each entry. */
export async function rescueZip(whole: Source, reading: Reading): Promise<Listing<ZipEntry>> {
  const source = { ...whole, size: endOfData(whole) };
  const file = createWindow(source.read, source.size, 64 * 1024);
  const entries: ZipEntry[] = [];
  const endedBy = (fault: string) => ({ entries, fault: `${fault} ${whereItEnds(entries)}` });

  for (let at = file.text(0, 4) === DESCRIPTOR ? 4 : 0; ; ) {
    const record = recordAt(file, at, LOCAL);
    if (!record && file.text(at, 4) === CENTRAL) return endedBy('is cut off or damaged in its table of contents,');
    if (!record) return endedBy('is cut off or damaged');
    const { entry, end: start } = record;
    if (isStreamed(entry) || start + entry.packedSize > file.size) {
      try {
        const isDeflated = entry.method === 8 && !isEncrypted(entry);
        const stated = isStreamed(entry) ? undefined : entry.packedSize;
        Object.assign(
          entry,
          isDeflated ? await deflatedExtent(source, start, reading) : storedExtent(file, start, stated),
        );
      } catch (error) {
        if (error instanceof Unsound) return endedBy('is damaged, and cannot be read');
        throw error;
      }
    }
    at = start + entry.packedSize;
    if (isStreamed(entry) && !entry.isCut) {
      if (file.text(at, 4) === DESCRIPTOR) at += 4;
      if (at + 20 > file.size) entry.isCut = true;
      else entry.crc = file.view(at, 4).readUInt32LE();
      // Its two sizes have four bytes each, or eight.
      at += [LOCAL, CENTRAL].includes(file.text(at + 12, 4)) ? 12 : 20;
    }
    entries.push(entry);
    if (entry.isCut) return endedBy('is cut off');
  }
}
