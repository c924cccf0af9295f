import { type Bookmark, cleanBookmark, foldersOf, tagKey } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import type { Edit } from '../../protocol/library.ts';
import { exceedsField, LIMITS } from '../../protocol/limits.ts';
import { type Change, placeFields } from './changes.ts';
import { entryOf, textIn } from './entries.ts';
import { comparePositions, type Position } from './order.ts';
import { folderKey, keysOf, type Records } from './records.ts';
import { isWithin, type Placed } from './tree.ts';

/**
 * What the user's commands come to for each entry. A change names only the values that come or go, so whatever another
 * computer did meanwhile stands. It is empty where the entry is as wanted already.
 */

const refusal = (message: string) => new MailmarksError('usage', message, { advice: 'Nothing was changed.' });

export function cleanTags(given: readonly string[]): string[] {
  const tags = given.flatMap((tag) => cleanBookmark({ tags: [tag.replace(/\s+/g, ' ')] }).tags);
  if (tags.length < given.length) throw refusal('A tag cannot be empty.');
  if (exceedsField(tags.join())) throw refusal('Tags cannot be longer than 64 kB.');
  return [...new Map(tags.map((tag) => [tagKey(tag), tag])).values()];
}

export function cleanEdit(edit: Edit): Edit {
  const [addTags, removeTags] = [cleanTags(edit.addTags ?? []), edit.removeTags?.map((tag) => tag.trim()) ?? []];
  const both = addTags.find((tag) => removeTags.map(tagKey).includes(tagKey(tag)));
  if (both) throw refusal(`The tag "${both}" cannot be both added and removed.`);
  const folder = edit.folder && cleanBookmark({ folder: edit.folder }).folder;
  if (folder && (folder.length > LIMITS.folderDepth || exceedsField(folder.join())))
    throw refusal("That folder's path is too long.");
  return { ...edit, addTags, removeTags, folder };
}

function tagChange(gained: string[], lost: readonly string[]): Change {
  return {
    ...(gained.length > 0 && { tags: gained, edited: ['tags'] }),
    ...(lost.length > 0 && { dropped: { tags: lost.map(tagKey) } }),
  };
}

function moveChange({ bookmark }: Placed, { folder, from = [] }: Edit, position: Position): Change {
  if (!folder) return {};
  const [folders, key] = [foldersOf(bookmark), folderKey(folder)];
  const lost = folders.filter((each) => isWithin(each, from) && folderKey(each) !== key).map(folderKey);
  const isThere = folders.some((each) => folderKey(each) === key);
  return {
    ...(!isThere && { ...placeFields([{ folder, position }]), edited: ['folder'] }),
    ...(lost.length > 0 && { dropped: { folder: lost } }),
  };
}

/** Entries that move keep their order, and go after what their new folder has. */
export function editChanges(library: ReadonlyMap<string, Records>, edit: Edit, now: number): [string, Change][] {
  const { addTags = [], removeTags = [], readLater } = edit;
  const unwanted = new Set(removeTags.map(tagKey));
  const entries = [...library].map(([url, records]) => ({ url, ...entryOf(records) }));
  if (edit.folder) entries.sort((a, b) => comparePositions(a.positions[0] ?? [], b.positions[0] ?? []));
  return entries.map((entry, at) => {
    const { tags } = entry.bookmark;
    const had = new Set(tags.map(tagKey));
    const tagged = tagChange(
      addTags.filter((tag) => !had.has(tagKey(tag))),
      tags.filter((tag) => unwanted.has(tagKey(tag))),
    );
    const moved = moveChange(entry, edit, [now, at + 1]);
    const isMarked = readLater !== undefined && readLater !== Boolean(entry.bookmark.readLater);
    const edited = [...(tagged.edited ?? []), ...(moved.edited ?? []), ...(isMarked ? ['readLater'] : [])];
    const change = {
      ...tagged,
      ...moved,
      ...(isMarked && { readLater }),
      ...(edited.length > 0 && { edited }),
      ...(tagged.dropped && { dropped: { ...tagged.dropped, ...moved.dropped } }),
    };
    return [entry.url, change];
  });
}

/** What a tag is called once `from` is `to`, if it is that tag or one below it. */
export function renamedTag(tag: string, from: string, to: string): string | undefined {
  const [parts, depth] = [tag.split('/'), from.split('/').length];
  return tagKey(parts.slice(0, depth).join('/')) === tagKey(from) ? [to, ...parts.slice(depth)].join('/') : undefined;
}

