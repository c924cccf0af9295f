import { cutNotices, textMessage } from '../../library/articles/attaching.ts';
import { change } from '../../library/log/flush.ts';
import { bookmarkMailbox } from '../../library/log/library-mailbox.ts';
import { recordsWhere } from '../../library/log/stored-entries.ts';
import { isEntry, textIn } from '../../library/model/entries.ts';
import { withoutExcluded } from '../../library/model/exclusion.ts';
import { catchUp } from '../../library/pull/pull-first.ts';
import { indexTexts } from '../../library/search/pages.ts';
import { type Bookmark, urlKey } from '../../protocol/bookmark.ts';
import { type Problem, toProblem } from '../../protocol/errors.ts';
import { MEGABYTE } from '../../protocol/limits.ts';
import { folderMatcher } from '../../protocol/lists.ts';
import { cleanPageText } from '../../protocol/page-text.ts';
import type { Summary } from '../../protocol/results.ts';
import { counted } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { countOf, emptySummary, sumOf } from '../../run/summary.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { hasText } from '../../store/library/texts.ts';
import type { Checked } from '../../web/check.ts';
import { WebFailure } from '../../web/failure.ts';
import { openReader, type ReaderOptions } from '../../web/reader.ts';
import { slots } from '../../web/slots.ts';

/** Each batch costs a login, and is what a kill can make a run fetch again. */
const BATCH = { pages: 100, characters: 4 * MEGABYTE };

/** Gives entries that have no text one, in a message each. If sending has `stopped` earlier in this run, all of them wait. */
export async function addTexts(
  pages: readonly { url: string; text: string }[],
  run: Run,
  stopped?: Problem,
): Promise<Summary> {
  if (pages.length === 0) return emptySummary();
  // Another computer may have kept these texts, or changed a title that these messages would bring back.
  const looked = stopped ? {} : await catchUp(run);
  const texts = new Map(pages.map(({ url, text }) => [urlKey(url), cleanPageText(text)]));
  const library = recordsWhere([...texts.keys()], (records) => isEntry(records) && !textIn(records));
  const messages = [...library].flatMap(([url, records]) =>
    texts.get(url) ? textMessage(records, () => texts.get(url) ?? '') : [],
  );
  // What was fetched before the user pressed Stop is kept, and waits.
  const waitsFor = stopped ?? (run.signal.aborted ? toProblem(run.signal.reason) : undefined);
  const sent = await change(() => ({ messages }), run, looked, { waitsFor });
  return sumOf(sent, countOf('skipped', pages.length - messages.length), { notices: cutNotices(messages) });
}

/** The part of a link check that keeps and mails the text of those entries that have none. */
export function keepTexts(bookmarks: readonly Bookmark[], run: Run, options: ReaderOptions & { dryRun?: boolean }) {
  const settings = loadSettings();
  // Better to hear now that there is no mailbox than after an hour.
  bookmarkMailbox(settings);
  const isExcluded = folderMatcher(settings.bookmarks.excludedFolders);
  const wanted = new Set(
    bookmarks.filter((each) => !hasText(urlKey(each.url)) && withoutExcluded(each, isExcluded)).map(({ url }) => url),
  );
  const reader = openReader(run.signal, options);
  const inTurn = slots(1);
  const remarks = new Map<string, { first: string; count: number }>();
  let batch: { url: string; text: string }[] = [];
  let summary = emptySummary();

  function remark(text: string, url: string): void {
    const { first = url, count = 0 } = remarks.get(text) ?? {};
    remarks.set(text, { first, count: count + 1 });
  }

  function send(): Promise<void> {
    const pages = batch;
    batch = [];
    return inTurn(async () => {
      const sent = options.dryRun ? countOf('waiting', pages.length) : await addTexts(pages, run, summary.stopped);
      summary = sumOf(summary, sent);
    });
  }

  return {
    isWanted: (url: string): boolean => wanted.has(url),
    read: reader.read,

    async add({ check: { url }, page }: Checked): Promise<void> {
      if (!page) return;
      if (page instanceof WebFailure || page.text === '') {
        const { message } = page instanceof WebFailure ? page : new WebFailure('empty');
        return remark(`No text was kept, since ${message}`, url);
      }
      if (page.isCut) remark('Only the start was read, since the page is very long', url);
      batch.push({ url, text: page.text });
      const characters = batch.reduce((sum, { text }) => sum + text.length, 0);
      if (batch.length >= BATCH.pages || characters >= BATCH.characters) await send();
    },

    async close(): Promise<Summary> {
      reader.close();
      await send();
      await indexTexts(run.signal);
      const notices = [...remarks].map(
        ([text, { first, count }]) => `${text}: ${first}${count > 1 ? ` and ${counted(count - 1, 'other')}` : ''}`,
      );
      return sumOf(summary, { notices });
    },
  };
}
