import { readAuthority } from '../../accounts/access.ts';
import { bookmarkMailbox } from '../../library/log/library-mailbox.ts';
import { libraryEntry, libraryText } from '../../library/log/stored-entries.ts';
import { catchUp } from '../../library/pull/pull-first.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { Summary } from '../../protocol/results.ts';
import type { Run } from '../../run/run.ts';
import { sumOf } from '../../run/summary.ts';
import { loadSettings } from '../../store/core/settings.ts';
import type { Extracted } from '../../web/extract.ts';
import { asFailure, WebFailure } from '../../web/failure.ts';
import { fetchPage } from '../../web/fetch-page.ts';
import { systemNetwork } from '../../web/network.ts';
import { openReader } from '../../web/reader.ts';
import { trusting } from '../../web/request.ts';
import type { Web } from './check-links.ts';
import { saveEntry } from './save.ts';

export interface SaveRequest {
  url: string;
  title?: string;
  tags: string[];
  note?: string;
  keepsText: boolean;
  /** Even by one that looks like a sign-in page. */
  replacesText?: boolean;
  dryRun?: boolean;
}

interface Page extends Extracted {
  /** A temporary redirect led to it. */
  isDetour: boolean;
}

async function readPage(url: string, run: Run, web: Web): Promise<Page | WebFailure> {
  const { network = systemNetwork, timeoutMs = LIMITS.pageSeconds * 1000 } = web;
  const { read, close } = openReader(run.signal, web.reader);
  // With no queue to wait in, looking up names counts against the time too.
  const deadline = AbortSignal.timeout(timeoutMs);
  const signal = AbortSignal.any([run.signal, deadline]);
  try {
    const trust = trusting(run.caFile && readAuthority(run.caFile));
    const fetched = await fetchPage(url, { network, signal, trust, allowsPrivate: true, read });
    const { content = new WebFailure('refused', String(fetched.status)), movedTo = url } = fetched;
    if (content instanceof WebFailure) return content;
    return { ...content, isDetour: fetched.url.pathname !== new URL(movedTo).pathname };
  } catch (error) {
    return error === deadline.reason ? new WebFailure('timeout') : asFailure(error);
  } finally {
    close();
  }
}

/** The kept text may have been read behind a login, or before the site went, and nothing could fetch it again. */
function reasonToKeep(kept: string, { text, isDetour }: Page): string | undefined {
  if (text === '' || text === kept) return undefined;
  if (isDetour) return 'the site redirected to another page';
  return text.length * 2 < kept.length ? 'the page now has less than half as much' : undefined;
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

  // Another computer may have kept a text.
  const looked = keepsText ? await catchUp(run) : undefined;
  const kept = libraryText(url);
  const doubt = keepsText && kept && page && !request.replacesText && reasonToKeep(kept, page);

  const given = { url, title, tags, note, text: keepsText && !doubt ? page?.text : undefined };
  const saved = await saveEntry(given, run, { adds: true, pageTitle: page?.title, dryRun, looked });

  const failure = fetched instanceof WebFailure ? fetched : page?.text === '' && keepsText && new WebFailure('empty');
  const outcome = keepsText && kept ? 'The kept text stays' : `Saved without ${keepsText ? 'text' : 'a title'}`;
  const notices = [
    ...(doubt ? [`The kept text stays, since ${doubt}. To replace it, add --replace-text.`] : []),
    ...(failure ? [`${outcome}, since ${failure.message}.`] : []),
    ...(given.text && page?.isCut && page.text.length <= LIMITS.textBytes
      ? ['The page is very long, so its text was cut.']
      : []),
  ];
  return { ...saved, ...sumOf({ notices }, saved) };
}