/** A tag that was `to` already in another case takes the new spelling too. */
export function renameChange(tags: readonly string[], from: string, to: string): Change {
  const wanted = tags.map((tag) => renamedTag(tag, from, to) ?? renamedTag(tag, to, to) ?? tag);
  const kept = new Set(wanted.map(tagKey));
  return tagChange(
    [...new Set(wanted.filter((tag) => !tags.includes(tag)))],
    tags.filter((tag) => !kept.has(tagKey(tag))),
  );
}

/** What one entry gains of another. Of a title, keyword or text there can be one, and its own stays. */
export function mergeChange(keep: Records, other: Records): Change {
  const [{ bookmark: ours }, { bookmark: theirs, positions }] = [entryOf(keep), entryOf(other)];
  const known = new Set(foldersOf(ours).map(folderKey));
  const places = foldersOf(theirs)
    .map((folder, at) => ({ folder, position: positions[at] }))
    .filter(({ folder }) => folder.length > 0 && !known.has(folderKey(folder)));
  const isTitled = ({ title, url }: typeof ours): boolean => title !== '' && title !== url;
  const typed = {
    ...(!isTitled(ours) && isTitled(theirs) && { title: theirs.title }),
    ...(!ours.keyword && theirs.keyword && { keyword: theirs.keyword }),
    ...(!ours.readLater && theirs.readLater && { readLater: true }),
  };
  const { tags, note, added } = theirs;
  const text = textIn(keep) ? undefined : textIn(other);
  return {
    ...placeFields(places),
    ...(tags.length > 0 && { tags }),
    ...(note && { note }),
    ...(added && { added }),
    ...(text && { text }),
    ...typed,
    edited: Object.keys(typed),
    regained: {
      folder: places.map(({ folder }) => folderKey(folder)),
      tags: keysOf('tags', { tags }),
      note: keysOf('note', { note }),
    },
  };
}

/** What saving a page with these fields says of it. Only what differs is named, so an edit made elsewhere stands. */
export function saveChange(before: Bookmark | undefined, { title, tags, note, readLater }: Partial<Bookmark>) {
  const values = {
    ...(tags && JSON.stringify(tags) !== JSON.stringify(before?.tags ?? []) && { tags }),
    ...(note !== undefined && note !== (before?.note ?? '') && { note }),
    ...(readLater !== undefined && readLater !== Boolean(before?.readLater) && { readLater }),
  };
  // Only what this computer knows of is dropped, so a tag or note that is on its way from another stays.
  const lost = (['tags', 'note'] as const).flatMap((field) => {
    const kept = keysOf(field, values);
    const keys =
      field in values ? keysOf(field, { [field]: before?.[field] }).filter((each) => !kept.includes(each)) : [];
    return keys.length > 0 ? [[field, keys]] : [];
  });
  const edited = [...(before && before.title !== title ? ['title'] : []), ...Object.keys(values)];
  const change: Change = {
    ...values,
    ...(edited.length > 0 && { edited }),
    ...(lost.length > 0 && { dropped: Object.fromEntries(lost) }),
  };
  return { values, change };
}

/** A later save repeats the title, tags and note that it found. So an undo also takes back what is only repeated. */
export function undoingChange(records: Records, undoes: string): Change {
  const at = records.findIndex(({ change }) => change === undoes);
  const save = records[at];
  if (save?.kind !== 'bookmark' || !save.edited) return { undoes };
  const { added: _, ...before } = entryOf(records.slice(0, at)).bookmark;
  const { added: __, ...after } = entryOf([...records, { ...save, undoes }]).bookmark;
  const isRetitled = records.slice(at + 1).some(({ edited }) => edited?.includes('title'));
  const keepsTitle = save.edited.includes('title') && !isRetitled && after.title === save.title;
  const repeated = (['tags', 'note'] as const).flatMap((field) => {
    const [had, has] = [keysOf(field, before), keysOf(field, after)];
    const keys = keysOf(field, save).filter((key) => !had.includes(key) && has.includes(key));
    return keys.length > 0 ? [[field, keys]] : [];
  });
  return {
    undoes,
    ...(keepsTitle && before.title !== save.title && { title: before.title, edited: ['title'] }),
    ...(repeated.length > 0 && { dropped: Object.fromEntries(repeated) }),
  };
}
