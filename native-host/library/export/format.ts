import type { Bookmark } from '../../protocol/bookmark.ts';
import { linksOf, type TreeFolder } from '../model/tree.ts';

export interface Format {
  endings: string[];
  write(tree: TreeFolder, entries: readonly Bookmark[], textOf?: (url: string) => string | undefined): string;
  /** Whether the whole text is as this or an earlier release writes it, so that it holds nothing else to be lost. */
  isOurs(text: string): boolean;
}

/** For the formats that are lists: each entry once, where its first folder has it. */
export function inTreeOrder(tree: TreeFolder, entries: readonly Bookmark[]): Bookmark[] {
  const byUrl = new Map(entries.map((entry) => [entry.url, entry]));
  return linksOf(tree).flatMap(({ url, folder }) => {
    const entry = byUrl.get(url);
    return entry?.folder.join('\0') === folder.join('\0') && byUrl.delete(url) ? entry : [];
  });
}

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
export const escapeMarkup = (text: string): string => text.replace(/[&<>"]/g, (sign) => ENTITIES[sign] ?? '');
