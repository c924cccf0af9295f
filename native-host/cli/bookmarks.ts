import { findMarks } from '../bookmarks/search/folding.ts';
import type { Bookmark } from '../protocol/bookmark.ts';
import type { Skipped } from '../protocol/results.ts';
import { labelsOf } from '../protocol/wording.ts';
import { type Line, tell } from './output.ts';

/** Separators, repeats and the user's own exclusions are only counted. */
export function tellSkipped(skipped: readonly Skipped[]): void {
  for (const { label, reason } of skipped) {
    if (!['separator', 'repeat', 'excluded folder'].includes(reason)) tell([['dim', `Skipped (${reason}): ${label}`]]);
  }
}

/** `words` are marked wherever they stand. */
export function bookmarkLine(bookmark: Bookmark, words: readonly string[] = []): Line {
  const { title, url } = bookmark;
  const labels = labelsOf(bookmark);
  function marked(text: string, style?: 'bold' | 'dim'): Exclude<Line, string> {
    const edges = [0, ...(words.length > 0 ? findMarks(text, words).flat() : []), text.length];
    return edges.slice(1).map((end, index) => {
      const [piece, colour] = [text.slice(edges[index], end), index % 2 ? 'yellow' : style] as const;
      return colour ? [colour, piece] : piece;
    });
  }
  return [...marked(title, 'bold'), title && '  ', ...marked(url), labels && '  ', ...marked(labels, 'dim')];
}
