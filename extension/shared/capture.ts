import browser from 'webextension-polyfill';
import { keepIconOf } from './site-icons.ts';

export interface Captured {
  url: string;
  text: string;
  selection: string;
}

declare global {
  var mailmarksCapture: () => Captured;
}

/** A tab that hangs, or shows a dialog, runs no script. */
const PATIENCE_MS = 10_000;

const withoutFragment = (url = ''): string => url.replace(/#.*/s, '');

async function readTab(tabId: number): Promise<Captured | undefined> {
  const where = { target: { tabId }, injectImmediately: true };
  await browser.scripting.executeScript({ ...where, files: ['/in-page.js'] });
  const [frame] = await browser.scripting.executeScript({ ...where, func: () => globalThis.mailmarksCapture() });
  return frame?.result as Captured | undefined;
}

/** Reads the page in a tab. Nothing if the browser does not allow that, or the tab has gone on to another page. */
export async function capturePage(tabId: number, url: string): Promise<Captured | undefined> {
  // Without its icon, a site shows its initial.
  keepIconOf(tabId).catch(() => {});
  const late = new Promise<undefined>((resolve) => setTimeout(resolve, PATIENCE_MS));
  const page = await Promise.race([readTab(tabId), late]).catch(() => undefined);
  return withoutFragment(page?.url) === withoutFragment(url) ? page : undefined;
}
