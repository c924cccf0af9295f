import { cpSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { launchChromium } from '../support/chromium.ts';
import { launchFirefox } from '../support/firefox.ts';
import { lifelikeLibrary } from '../support/lifelike.ts';
import { createMachine } from '../support/machine.ts';
import { inspectInFirefox, inspectPage } from '../support/pages.ts';
import { greetedPort } from '../support/port.ts';
import { startSite } from '../support/web.ts';

const ICON = readFileSync('extension/icons/32.png');
const SITE = {
  '/': '<title>With an icon</title><link rel="icon" href="/icon.png"><p>Hello',
  '/icon.png': [200, { 'content-type': 'image/png' }, ICON],
};

async function machineWithMaildir() {
  const machine = createMachine();
  await machine.ok('config', 'set', 'bookmarks.to', 'maildir:~/Mail');
  await machine.ok('config', 'set', 'bookmarks.automatic', 'off');
  return { machine, ...(await greetedPort(machine)) };
}

test('Chromium lends the icons that it has once allowed to, and no site is asked', async () => {
  const [{ machine, call }, site] = await Promise.all([machineWithMaildir(), startSite(SITE)]);
  const manifest = JSON.parse(readFileSync('dist/chromium/manifest.json', 'utf8'));
  expect(manifest.permissions).not.toContain('favicon');
  // Without a window, nobody can answer the browser's question.
  const built = `${machine.home}/allowed`;
  cpSync('dist/chromium', built, { recursive: true });
  machine.write(
    'allowed/manifest.json',
    JSON.stringify({ ...manifest, permissions: [...manifest.permissions, 'favicon'] }),
  );
  const chromium = await launchChromium(machine, { built });
  const tab = await chromium.context.newPage();
  await tab.goto(site.url('/'));
  await call('library.save', { url: site.url('/'), title: 'Visited' });
  await call('library.save', { url: 'https://never.example/', title: 'Never visited' });

  const page = await chromium.open('library');
  async function icons() {
    await page.reload();
    await page.getByRole('link', { name: 'All bookmarks 2' }).waitFor();
    return page.getByRole('row', { name: 'Select Visited' }).locator('img').count();
  }
  await expect.poll(icons).toBe(1);
  await tab.close();
  const asked = site.requests.length;
  await expect.poll(icons).toBe(1);
  expect(await page.getByRole('row', { name: 'Never' }).locator('.site-icon').getAttribute('data-initial')).toBe('N');
  expect(site.requests).toHaveLength(asked);
  await inspectPage(page, 'page-icons');
});

test('Firefox browses, edits, changes many and undoes, and keeps the icon of a saved page', async () => {
  const [{ machine, call }, site] = await Promise.all([machineWithMaildir(), startSite(SITE)]);
  const firefox = await launchFirefox(machine);
  const library = await firefox.open('library');
  const { page, text, click, fill } = library;
  const inspect = (name) => inspectInFirefox(firefox, library, name, [380, 1280]);
  const press = (key) =>
    page.evaluate(
      (key) =>
        document.activeElement.dispatchEvent(new KeyboardEvent('keydown', { key, bubbles: true, cancelable: true })),
      key,
    );
  const shown = () => page.evaluate(() => document.querySelector('.entry .address')?.textContent);
  const found = async (query) => (await call('library.search', { query, limit: 0 })).total;
  await expect.poll(text).toContain('The library is empty.');
  await inspect('page-empty');

  const links = lifelikeLibrary(process.env.SCREENSHOTS ? 5000 : 120);
  await machine.ok('sync', machine.write('library.json', JSON.stringify(links)));
  await expect.poll(text).toContain(`All bookmarks ${links.length.toLocaleString('en')}`);
  expect(await text()).not.toContain('Show site icons');
  await inspect('page');
  await press('ArrowDown');
  await press('End');
  await expect.poll(shown).toBe(links.at(-1).url);
  await fill('Note', 'Typed in Firefox');
  await press('Home');
  await expect.poll(() => found('"typed in firefox"')).toBe(1);

  const toolbar = await found('folder:Toolbar');
  await click('Toolbar');
  await expect.poll(text).toContain(`${toolbar.toLocaleString('en')} bookmarks`);
  await page.evaluate(() => document.querySelector('.toolbar input').click());
  await click('Tag…');
  await fill('Add tags', 'fox');
  await inspect('page-tagging');
  await click('Change tags');
  await expect.poll(() => found('tag:"fox"')).toBe(toolbar);
  await click('Undo');
  await expect.poll(() => found('tag:"fox"')).toBe(0);
  await page.evaluate(() => history.back());
  await expect.poll(text).toContain(`${links.length.toLocaleString('en')} bookmarks`);
  await page.evaluate(() => document.querySelector('.actions [aria-label="Remove"]').click());
  await expect.poll(text).toContain('Removed 1 bookmark.');
  await click('Removed');
  await click('Bring back');
  await expect.poll(text).toContain('Nothing has been removed.');

  const tab = await firefox.browser.newPage();
  await tab.goto(site.url('/'));
  await firefox.asBrowser(`(async () => {
    const { ExtensionPermissions } = ChromeUtils.importESModule('resource://gre/modules/ExtensionPermissions.sys.mjs');
    const { extension } = WebExtensionPolicy.getByHostname('${await page.evaluate('location.host')}');
    await ExtensionPermissions.add(extension.id, { permissions: ['tabs'], origins: [] }, extension);
  })()`);
  const withIcon = () =>
    firefox.evaluate(
      async () =>
        (await browser.tabs.query({})).find(({ title, favIconUrl }) => title === 'With an icon' && favIconUrl)?.id,
    );
  await expect.poll(withIcon).toBeDefined();
  const save = await firefox.open(
    'save',
    `?${new URLSearchParams({ url: site.url('/'), title: 'With an icon', tab: await withIcon() })}`,
  );
  await save.click('Save');
  await page.bringToFront();
  await click('All bookmarks');
  await expect.poll(() => page.evaluate(() => document.querySelector('#hits img')?.naturalWidth)).toBe(32);
}, 240_000);
