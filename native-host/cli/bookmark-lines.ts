import { findHighlights } from '../library/search/folding.ts';
import type { Bookmark } from '../protocol/bookmark.ts';
import type { Skipped } from '../protocol/results.ts';
import { labelsOf } from '../protocol/wording.ts';
import { isColoured, type Line, tell } from './output.ts';

/** Separators, repeats and the user's own exclusions are only counted. */
export function tellSkipped(skipped: readonly Skipped[]): void {
  for (const { label, reason } of skipped) {
    if (!['separator', 'repeat', 'excluded folder'].includes(reason)) tell([['dim', `Skipped (${reason}): ${label}`]]);
  }
}

type Found = Bookmark & { passage?: string };

/** One at a time, since there can be very many. `words` are marked wherever they stand. */
export function* bookmarkLines(bookmarks: Iterable<Found>, words: readonly string[] = []): Generator<Line> {
  for (const bookmark of bookmarks) {
    const { passage } = bookmark;
    const line = bookmarkLine(bookmark, words);
    if (!passage) yield line;
    // For other programs, a bookmark is one line.
    else if (!process.stdout.isTTY) yield [...[line].flat(), '  ', passage];
    else yield* [line, ['    ', ...marked(passage, words, 'dim')]];
  }
}

function bookmarkLine(bookmark: Bookmark, words: readonly string[]): Line {
  const { title, url } = bookmark;
  const labels = labelsOf(bookmark);
  if (!isColoured(process.stdout)) return `${title}${title && '  '}${url}${labels && '  '}${labels}`;
  return [
    ...marked(title, words, 'bold'),
    title && '  ',
    ...marked(url, words),
    labels && '  ',
    ...marked(labels, words, 'dim'),
  ];
}

function marked(text: string, words: readonly string[], style?: 'bold' | 'dim'): Exclude<Line, string> {
  const edges = [0, ...(words.length > 0 ? findHighlights(text, words).flat() : []), text.length];
  return edges.slice(1).map((end, index) => {
    const [piece, colour] = [text.slice(edges[index], end), index % 2 ? 'yellow' : style] as const;
    return colour ? [colour, piece] : piece;
  });
}
