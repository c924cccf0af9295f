import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { LIMITS } from '../protocol/limits.ts';
import { readContent, SNIFFED_BYTES } from './content.ts';
import { checkSize, type Reading } from './reading.ts';

export interface FileOptions {
  encoding?: string;
  /** For a file in a Favorites tree: the folders above it. */
  folder?: string[];
  /** If the last part of its path is not what to call it. */
  name?: string;
}

/** A pipe has no size, and can be read only once. */
function readStart(path: string | Buffer, length: number): Buffer {
  const file = openSync(path, 'r');
  try {
    const start = Buffer.allocUnsafe(length);
    let filled = 0;
    for (let read = 1; read > 0 && filled < length; filled += read)
      read = readSync(file, start, filled, length - filled, null);
    return start.subarray(0, filled);
  } finally {
    closeSync(file);
  }
}

const LARGE_BYTES = 4 * 1024 * 1024;

function* chunksOf(path: string | Buffer): Generator<Buffer> {
  const file = openSync(path, 'r');
  try {
    for (;;) {
      const chunk = Buffer.allocUnsafe(SNIFFED_BYTES);
      const length = readSync(file, chunk);
      if (length === 0) return;
      yield chunk.subarray(0, length);
    }
  } finally {
    closeSync(file);
  }
}

/** Reads one bookmark file of any kind, going by its content. */
export async function readBookmarkFile(
  path: string | Buffer,
  reading: Reading,
  options: FileOptions = {},
): Promise<void> {
  const { encoding, folder = [], name = basename(String(path)) } = options;
  const stats = statSync(path);
  const start = readStart(path, stats.isFile() ? Math.min(stats.size, SNIFFED_BYTES) : LIMITS.bookmarkFileBytes + 1);
  const startsWith = (magic: string): boolean => start.toString('latin1', 0, magic.length) === magic;
  // Most of a large places.sqlite is browsing history, which is never loaded, so the size limit does not apply.
  if (startsWith('SQLite format 3\0')) return (await import('./database.ts')).readDatabase(String(path), reading);
  checkSize(Math.max(stats.size, start.length));
  const whole = (): Buffer => (start.length >= stats.size ? start : readFileSync(path));
  const chunks = stats.size > LARGE_BYTES ? () => chunksOf(path) : undefined;
  if (!startsWith('PK\x03\x04') && !startsWith('PK\x05\x06'))
    return readContent({ name, start, whole, chunks }, reading, { encoding, folder });
  const [{ readExport }, { filesInZip }] = await Promise.all([
    import('./export-files.ts'),
    import('./containers/zip.ts'),
  ]);
  return readExport(filesInZip(whole()), reading, encoding);
}
