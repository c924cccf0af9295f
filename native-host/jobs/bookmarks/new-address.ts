import { libraryEntry, libraryText } from '../../library/log/stored-entries.ts';
import { withoutExcluded } from '../../library/model/exclusion.ts';
import { catchUp } from '../../library/pull/pull-first.ts';
import { cleanBookmark, skipReason, urlKey } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import type { RemoveSummary } from '../../protocol/library.ts';
import { folderMatcher } from '../../protocol/lists.ts';
import type { Run } from '../../run/run.ts';
import { emptySummary, sumOf } from '../../run/summary.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { linkStateOf } from '../../store/library/link-checks.ts';
import { mergeEntries } from './remove.ts';
import { saveEntry } from './save.ts';

const refusal = (message: string) => new MailmarksError('bad-source', message, { advice: 'Nothing was changed.' });

function checkedAddress(url: string): string {
  const state = linkStateOf(urlKey(url));
  if (state?.is === 'moved') return state.to;
  throw new MailmarksError('not-found', 'No check on this computer has found that link moved.', {
    advice: 'Run `mailmarks check-links`, or name the new address too.',
  });
}

/** Saves the address that a page has moved to, and merges the old entry into that one. */
export async function takeNewAddress(move: { url: string; to?: string }, run: Run): Promise<RemoveSummary> {
  const { url, to = checkedAddress(url) } = move;
  const reason = urlKey(url) === urlKey(to) ? 'it is the same' : skipReason(cleanBookmark({ url: to }));
  if (reason) throw refusal(`That address cannot be taken: ${reason}.`);
  // What other computers have added to the entry is to come along.
  const looked = await catchUp(run);
  const { problem } = looked;
  if (problem) throw new MailmarksError(problem.code, problem.message, { advice: problem.advice });
  const entry = libraryEntry(url);
  if (!entry) throw new MailmarksError('not-found', 'The library has no entry with that URL.');
  if (!withoutExcluded(entry, folderMatcher(loadSettings().bookmarks.excludedFolders)))
    throw refusal('The entry lies in an excluded folder, and its new address would have to be mailed.');

  const { title, tags, note } = entry;
  const text = libraryText(to) ? undefined : libraryText(url);
  const saved = libraryEntry(to)
    ? emptySummary()
    : await saveEntry({ url: to, tags, note, text }, run, { adds: true, pageTitle: title, looked });
  const merged = await mergeEntries(to, [url], run);
  return { ...merged, ...sumOf(saved, merged) };
}
