import { readAuthority } from '../../accounts/access.ts';
import { libraryEntry } from '../../library/entries.ts';
import { bookmarkMailbox } from '../../library/home.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { Summary } from '../../protocol/results.ts';
import type { Run } from '../../run/run.ts';
import { sumOf } from '../../run/summary.ts';
import { loadSettings } from '../../store/settings.ts';
import type { Extracted } from '../../web/extract.ts';
import { asFailure, WebFailure } from '../../web/failure.ts';
import { fetchPage } from '../../web/fetch-page.ts';
import { systemNetwork } from '../../web/network.ts';
import { openReader } from '../../web/reader.ts';
import { trusting } from '../../web/request.ts';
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

async function readPage(url: string, run: Run, web: Web): Promise<Extracted | WebFailure> {
  const { network = systemNetwork, timeoutMs = LIMITS.pageSeconds * 1000 } = web;
  const { read, close } = openReader(run.signal, web.reader);
  // With no queue to wait in, looking up names counts against the time too.
  const deadline = AbortSignal.timeout(timeoutMs);
  const signal = AbortSignal.any([run.signal, deadline]);
  try {
    const trust = trusting(run.caFile && readAuthority(run.caFile));
    const { status, content } = await fetchPage(url, { network, signal, trust, allowsPrivate: true, read });
    return content ?? new WebFailure('refused', String(status));
  } catch (error) {
    return error === deadline.reason ? new WebFailure('timeout') : asFailure(error);
  } finally {
    close();
  }
}

/** Adds a page to the library with its text. To an entry that is there, it adds the tags and the note. */
export async function saveUrl(request: SaveRequest, run: Run, web: Web = {}): Promise<Summary> {
  const { url, title, tags, note, dryRun } = request;
  if (!URL.canParse(url))
    throw new MailmarksError('usage', `That is no whole address, such as https://example.org/: ${url}`);
  const settings = loadSettings();
  const keepsText = request.keepsText && settings.bookmarks.keepText;
  // No site is contacted for a page that could not be saved.
  bookmarkMailbox(settings);
  const needsPage = keepsText || !(title || libraryEntry(url)?.title);
  const fetched = needsPage ? await readPage(url, run, web) : undefined;
  const page = fetched instanceof WebFailure ? undefined : fetched;

  const given = { url, title, tags, note, text: keepsText ? page?.text : undefined };
  const saved = await annotate(given, run, { adds: true, pageTitle: page?.title, dryRun });

  const failure = fetched instanceof WebFailure ? fetched : page?.text === '' && keepsText && new WebFailure('empty');
  const notices = [
    ...(failure ? [`Saved without ${keepsText ? 'text' : 'a title'}, since ${failure.message}.`] : []),
    ...(keepsText && page?.isCut && page.text.length <= LIMITS.textBytes
      ? ['The page is very long, so its text was cut.']
      : []),
  ];
  return sumOf({ notices }, saved);
}
