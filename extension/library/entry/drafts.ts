import browser from 'webextension-polyfill';
import type { Replies } from '../../../native-host/protocol/requests.ts';
import { allTags, applied, type Draft, hasNews, rebased } from '../../ui/draft.ts';
import { host } from '../../ui/host.ts';

/**
 * What is typed into an entry is stored at each key, and stays until the host has it. Unlike the popup's drafts, these
 * are saved unasked, so they are kept apart from those.
 */
const PREFIX = 'unsaved ';

export const readDraft = (url: string): Draft | undefined =>
  JSON.parse(localStorage.getItem(PREFIX + url) ?? 'null') ?? undefined;

export const writeDraft = (url: string, draft: Draft): void =>
  localStorage.setItem(PREFIX + url, JSON.stringify(draft));

/** Tells of what another tab types or saves. It returns what ends that. */
export function watchDraft(url: string, onChange: () => void): () => void {
  const listener = ({ key }: StorageEvent): void => void (key === PREFIX + url && onChange());
  addEventListener('storage', listener);
  return () => removeEventListener('storage', listener);
}

type Saved = Replies['library.save'];

const draftUrls = (): string[] =>
  Object.keys(localStorage).flatMap((key) => (key.startsWith(PREFIX) ? key.slice(PREFIX.length) : []));

async function send(url: string): Promise<Saved | undefined> {
  const typed = readDraft(url);
  if (!typed) return undefined;
  const { entry, removed } = await host('library.lookup', { url });
  const draft = rebased(typed, entry ?? removed?.entry ?? typed.base);
  const { title, tags, note } = draft;
  const summary = hasNews(draft)
    ? await host('library.save', { url, title, tags: tags && allTags(tags), note })
    : undefined;
  // Mailing can take a while, and what was typed meanwhile stays.
  const since = readDraft(url) ?? typed;
  if (JSON.stringify(since) === JSON.stringify(typed)) localStorage.removeItem(PREFIX + url);
  else writeDraft(url, { ...since, base: applied(typed) });
  return summary;
}

let queue: Promise<unknown> = Promise.resolve();

/** Saves go in turn, so that each sees what the last left. There is no outcome if nothing had changed. */
export function saveDraft(url: string): Promise<Saved | undefined> {
  const saving = queue.then(() => send(url));
  queue = saving.catch(() => {});
  return saving;
}

/** One that fails stays a draft. */
export const saveDrafts = (): Promise<unknown> => Promise.allSettled(draftUrls().map(saveDraft));

/** Those of a tab that was closed. While another library tab is open, someone may be typing them still. */
export function leftDrafts(): string[] {
  const libraries = browser.extension.getViews().filter((view) => view.location.pathname === location.pathname);
  return libraries.length > 1 ? [] : draftUrls();
}
