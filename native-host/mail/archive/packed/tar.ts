import { basename } from 'node:path';
import { MailmarksError } from '../../../protocol/errors.ts';
import type { Entry, Listing } from '../listing.ts';
import type { Reader, Reading, Source } from '../source.ts';
import { listingOf, readArchive } from './archive.ts';
import { namesIn, type Pieces, whereItEnds } from './entries.ts';
import { createCursor, endOfData, FEW_ZEROS, gathered, inflated, piecesIn, sizeOf, Unsound } from './pieces.ts';
import { BLOCK, isTarHeader, listTar } from './tar-listing.ts';

/** Both tar and gzip can only be read from the start. So they are read twice: to list and check, and to deliver. */

type Cursor = ReturnType<typeof createCursor>;

function readInOrder(source: Source, reading: Reading, cursor: Cursor, listing: Listing) {
  const open = ({ at, size }: Entry): Pieces => cursor.range(at, at + size);
  const entries = listing.entries.toSorted((a, b) => a.at - b.at);
  return readArchive(source, reading, { ...listing, entries, open, isChecked: true });
}

export const readTar: Reader = async function* (source, reading) {
  const range = (start: number, end: number): Pieces => piecesIn(source, start, end, reading);
  const listing = await listingOf(source, reading, async () => {
    const cursor = createCursor(() => range(0, source.size));
    return listTar(cursor.range);
  });
  yield* readArchive(source, reading, { ...listing, open: ({ at, size }) => range(at, at + size), isChecked: true });
};

export const readGzip: Reader = async function* (source, reading) {
  const end = endOfData(source);
  const upTo = (until: number): Pieces => inflated(piecesIn(source, 0, until, reading), 'gzip');
  let isCut = false;

  /** Some programs pad a gzip with zeros, which cannot be told from those that its own end has. */
  const isOnlyPadded = async (): Promise<boolean> =>
    end < source.size && (await sizeOf(upTo(end + FEW_ZEROS)).catch(() => -1)) >= 0;

  async function* unpacked(): Pieces {
    try {
      yield* upTo(end);
    } catch (error) {
      if (!(error instanceof Unsound)) throw error;
      isCut = error.isCut;
      if (isCut) return;
      const message = `${source.path} is damaged (${error.message}). A gzip has one checksum for all that it holds, so none of that can be trusted.`;
      const advice =
        'Download or copy it again. With no better copy, unpack what you can, look it over, and upload that.';
      throw new MailmarksError('unreadable-mail', message, { advice });
    }
  }

  async function list(): Promise<Listing> {
    const isTar = isTarHeader(await gathered(cursor.range(0, BLOCK), BLOCK));
    const tar = isTar ? await listTar(cursor.range) : undefined;
    // The checksum comes after everything.
    const size = await sizeOf(cursor.range(tar ? Number.MAX_SAFE_INTEGER : 0, Infinity));
    if (isCut && (await isOnlyPadded())) isCut = false;
    const names = namesIn(basename(String(source.path)).replace(/(?<=[^.])\.t?gz(ip)?$/i, ''));
    const listing = tar ?? { entries: [{ names, is: 'file', size, modified: source.modified, at: 0, isCut }] };
    return isCut ? { ...listing, fault: `is cut off ${whereItEnds(listing.entries)}` } : listing;
  }

  const cursor = createCursor(unpacked);
  try {
    yield* readInOrder(source, reading, cursor, await listingOf(source, reading, list));
  } finally {
    await cursor.close();
  }
};
