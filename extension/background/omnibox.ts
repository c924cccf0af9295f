import browser from 'webextension-polyfill';
import { isOpenable } from '../../native-host/protocol/bookmark.ts';
import { shorten } from '../../native-host/protocol/wording.ts';
import { pageUrl } from '../shared/pages.ts';
import { callHost } from './host.ts';

/** Chromium reads a description as XML, and Firefox as text. */
const isXml = pageUrl('library').startsWith('chrome-extension:');
const asDescription = (text: string): string =>
  isXml ? text.replace(/[<>&"']/g, (sign) => `&#${sign.charCodeAt(0)};`) : text;

export async function suggest(
  query: string,
  show: (suggestions: browser.Omnibox.SuggestResult[]) => void,
): Promise<void> {
  const { hits } = await callHost('library.search', { query, limit: 8 }).catch(() => ({ hits: [] }));
  show(
    hits
      .filter(({ url }) => isOpenable(url))
      .map(({ title, url, passage }) => ({
        content: url,
        description: asDescription(shorten(`${title.replace(/\s+/g, ' ')} – ${passage?.text ?? url}`, 300)),
      })),
  );
}

/** A chosen suggestion is its URL. Anything else is a search. */
export function onEntered(text: string, disposition: browser.Omnibox.OnInputEnteredDisposition): void {
  const url = isOpenable(text) ? text : pageUrl('library', `?q=${encodeURIComponent(text)}`);
  if (disposition === 'currentTab') browser.tabs.update({ url });
  else browser.tabs.create({ url, active: disposition === 'newForegroundTab' });
}
