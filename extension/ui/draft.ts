import { type Bookmark, tagKey, withoutHash } from '../../native-host/protocol/bookmark.ts';

/** The chips, and what is typed after them. */
export interface TypedTags {
  tags: string[];
  typed: string;
}

export type Noted = Pick<Bookmark, 'url' | 'title' | 'tags' | 'note' | 'readLater'>;

/** What was typed about a URL and is not saved yet. The fields that are absent follow the library. */
export interface Draft {
  /** The entry as it was when this was typed. */
  base: Noted;
  title?: string;
  tags?: TypedTags;
  note?: string;
  readLater?: boolean;
  /** The selection in the page that has been put into the note already. */
  selection?: string;
}

export function withTags(tags: readonly string[], more: readonly string[]): string[] {
  const all = [...tags, ...more.map((tag) => tag.trim()).filter(Boolean)];
  return all.filter((tag, at) => all.findIndex((other) => tagKey(other) === tagKey(tag)) === at);
}

/** A comma ends a tag. The pages show tags as `#soup #stew`, so people type them like that too. */
export const tagsIn = (typed: string): string[] => typed.split(/,|(?<=[^\s,])\s+(?=#\p{L})/u).map(withoutHash);

/** What to save. A tag that was typed and never confirmed counts too. */
export const allTags = ({ tags, typed }: TypedTags): string[] => withTags(tags, [typed]);

const without = (tags: readonly string[], others: readonly string[]): string[] =>
  tags.filter((tag) => !others.map(tagKey).includes(tagKey(tag)));

const paragraphsOf = (note: string): string[] => note.split(/\n\s*\n/).flatMap((each) => each.trim() || []);

/** The draft, with what the entry has gained since it was typed, which saving would otherwise drop. */
export function rebased(draft: Draft, now: Noted): Draft {
  const { base, tags, note } = draft;
  const seen = [...paragraphsOf(base.note), ...paragraphsOf(note ?? '')];
  const gained = paragraphsOf(now.note).filter((paragraph) => !seen.includes(paragraph));
  const tagsNow = (typed: string[]): string[] =>
    withTags(without(typed, without(base.tags, now.tags)), without(now.tags, base.tags));
  return {
    ...draft,
    base: now,
    ...(tags && { tags: { ...tags, tags: tagsNow(tags.tags) } }),
    ...(note !== undefined && { note: [note, ...gained].filter(Boolean).join('\n\n') }),
  };
}

/** The entry as it would be once the draft is saved. */
export function applied({ base, title, tags, note, readLater }: Draft): Noted {
  return {
    url: base.url,
    title: title?.trim() || base.title,
    tags: tags ? allTags(tags) : base.tags,
    note: note?.trim() ?? base.note,
    readLater: readLater ?? base.readLater,
  };
}

export function hasNews(draft: Draft): boolean {
  const gist = ({ title, tags, note, readLater }: Noted): string =>
    JSON.stringify([title, tags.map(tagKey).sort(), note, Boolean(readLater)]);
  return gist(applied(draft)) !== gist(draft.base);
}
