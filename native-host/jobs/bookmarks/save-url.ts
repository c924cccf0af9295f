import { libraryEntry } from '../../library/entries.ts';
import { bookmarkMailbox } from '../../library/home.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import type { Summary } from '../../protocol/results.ts';
import type { Run } from '../../run/run.ts';
import { sumOf } from '../../run/summary.ts';
import { loadSettings } from '../../store/settings.ts';
import type { Extracted } from '../../web/extract.ts';
import { asFailure, WebFailure } from '../../web/failure.ts';
import { fetchPage } from '../../web/fetch-page.ts';
import { systemNetwork } from '../../web/network.ts';
import { openReader } from '../../web/reader.ts';
import type { Web } from './check-links.ts';
import { annotate } from './save.ts';

export interface SaveRequest {
  url: string;
  title?: string;
  tags: string[];
  note?: string;
  keepsText: boolean;
  dryRun?: boolean;
}

async function readPage(url: string, { signal }: Run, web: Web): Promise<Extracted | WebFailure> {
  const reader = openReader(signal, web.reader);
  const { network = systemNetwork, timeoutMs } = web;
  try {
    const { status, content } = await fetchPage(url, {
      network,
      signal,
      timeoutMs,
      allowsPrivate: true,
      read: reader.read,
    });
    return content ?? new WebFailure('refused', String(status));
  } catch (error) {
    return asFailure(error);
  } finally {
    reader.close();
  }
}

/** Adds a page to the library with its text. To an entry that is there, it adds the tags and the note. */
export async function saveUrl(request: SaveRequest, run: Run, web: Web = {}): Promise<Summary> {
  const { url, title, tags, note, keepsText, dryRun } = request;
  if (!URL.canParse(url))
    throw new MailmarksError('usage', `That is no whole address, such as https://example.org/: ${url}`);
  // No site is contacted for a page that could not be saved.
  bookmarkMailbox(loadSettings());
  const needsPage = keepsText || !(title || libraryEntry(url)?.title);
  const fetched = needsPage ? await readPage(url, run, web) : undefined;
  const page = fetched instanceof WebFailure ? undefined : fetched;

  const given = { url, title, tags, note, text: keepsText ? page?.text : undefined };
  const saved = await annotate(given, run, { adds: true, pageTitle: page?.title, dryRun });

  const failure = fetched instanceof WebFailure ? fetched : page?.text === '' && keepsText && new WebFailure('empty');
  const notices = [
    ...(failure ? [`Saved without ${keepsText ? 'text' : 'a title'}, since ${failure.message}.`] : []),
    ...(keepsText && page?.isCut ? ['The page is very long, so its text was cut.'] : []),
  ];
  return sumOf({ notices }, saved);
}
