import { join, resolve } from 'node:path';
import { chromium, type Page } from 'playwright-core';
import { CHROMIUM_ID } from '../../native-host/protocol/identity.ts';
import { PROGRAMS } from '../../scripts/programs.js';
import { onCleanup } from './cleanup.ts';
import { type Link, type Machine, until } from './machine.ts';

const PROFILE = '.config/chromium';
const ORIGIN = `chrome-extension://${CHROMIUM_ID}`;

function chromiumBookmarks(links: readonly Link[]): string {
  const folder = (id: number, name: string, children: object[]) => ({ type: 'folder', id: String(id), name, children });
  const children = links.map(({ title, url }, index) => ({
    type: 'url',
    id: String(index + 10),
    name: title,
    url,
    date_added: '12769963200000000',
  }));
  const roots = {
    bookmark_bar: folder(1, 'Bookmarks bar', children),
    other: folder(2, 'Other', []),
    synced: folder(3, 'Mobile', []),
  };
  return JSON.stringify({ version: 1, roots });
}

export function writeChromiumBookmarks(machine: Machine, links: readonly Link[]): void {
  machine.write(`${PROFILE}/Default/Bookmarks`, chromiumBookmarks(links));
}

/** A real Chromium with the built extension, cut off from every host but loopback. */
export async function launchChromium(
  machine: Machine,
  { headless = true, install = true, built = 'dist/chromium' } = {},
) {
  const profile = join(machine.home, PROFILE);
  if (install) await machine.ok('install', '--user-data-dir', profile);
  const display = Object.entries(process.env).filter(
    ([name]) => !headless && /DISPLAY|XAUTHORITY|XDG_RUNTIME_DIR/.test(name),
  );
  const context = await chromium.launchPersistentContext(profile, {
    executablePath: PROGRAMS.chromium.find(),
    headless,
    env: { ...machine.env, ...Object.fromEntries(display) },
    viewport: headless ? { width: 1000, height: 720 } : null,
    ignoreDefaultArgs: ['--disable-extensions'],
    args: [
      `--load-extension=${resolve(built)}`,
      '--enable-unsafe-extension-debugging',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      '--disable-quic',
      '--no-first-run',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ],
  });
  const closed = new Promise((done) => context.once('close', done));
  const close = (): Promise<void> => context.close();
  onCleanup(close);
  context.setDefaultTimeout(45_000);

  async function open(name: string, hash = ''): Promise<Page> {
    const page = await context.newPage();
    await page.goto(`${ORIGIN}/extension/${name}/index.html${hash}`);
    return page;
  }

  // The extension opens this page by itself, on install.
  const findOptions = () => context.pages().find((page) => page.url().startsWith(`${ORIGIN}/extension/options/`));
  await until(findOptions, 'the options page');
  const options = findOptions() as Page;
  await options.waitForSelector('main');

  /** Runs an expression with `popup` as the real popup's window, which no driver can reach directly. */
  const inPopup = (expression: string) =>
    options.evaluate(
      `(() => { const [popup] = chrome.extension.getViews({ type: 'popup' }); return ${expression}; })()`,
    );

  return {
    context,
    options,
    open,
    close,
    closed,
    inPopup,
    popupText: async () => String(await inPopup("popup?.document.body?.innerText ?? ''")),
    clickInPopup: (text: string) =>
      inPopup(
        `[...popup.document.querySelectorAll('button')].find((button) => button.innerText.startsWith(${JSON.stringify(text)})).click()`,
      ),
    addBookmark: (link: Partial<Link> & { parentId?: string }) =>
      options.evaluate(`chrome.bookmarks.create(${JSON.stringify(link)})`),
    badge: () => options.evaluate('chrome.action.getBadgeText({})'),

    async pressButton(tab: Page = options): Promise<void> {
      await inPopup('popup?.close()');
      await until(() => inPopup('!popup'), 'the popup to close');
      await tab.bringToFront();
      const session = await context.browser()?.newBrowserCDPSession();
      const tabs = await session?.send('Target.getTargets', { filter: [{ type: 'tab' }] });
      const targetId = tabs?.targetInfos.find(({ url }) => url === tab.url())?.targetId ?? '';
      await session?.send('Extensions.triggerAction', { id: CHROMIUM_ID, targetId });
      await until(() => inPopup("Boolean(popup?.document.querySelector('main'))"), 'the popup');
    },

    async stopBackground(): Promise<void> {
      const session = await context.newCDPSession(options);
      await session.send('ServiceWorker.enable');
      await session.send('ServiceWorker.stopAllWorkers');
    },
  };
}
