import { basename } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { MailmarksError } from '../../../protocol/errors.ts';
import { totalOf } from '../../../run/totals.ts';
import { KEYWORDS_FILE, keywordsNamed } from '../../maildir-keywords.ts';
import { UNFINISHED } from '../layout.ts';
import type { Entry, Listing } from '../listing.ts';
import type { Item, Reading, Source } from '../source.ts';
import type { Archive } from './entries.ts';
import { gathered, sizeOf, Unsound } from './pieces.ts';
import { entryPlacer } from './places.ts';
import { startUnpacking } from './unpacking.ts';

/** An entry up to this size is unpacked once, into memory. A larger one is checked first, and then streamed. */
const HELD_BYTES = 4 * 1024 * 1024;

const LEFT_OUT = { link: 'is a link', device: 'is a pipe, socket or device' };

function sayChecking({ path, size }: Source, reading: Reading): void {
  if (size > HELD_BYTES) reading.waitFor(`Checking ${basename(String(path))}`);
}

/** The listing of an archive, made once for each upload. */
export async function listingOf<Each extends Entry>(
  source: Source,
  reading: Reading,
  list: () => Promise<Listing<Each>>,
): Promise<Listing<Each>> {
  const known = source.depth ? undefined : reading.listings.get(String(source.path));
  if (known) return known as Listing<Each>;
  sayChecking(source, reading);
  const listing = await list();
  if (!source.depth) reading.listings.set(String(source.path), listing);
  return listing;
}

function failureOf(path: string | Buffer, error: unknown): Item {
  if (!(error instanceof Unsound)) return { is: 'unreadable', path, error };
  const message = `${path} is damaged (${error.message}), so none of it can be trusted. It was left out.`;
  const advice = 'The rest is not held up. Download or copy the archive again, then run the upload again.';
  return { is: 'unreadable', path, error: new MailmarksError('unreadable-mail', message, { advice }) };
}

/** The text of each Maildir's list of keywords, by folder. It can come after the messages that need it. */
async function keywordLists<Each extends Entry>({ entries, open }: Archive<Each>): Promise<Map<string, string>> {
  const lists = new Map<string, string>();
  for (const entry of entries) {
    if (entry.names.at(-1) !== KEYWORDS_FILE || entry.size > HELD_BYTES) continue;
    // It is reported as unreadable in its turn.
    const bytes = await gathered(open(entry), entry.size).catch(() => '');
    lists.set(entry.names.slice(0, -1).join('/'), String(bytes));
  }
  return lists;
}

/** Reads each entry as the file that it would be, once unpacked. */
export async function* readArchive<Each extends Entry>(
  source: Source,
  reading: Reading,
  archive: Archive<Each>,
): AsyncGenerator<Item> {
  const placeOf = entryPlacer(source, archive.entries);
  const keywords = await keywordLists(archive);
  const total = totalOf(archive.entries, 'size') || 1;
  const passedOver = new Set<string>();
  let last: { at: number; bytes: Buffer } | undefined;

  async function* inEntry(entry: Each, file: Omit<Source, 'read'>, inner: Reading): AsyncGenerator<Item> {
    if (entry.size <= HELD_BYTES) {
      // Hard links share their bytes, and going back for them would start a tgz again.
      const isTwin = last?.at === entry.at && last.bytes.length === entry.size;
      const bytes = last && isTwin ? last.bytes : await gathered(archive.open(entry), entry.size);
      last = { at: entry.at, bytes };
      const read: Source['read'] = (into, position) => bytes.copy(into, 0, Math.min(position, bytes.length));
      return yield* reading.readInner({ ...file, read }, inner);
    }
    const unpacking = startUnpacking(archive.open(entry), entry.size);
    const streamed = { ...file, read: unpacking.read, unpacking };
    let isChecked = archive.isChecked || entry.isCut;
    try {
      for await (const item of reading.readInner(streamed, inner)) {
        if (item.is === 'mail' && item.mail.isOversized) {
          const message = `${item.path} holds a message larger than 150 MB, which is the limit. Only that was left out.`;
          const advice = 'To have it set aside as a file, unpack the archive and upload that.';
          yield {
            is: 'unreadable',
            path: item.path,
            error: new MailmarksError('unreadable-mail', message, { advice }),
          };
        } else
          yield item.is === 'unreadable' && item.error instanceof Unsound ? failureOf(item.path, item.error) : item;
        // Only now is it known to be mail. A film need not be unpacked at all.
        if (item.is !== 'opened' || item.path !== file.path || isChecked) continue;
        isChecked = true;
        sayChecking(streamed, reading);
        await sizeOf(archive.open(entry));
      }
    } finally {
      await unpacking.close();
    }
  }

  let done = 0;
  for (const [index, entry] of archive.entries.entries()) {
    if (index % 100 === 99) await setImmediate();
    reading.signal?.throwIfAborted();
    const { names, size, modified, isCut } = entry;
    const before = done;
    done += size;
    reading.reached(before / total);
    if (entry.is === 'folder') continue;
    const path = `${source.path}/${names.join('/')}`;
    const { within, folderPath, place } = placeOf(entry);
    if (within.passedOver) {
      const { isKnown, what } = within.passedOver;
      if (!isKnown && !passedOver.has(folderPath)) yield { is: 'skipped', path: `${source.path}/${folderPath}`, what };
      passedOver.add(folderPath);
    } else if (entry.is !== 'file') {
      yield { is: 'skipped', path, what: LEFT_OUT[entry.is] };
    } else if (within.isUnfinished && size > 0) {
      yield { is: 'skipped', path, what: UNFINISHED };
    } else {
      const named = keywordsNamed(keywords.get(names.slice(0, -2).join('/')), place.marks?.letters);
      const marks = place.marks && { ...place.marks, keywords: [...(place.marks.keywords ?? []), ...named] };
      const file = { ...place, path, size, modified, marks, isCut, depth: (source.depth ?? 0) + 1 };
      const reached = (fraction: number): void => reading.reached((before + size * fraction) / total);
      try {
        yield* inEntry(entry, file, { ...reading, reached });
      } catch (error) {
        reading.signal?.throwIfAborted();
        yield failureOf(path, error);
      }
    }
  }

  if (!archive.fault) return;
  const message = `${source.path} ${archive.fault}. Whole messages before that point are taken.`;
  const advice = 'Download or copy it again, then run the upload again. Nothing is sent twice.';
  yield { is: 'unreadable', path: source.path, error: new MailmarksError('unreadable-mail', message, { advice }) };
}
