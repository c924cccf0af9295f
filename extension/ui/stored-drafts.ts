import { useEffect, useRef, useState } from 'preact/hooks';
import browser from 'webextension-polyfill';
import { urlKey } from '../../native-host/protocol/bookmark.ts';
import { type Draft, hasNews, rebased } from './draft.ts';
import { host } from './host.ts';

const PREFIX = 'draft ';
const { local, session } = browser.storage;

const keyOf = (url: string): string => PREFIX + urlKey(url);

async function readDraft(url: string): Promise<Draft | null> {
  const [inMemory, onDisk] = await Promise.all([session.get(keyOf(url)), local.get(keyOf(url))]);
  return ({ ...onDisk, ...inMemory }[keyOf(url)] as Draft | undefined) ?? null;
}

/** One write that waits for no read, so it is on its way before the popup can close. */
function writeDraft(url: string, draft: Draft | null, isPrivate = false): Promise<unknown> {
  const kept = draft && hasNews(draft) ? (isPrivate ? session : local) : undefined;
  return Promise.all(
    [local, session].map((area) => (area === kept ? area.set({ [keyOf(url)]: draft }) : area.remove(keyOf(url)))),
  );
}

/** A popup that closes while it is saving leaves a draft that the library has by now. That one is removed. */
async function isUnsaved(draft: Draft): Promise<boolean> {
  const entry = await host('library.entry', { url: draft.base.url }).catch(() => null);
  if (!entry || hasNews(rebased(draft, entry))) return true;
  await writeDraft(draft.base.url, null);
  return false;
}

export async function hasUnsavedDraft(url: string): Promise<boolean> {
  const draft = await readDraft(url);
  return draft !== null && isUnsaved(draft);
}

/** Those of private windows are listed only there. */
export async function unsavedDrafts(isPrivate: boolean): Promise<Draft[]> {
  const stored = Object.entries({ ...(await local.get(null)), ...(isPrivate && (await session.get(null))) });
  const drafts = stored.flatMap(([key, draft]) => (key.startsWith(PREFIX) ? (draft as Draft) : []));
  const unsaved = await Promise.all(drafts.map(isUnsaved));
  return drafts.filter((_, at) => unsaved[at]);
}

interface StoredDraft {
  /** Undefined until it has been read. */
  draft?: Draft | null;
  /** As it is now, for code that has waited. */
  latest(): Draft | null;
  set(draft: Draft | null): Promise<unknown>;
}

/** Stored at each keystroke. That of a private window stays in memory, and ends with the browser. */
export function useDraft(url: string, isPrivate?: boolean): StoredDraft {
  const [draft, setDraft] = useState<Draft | null>();
  const state = useRef({ draft: null as Draft | null, writes: 0 }).current;

  useEffect(() => {
    async function read(): Promise<void> {
      const { writes } = state;
      const stored = await readDraft(url);
      if (writes !== state.writes) return;
      state.draft = stored;
      setDraft(stored);
    }
    read();
    // Another window may have gone on with it meanwhile.
    addEventListener('focus', read);
    return () => removeEventListener('focus', read);
  }, [url]);

  function set(next: Draft | null): Promise<unknown> {
    state.writes++;
    state.draft = next;
    setDraft(next);
    return writeDraft(url, next, isPrivate);
  }

  return { draft, latest: () => state.draft, set };
}
