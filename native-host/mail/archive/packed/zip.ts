import { MailmarksError } from '../../../protocol/errors.ts';
import type { Reader } from '../source.ts';
import { createWindow } from '../window.ts';
import { listingOf, readArchive } from './archive.ts';
import type { Pieces } from './entries.ts';
import { piecesIn } from './pieces.ts';
import { unpackEntry, unsupportedMethod } from './zip-entry.ts';
import { isEncrypted, readDirectory, type ZipEntry } from './zip-records.ts';
import { rescueZip } from './zip-rescue.ts';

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
    const path = `${source.path}/${entry.names.join('/')}`;
    if (isEncrypted(entry)) throw closed(`${path} has a password, and Mailmarks cannot open it.`);
    const method = unsupportedMethod(entry);
    if (method) throw closed(`${path} is packed with ${method}, which Mailmarks cannot read.`);
    yield* unpackEntry(file, entry, (start, end) => piecesIn(source, start, end, reading));
  }

  yield* readArchive(source, reading, { ...listing, open, isChecked: false });
};
