import type { Pieces } from '../../mail/archive/packed/entries.ts';
import { gathered, Unsound } from '../../mail/archive/packed/pieces.ts';
import { unpackEntry, unsupportedMethod } from '../../mail/archive/packed/zip-entry.ts';
import { isEncrypted, readDirectory, type ZipEntry } from '../../mail/archive/packed/zip-records.ts';
import { createWindow } from '../../mail/archive/window.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { ExportFile } from '../export-files.ts';
import { damaged, tooManyLinks } from '../reading.ts';

const broken = (): MailmarksError => damaged('it is a compressed archive that is broken or cut off');
const closed = (message: string): MailmarksError =>
  new MailmarksError('bad-source', message, { advice: 'Unpack it first.' });

/** Files are unpacked into memory when asked for, and never beyond the size that the archive states. */
export function filesInZip(bytes: Buffer): ExportFile[] {
  const file = createWindow((into, at) => bytes.subarray(at).copy(into), bytes.length, 4096);
  const entries = readDirectory(file, LIMITS.linksPerFile + 1)?.entries;
  if (!entries) throw broken();
  if (entries.length > LIMITS.linksPerFile) throw tooManyLinks();

  async function* range(start: number, end: number): Pieces {
    yield bytes.subarray(start, end);
  }

  async function unpack(entry: ZipEntry): Promise<Buffer> {
    if (isEncrypted(entry)) throw closed('It is a zip with a password.');
    const method = unsupportedMethod(entry);
    if (method) throw closed(`It is a zip packed with ${method}, which Mailmarks cannot read.`);
    return gathered(unpackEntry(file, entry, range), entry.size).catch((error) => {
      throw error instanceof Unsound ? broken() : error;
    });
  }

  return entries
    .filter(({ is }) => is !== 'folder')
    .map((entry) => ({ path: entry.names.join('/'), size: entry.size, bytes: () => unpack(entry) }));
}
