import { isUtf8 } from 'node:buffer';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import { type Entry, fromBuffer, type ZipFile } from 'yauzl';
import { MailmarksError } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { ExportFile } from '../export-files.ts';
import { damaged, tooManyLinks } from '../reading.ts';

function broken(): never {
  throw damaged('it is a compressed archive that is broken or cut off');
}

/** Files are unpacked into memory when asked for, and never beyond the size that the archive states. */
export async function filesInZip(bytes: Buffer): Promise<ExportFile[]> {
  const zip = await promisify(fromBuffer)(bytes, { lazyEntries: true, decodeStrings: false }).catch(broken);
  if (zip.entryCount > LIMITS.linksPerFile) throw tooManyLinks();
  return (await entriesOf(zip).catch(broken))
    .map((entry) => ({
      path: entry.fileName.toString(isUtf8(entry.fileName) ? 'utf8' : 'latin1').replaceAll('\\', '/'),
      size: entry.uncompressedSize,
      bytes: () => unpack(zip, entry),
    }))
    .filter(({ path }) => !path.endsWith('/'));
}

function entriesOf(zip: ZipFile): Promise<Entry[]> {
  const entries: Entry[] = [];
  return new Promise((resolve, reject) => {
    zip.on('error', reject).on('end', () => resolve(entries));
    zip.on('entry', (entry: Entry) => {
      entries.push(entry);
      zip.readEntry();
    });
    zip.readEntry();
  });
}

async function unpack(zip: ZipFile, entry: Entry): Promise<Buffer> {
  if (entry.isEncrypted())
    throw new MailmarksError('bad-source', 'It is a zip with a password.', { advice: 'Unpack it first.' });
  const bytes = await promisify(zip.openReadStream.bind(zip))(entry).then(buffer).catch(broken);
  // yauzl checks the size, but not the checksum.
  return crc32(bytes) === entry.crc32 ? bytes : broken();
}
