import type { Bookmark } from '../protocol/bookmark.ts';
import { formatFolder } from '../protocol/lists.ts';
import type { Skipped } from '../protocol/results.ts';
import { type Line, tell } from './output.ts';

/** Separators, repeats and the user's own exclusions are only counted. */
export function tellSkipped(skipped: readonly Skipped[]): void {
  for (const { label, reason } of skipped) {
    if (!['separator', 'repeat', 'excluded folder'].includes(reason)) tell([['dim', `Skipped (${reason}): ${label}`]]);
  }
}

export function bookmarkLine({ title, url, folder, tags }: Bookmark): Line {
  const details = [formatFolder(folder), ...tags.map((tag) => `#${tag}`)].filter(Boolean).join('  ');
  return [['bold', title], `${title && '  '}${url}`, ['dim', details && `  ${details}`]];
}
