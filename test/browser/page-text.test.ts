import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { expect, test } from 'vitest';
import { launchChromium } from '../support/chromium.ts';
import { onCleanup } from '../support/cleanup.ts';
import { launchFirefox } from '../support/firefox.ts';
import { createMachine, temporaryFolder, until } from '../support/machine.ts';
import { inspectPage } from '../support/pages.ts';

const PROSE = 'The dough rests overnight in a cool room, and is folded twice in the morning, before the oven is lit. ';
const MARKUP = '<img src=x onerror=alert(1)> stays text.';

/** Each page has a word of its own, which a script puts there, as behind a login no fetch would see it. */
async function startSite() {
  const server = createServer(({ url }, response) => {
    response.setHeader('content-type', 'text/html; charset=utf-8');
    response.setHeader('content-security-policy', "require-trusted-types-for 'script'");
    response.end(`<!doctype html><title>Baking with rye</title><nav><a href="/">Subscribe now</a></nav><article>
      <p id="lead">Rye is slow.</p><p>${PROSE.repeat(4)}</p><h2>What you need</h2><ul><li>Flour<li>Crème fraîche</ul>
      <p>${PROSE}The secret is <b id="word"></b>, they say. ${PROSE}</p><p>${MARKUP.replace('<', '&lt;')}</p></article>
      <script>word.textContent = '${url.slice(1).split('').reverse().join('')}'</script>`);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const stop = () => server.close().closeAllConnections();
  onCleanup(stop);
  const origin = `http://127.0.0.1:${server.address().port}`;
  return { stop, pageWith: (word) => `${origin}/${word.split('').reverse().join('')}` };
}

async function twoComputers() {
  const [to, machines] = [`maildir:${temporaryFolder()}/Mail`, [createMachine(), createMachine()]];
  await Promise.all(machines.map((machine) => machine.ok('config', 'set', 'bookmarks.to', to)));
  return machines;
}

async function entryOn(machine, url) {
  await until(async () => (await machine.run('show', url)).code === 0, `the entry of ${url}`);
  return machine.ok('show', url);
}

const selectLead = () => getSelection().selectAllChildren(document.getElementById('lead'));

test.each(['chromium', 'firefox'])('%s is asked for no site at install, and offers sites no file', (browser) => {
  const manifest = JSON.parse(readFileSync(`dist/${browser}/manifest.json`, 'utf8'));
  for (const key of ['host_permissions', 'content_scripts', 'web_accessible_resources'])
    expect(manifest).not.toHaveProperty(key);
});

test('Chromium saves a page, and with the site gone another computer finds and reads it', async () => {
  const [site, [here, there]] = await Promise.all([startSite(), twoComputers()]);
  const chromium = await launchChromium(here);
  const tab = await chromium.context.newPage();
  const url = site.pageWith('caraway');
  await tab.goto(url);
  await tab.evaluate(selectLead);
  await chromium.pressButton(tab);
  await expect.poll(chromium.popupText).toContain('Save this page');
  await chromium.clickInPopup('Save this page');
  await expect.poll(chromium.popupText).toContain('Mail the page’s text too');
  await chromium.clickInPopup('Save');
  await expect.poll(chromium.popupText).toContain('Saved and mailed');

  // No driver reaches the real menu. The press of the button has given the same access to this site.
  const [worker] = chromium.context.serviceWorkers();
  async function saveByMenu(pageUrl) {
    await tab.goto(pageUrl);
    const click = async (pageUrl) => {
      const tab = (await chrome.tabs.query({})).find(({ url }) => url === pageUrl);
      chrome.contextMenus.onClicked.dispatch({ menuItemId: 'page', pageUrl }, tab);
    };
    const [window] = await Promise.all([chromium.context.waitForEvent('page'), worker.evaluate(click, pageUrl)]);
    await window.setViewportSize({ width: 440, height: 540 });
    return window;
  }
  const again = await saveByMenu(url);
  await again.getByText('Its text is kept already').waitFor();
  const save = await saveByMenu(site.pageWith('fennel'));
  await save.getByLabel('Mail the page’s text too').waitFor();
  await inspectPage(save, 'save-text');
  await save.getByLabel('Mail the page’s text too').uncheck();
  await save.getByRole('button', { name: 'Always leave it out' }).click();
  await save.getByText('From now on').waitFor();
  await Promise.all([save.waitForEvent('close'), save.getByLabel('Tags').press('Enter')]);
  expect((await here.ok('show', site.pageWith('fennel'))).text).toBe(null);
  expect(await (await saveByMenu(site.pageWith('anise'))).getByLabel('Mail the page’s text too').isChecked()).toBe(
    false,
  );
  site.stop();
  await chromium.close();

  const other = await launchChromium(there);
  const library = await other.open('library');
  await library.getByText('2 bookmarks').waitFor();
  await library.getByRole('combobox', { name: 'Search the library' }).fill('carawa');
  await expect.poll(() => library.getByRole('grid').innerText()).toContain('The secret is caraway, they say.');
  expect(await library.locator('mark').allInnerTexts()).toEqual(['carawa']);
  await inspectPage(library, 'library-passage');
  const [reading] = await Promise.all([
    other.context.waitForEvent('page'),
    library.getByText('Read the kept text').click(),
  ]);
  await reading.getByText(MARKUP).waitFor();
  expect(await reading.locator('.note').innerText()).toBe('Rye is slow.');
  expect(await reading.locator('article').innerText()).toMatch(/What you need\n+• Flour\n• Crème fraîche/);
  expect((await reading.locator('img').count()) + (await reading.getByText('Subscribe').count())).toBe(0);
  await inspectPage(reading, 'reading');
  const suggestions = await other.context
    .serviceWorkers()[0]
    .evaluate(() => new Promise((show) => chrome.omnibox.onInputChanged.dispatch('caraway', show)));
  expect(suggestions).toEqual([{ content: url, description: expect.stringContaining('The secret is caraway') }]);
});

test('Firefox saves by shortcut, and by star once that is allowed, and another computer finds and reads them', async () => {
  const [site, [here, there]] = await Promise.all([startSite(), twoComputers()]);
  const firefox = await launchFirefox(here);
  const tab = await firefox.browser.newPage();
  async function visit(word) {
    await tab.goto(site.pageWith(word));
    await tab.bringToFront();
  }
  const star = async (word) => {
    await visit(word);
    await firefox.addBookmark({ title: 'Starred', url: site.pageWith(word) });
  };
  await star('fennel');

  await visit('caraway');
  await tab.evaluate(selectLead);
  await firefox.asBrowser(`document.querySelector('keyset[id^="ext-keyset"] key[key="M"]').doCommand()`);
  const inWindow = (script) =>
    firefox.evaluate(`(() => {
      const page = browser.extension.getViews().find(({ location }) => location.pathname.includes('/save/'))?.document;
      return ${script};
    })()`);
  await expect.poll(() => inWindow('page?.body?.textContent')).toContain('Mail the page’s text too');
  await inWindow("page.querySelector('.primary').click()");
  expect(await entryOn(here, site.pageWith('caraway'))).toMatchObject({ note: 'Rye is slow.' });

  const settings = await firefox.open('options', '#settings');
  await settings.page.bringToFront();
  await (await settings.page.waitForSelector('::-p-text(Also of pages that I bookmark)')).click();
  await until(
    () => firefox.evaluate(() => browser.permissions.contains({ origins: ['http://*/*'] })),
    'the permission',
  );
  await star('anise');
  await entryOn(here, site.pageWith('anise'));
  site.stop();
  await firefox.browser.close();

  const other = await launchFirefox(there);
  const library = await other.open('library', '?q=caraway');
  await expect.poll(library.text).toContain('The secret is caraway, they say.');
  const reading = await other.open(
    'read',
    await library.page.evaluate(() => document.querySelector('a[href*="/read/"]').search),
  );
  await expect.poll(reading.text).toContain(MARKUP);
  expect(await reading.text()).not.toContain('Subscribe');
  expect(await there.ok('search', 'anise')).toMatchObject([
    { title: 'Starred', passage: expect.stringContaining('anise') },
  ]);
  expect(await there.ok('show', site.pageWith('fennel'))).toMatchObject({ text: null });
});
