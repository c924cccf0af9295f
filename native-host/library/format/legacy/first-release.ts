import { createHash } from 'node:crypto';
import { type Bookmark, bookmarkKey } from '../../../protocol/bookmark.ts';
import type { BookmarkRecord } from '../../../protocol/record.ts';
import { keysOf, type ListField, LONG_AGO, type Records } from '../../model/records.ts';

/**
 * The rules of version 0.1, whose records have no `kind`. There the newest record that has a field replaces all others,
 * whereas today records add to each other.
 */

type Keys = Partial<Record<ListField, string[]>>;

const LISTS = ['folder', 'tags', 'note'] as const;

function newestWith(records: Records, field: ListField | 'title'): BookmarkRecord | undefined {
  const rank = (record: BookmarkRecord): string => `${record.revised} ${JSON.stringify(record[field])}`;
  return records
    .filter((record) => (field === 'title' ? record.title : record[field] !== undefined))
    .reduce<BookmarkRecord | undefined>(
      (best, record) => (best && rank(best) > rank(record) ? best : record),
      undefined,
    );
}

/** Its imports have a folder or a date, and its edits have neither. */
const isEdit = ({ kind, folder, added }: BookmarkRecord): boolean => !kind && !folder && !added;

/** Before an upgrade, 0.1 read newer messages in part. Such a reading is dropped once the whole message is here. */
function isPartReading(part: BookmarkRecord, records: Records): boolean {
  return records.some(
    (whole) =>
      whole.kind === 'bookmark' &&
      whole.revised === part.revised &&
      (!part.title || part.title === whole.title) &&
      LISTS.every((field) => !(field in part) || `${part[field]}` === `${whole[field]}`),
  );
}

/** An edit there replaced what 0.1 showed: the field of the newest bookmark message before it, and no other value. */
function replacedByEdits(merged: Records, field: ListField): string[] {
  const readable = merged.filter(({ kind }) => kind !== 'change');
  return readable.flatMap((record, at) =>
    isEdit(record) && record[field] !== undefined ? keysOf(field, newestWith(readable.slice(0, at), field) ?? {}) : [],
  );
}

/**
 * Rewrites the records of 0.1 among those that `count` as today's records with the same effect. `merged` has all
 * records of the entry, and `keysAfter` says what a field holds after some of today's records.
 */
export function inTodaysForm(
  count: Records,
  merged: Records,
  keysAfter: (records: Records, field: ListField) => string[],
): Records {
  const records = count.filter((record) => record.kind || !isPartReading(record, count));
  const old = records.filter(({ kind }) => !kind);
  const today: BookmarkRecord[] = [];
  for (const record of records) {
    if (record.kind) {
      today.push(record);
      continue;
    }
    const { folder: _, tags: __, note: ___, ...rest } = record;
    const title = record === newestWith(old, 'title') ? record.title : '';
    const [dropped, regained]: [Keys, Keys] = [{}, {}];
    const values: Partial<BookmarkRecord> = {};
    for (const field of LISTS.filter((each) => record[each] !== undefined)) {
      const keys = keysOf(field, record);
      if (record === newestWith(old, field)) {
        Object.assign(values, { [field]: record[field] });
        regained[field] = keys;
        if (isEdit(record)) dropped[field] = [...replacedByEdits(merged, field), ...keys];
      } else if (field !== 'folder') {
        // What a later record of 0.1 has replaced must not come back with an import.
        const held = keysAfter(today, field);
        dropped[field] = keys.filter((key) => !held.includes(key));
      }
    }
    today.push({ ...rest, ...values, title, dropped, regained, kind: 'bookmark' });
  }
  return today;
}

/** The store of 0.1 has each field's value and date. Its history may have lost the messages that these came from. */
export function recordsOfRow({ url, added, ...fields }: Bookmark, revised: Record<string, string>): BookmarkRecord[] {
  const bare = { url, title: '', ...(added && { added }), revised: Object.values(revised).sort()[0] ?? LONG_AGO };
  const dated = (['title', ...LISTS] as const).flatMap((field) => {
    const date = revised[field];
    return date ? { ...bare, [field]: fields[field], revised: date } : [];
  });
  return dated.length > 0 ? dated : [bare];
}

/** One record in the form of 0.1, with the fields of its part of an entry that a destination has not been sent. */
export function missingOldFields(
  entry: Records,
  sent: Records,
  sumOf: (records: Records) => Bookmark,
): BookmarkRecord[] {
  const [all = [], there = []] = [entry, sent].map((records) => records.filter(({ kind }) => !kind));
  const last = all.at(-1);
  if (!last) return [];
  const [bookmark, known] = [sumOf(all), sumOf(there)];
  const fields = (['title', ...LISTS, 'added'] as const).filter(
    (field) => JSON.stringify(bookmark[field]) !== JSON.stringify(known[field]),
  );
  if (fields.length === 0 && there.length > 0) return [];
  const values = Object.fromEntries(fields.map((field) => [field, bookmark[field] ?? undefined]));
  return [{ url: bookmark.url, title: bookmark.title, ...values, revised: last.revised }];
}

/**
 * 0.1 kept no note of its sources. One is taken to have been synced by it if it would change only entries of that
 * release, and some link lies where that release put it.
 */
export function wasSyncedBefore(
  links: readonly [Records, readonly Bookmark[]][],
  changed: readonly Records[],
): boolean {
  const liesThere = ([records, bookmarks]: (typeof links)[number]): boolean =>
    records.some(
      ({ kind, folder = [] }) => !kind && bookmarks.some((each) => each.folder.join('\0') === folder.join('\0')),
    );
  return changed.every((records) => records.some(({ kind }) => !kind)) && links.some(liesThere);
}

/** Version 0.1 hashed an edit with its millisecond, and repeated the id only in the Message-ID. */
export function isOldEditId(id: string, record: BookmarkRecord): boolean {
  const { kind, changes, tags, note, revised } = record;
  if (kind || changes) return false;
  const start = createHash('sha256').update(`${bookmarkKey(record)}\n[${JSON.stringify({ tags, note })},`);
  // The moment of an edit can lie a few seconds from its `Revised`.
  const middle = Date.parse(revised);
  for (let at = middle - 3000; at < middle + 3000; at++)
    if (start.copy().update(`${at}]`).digest('hex') === id) return true;
  return false;
}
