import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkSize, Reading } from '../importing/reading.ts';
import { withScratchFolder } from '../platform/files.ts';
import type { Bookmark } from '../protocol/bookmark.ts';
import { MailmarksError } from '../protocol/errors.ts';

interface DroppedFile {
  name: string;
  pieces: Buffer[];
  size: number;
}

function batchLost(): MailmarksError {
  return new MailmarksError('host-stopped', 'Mailmarks was restarted while the bookmarks were being passed to it.', {
    repeat: 'batch',
  });
}

function named(reading: Reading, source: string): Reading {
  reading.bySource.clear();
  reading.bySource.set(source, reading.bookmarks);
  return reading;
}

/** Bookmarks or a file that a browser passes in pages, until a sync takes them. */
export class Batches {
  readonly #batches = new Map<string, Reading | DroppedFile>();

  assertKnown(id: string): void {
    if (!this.#batches.has(id)) throw batchLost();
  }

  addBookmarks(id: string, bookmarks: readonly Bookmark[]): void {
    const batch = this.#batches.get(id);
    const reading = batch instanceof Reading ? batch : new Reading();
    this.#batches.set(id, reading);
    for (const bookmark of bookmarks) reading.add(bookmark);
  }

  addToFile(id: string, name: string, piece: Buffer): void {
    const batch = this.#batches.get(id);
    const file = batch && !(batch instanceof Reading) ? batch : { name, pieces: [], size: 0 };
    this.#batches.delete(id);
    checkSize(file.size + piece.length);
    this.#batches.set(id, { name, pieces: [...file.pieces, piece], size: file.size + piece.length });
  }

  /** `source` names the bookmarks' source. A file has none, since two of one name need not be the same. */
  async take(id: string, source: string): Promise<Reading> {
    const batch = this.#batches.get(id);
    this.#batches.delete(id);
    if (!batch) throw batchLost();
    if (batch instanceof Reading) return named(batch, source);
    const { readPath } = await import('../importing/sources.ts');
    const reading = await withScratchFolder((folder) => {
      // The browser's name for the file is only ever shown, and is no part of this path.
      writeFileSync(join(folder, 'dropped'), Buffer.concat(batch.pieces));
      return readPath(join(folder, 'dropped'), { name: batch.name });
    });
    return named(reading, '');
  }
}
