import { once } from 'node:events';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { launchChromium } from '../support/chromium.ts';
import { onCleanup } from '../support/cleanup.ts';
import { launchFirefox } from '../support/firefox.ts';
import { atTime, createMachine, netscapeHtml, until } from '../support/machine.ts';
import { inspectInFirefox, inspectPage, inspectWideAndNarrow } from '../support/pages.ts';

const DATED = /Saved tabs \/ \d{4}-\d\d-\d\d \d\d:\d\d/;

/** A site, and a library that got one of its pages two hours ago. */
async function arrange() {
  const server = createServer(({ url }, response) => {
    response.setHeader('content-type', 'text/html');
    response.end(`<title>About ${url.slice(1)}</title>`);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onCleanup(() => server.close().closeAllConnections());
  const [soup, rye] = ['soup', 'rye'].map((name) => `http://127.0.0.1:${server.address().port}/${name}`);
  const machine = createMachine();
  await machine.ok('config', 'set', 'bookmarks.to', 'maildir:Mail');
  const known = { url: soup, title: 'Soup', tags: 'winter,wine,slow cooking', note: 'For cold days' };
  await atTime(machine, -7_500_000).ok('sync', machine.write('b.html', netscapeHtml([known])));
  delete machine.env.NODE_OPTIONS;
  const savedTabs = async () => (await machine.ok('search', 'folder:"Saved tabs"')).map(({ title }) => title).sort();
  return { machine, soup, rye, savedTabs };
}

/** No driver reaches Chromium's question, so this copy has the permission from the start. */
function withTabsGranted(machine) {
  const built = join(machine.home, 'extension');
  cpSync('dist/chromium', built, { recursive: true });
  const manifest = JSON.parse(readFileSync(join(built, 'manifest.json'), 'utf8'));
  manifest.permissions.push(...manifest.optional_permissions.splice(0));
  writeFileSync(join(built, 'manifest.json'), JSON.stringify(manifest));
  return built;
}

/** Runs in the real popup's document. */
const typing = (label, text) => `(() => {
  const field = [...popup?.document.querySelectorAll('label') ?? []].find((each) => each.textContent === '${label}')?.control;
  if (field) field.value = '${text}';
  return field?.dispatchEvent(new popup.Event('input', { bubbles: true }));
})()`;
const fields = `[...popup?.document.querySelectorAll('input:not([type=checkbox]), textarea') ?? []].map(({ value }) => value)`;

test.each(['chromium', 'firefox'])('%s is not asked for the tabs at install', (browser) => {
  const manifest = JSON.parse(readFileSync(`dist/${browser}/manifest.json`, 'utf8'));
  expect([manifest.permissions.includes('tabs'), manifest.optional_permissions.includes('tabs')]).toEqual([
    false,
    true,
  ]);
});

test('Chromium’s popup knows the page, loses nothing typed, completes tags and saves all tabs', async () => {
  const { machine, soup, rye, savedTabs } = await arrange();
  const chromium = await launchChromium(machine, { built: withTabsGranted(machine) });
  const { context, popupText, inPopup, clickInPopup, pressButton } = chromium;
  const [soupTab, ryeTab] = [await context.newPage(), await context.newPage()];
  await Promise.all([soupTab.goto(soup), ryeTab.goto(rye)]);

  await pressButton(ryeTab);
  await expect.poll(popupText).toMatch(/not in your library.*Last change synced 2 hours ago to \S+Mail/s);
  await clickInPopup('Save this page');
  await until(() => inPopup(typing('Tags', 'bread, sour')), 'the form');
  await inPopup(`(${typing('Note', 'Half a thou')}, popup.close())`);
  await pressButton(ryeTab);
  await expect.poll(() => inPopup(fields)).toEqual(['About rye', 'sour', 'Half a thou']);

  await pressButton(soupTab);
  await expect.poll(popupText).toMatch(/In your library.*winter\s+wine.*not saved yet\s+About rye/s);
  await inPopup(`(() => {
    const field = popup.document.querySelector('.search');
    field.value = 'col';
    field.dispatchEvent(new popup.Event('input'));
  })()`);
  await pressButton(soupTab);
  await expect.poll(() => inPopup(fields)).toEqual(['col']);

  // No driver can look at the real popup, so here it is a page that takes the other tab for its own.
  const popup = await context.newPage();
  await popup.addInitScript((url) => {
    const query = chrome.tabs.query.bind(chrome.tabs);
    chrome.tabs.query = (_, ...rest) => query({ url }, ...rest);
    chrome.storage.session.remove('search');
  }, soup);
  await popup.goto(chromium.options.url().replace('/options/', '/popup/'));
  await popup.getByText('In your library').waitFor();
  await popup.getByText('Nothing new').waitFor();
  await inspectPage(popup, 'popup-in-library');

  await machine.ok('save', rye, '--no-text', '--title', 'Rye', '--tag', 'theirs', '--note', 'From a terminal');
  const [save] = await Promise.all([context.waitForEvent('page'), popup.getByText('About rye').click()]);
  await save.setViewportSize({ width: 440, height: 560 });
  const tags = save.getByRole('combobox', { name: 'Tags' });
  await tags.press('Enter');
  await tags.pressSequentially('wi');
  await save.getByRole('option', { name: 'winter' }).waitFor();
  await expect.poll(() => save.getByRole('option').count()).toBe(2);
  await tags.press('ArrowUp');
  await inspectWideAndNarrow(save, 'save-tags');
  const chosen = await save.getByRole('option', { selected: true }).locator('span').innerText();
  await tags.press('Enter');
  await tags.pressSequentially('BREAD,oops,');
  await tags.press('Backspace');
  await save.getByRole('button', { name: 'Remove sour' }).click();
  await tags.pressSequentially('cook');
  await save.getByRole('option', { name: 'slow cooking' }).click();
  await tags.pressSequentially('unconfirmed');
  await save.getByLabel('Read later').check();
  await Promise.all([save.waitForEvent('close'), save.getByRole('button', { name: 'Save', exact: true }).click()]);
  const entry = await machine.ok('show', rye);
  expect(entry).toMatchObject({ title: 'Rye', note: 'Half a thou\n\nFrom a terminal', readLater: true });
  expect(entry.tags.toSorted()).toEqual(['bread', 'slow cooking', 'theirs', 'unconfirmed', chosen]);

  await popup.getByRole('button', { name: 'Edit' }).click();
  await popup.getByLabel('Note').fill('A mistake');
  await inspectPage(popup, 'popup-draft');
  await popup.getByRole('button', { name: 'Discard' }).click();
  await expect.poll(() => popup.getByLabel('Note').inputValue()).toBe('For cold days');
  await popup.close();

  await pressButton(ryeTab);
  await expect.poll(popupText).toContain('Last change synced just now');
  await expect.poll(() => inPopup("popup.document.querySelectorAll('button:disabled').length")).toBe(0);
  await clickInPopup('Save all tabs');
  await expect.poll(popupText).toMatch(new RegExp(`Saved 2 pages in ${DATED.source}. Left out \\d tab`));
  expect(await savedTabs()).toEqual(['Rye', 'Soup']);
  expect(JSON.stringify(await chromium.options.evaluate(() => chrome.storage.local.get()))).not.toContain('draft');
});

test('Firefox’s popup keeps a draft and asks before it saves all tabs, and its options show the tree', async () => {
  const { machine, soup, rye, savedTabs } = await arrange();
  const firefox = await launchFirefox(machine);
  const { options, popupText, asBrowser } = firefox;
  await expect.poll(options.text).toContain('The button is on the toolbar');
  await inspectInFirefox(firefox, options, 'checklist');
  await firefox.addBookmark({ title: 'Private', parentId: 'toolbar_____' });
  await options.click('Settings');
  await (await options.page.waitForSelector('::-p-text(Private)')).click();
  await inspectInFirefox(firefox, options, 'settings');
  await options.click('Save');
  await expect.poll(() => machine.ok('config', 'get', 'bookmarks.excludedFolders')).toEqual(['Toolbar / Private']);
  await options.click('Bookmarks');
  await options.click('History');
  await expect.poll(options.text).toContain(soup);
  await inspectInFirefox(firefox, options, 'history');

  const inPopup = (expression) =>
    firefox.evaluate(
      `(() => { const [popup] = browser.extension.getViews({ type: 'popup' }); return ${expression}; })()`,
    );
  const button = (text) =>
    `[...popup.document.querySelectorAll('button')].find((each) => each.textContent === '${text}')`;
  const tabs = [await firefox.browser.newPage(), await firefox.browser.newPage()];
  await Promise.all([tabs[0].goto(soup), tabs[1].goto(rye)]);
  async function pressOver(tab) {
    await inPopup('popup?.close()');
    await until(() => inPopup('!popup'), 'the popup to close');
    await tab.bringToFront();
    await asBrowser(`document.querySelector('#nav-bar .webextension-browser-action').click()`);
  }

  await pressOver(tabs[0]);
  await expect.poll(popupText).toMatch(/In your library.*winter.*Last change synced 2 hours ago/);
  await inPopup(`${button('Edit')}.click()`);
  await until(() => inPopup(typing('Tags', 'stew, half')), 'the form');
  await pressOver(tabs[0]);
  await expect.poll(() => inPopup(fields)).toEqual(['Soup', 'half', 'For cold days']);
  await inspectInFirefox(firefox, await firefox.open('save', `?${new URLSearchParams({ url: soup })}`), 'save', [440]);
  await inspectInFirefox(firefox, await firefox.open('popup'), 'popup', [360]);
  await pressOver(tabs[0]);
  await expect.poll(popupText).toContain('Kept as a draft');
  await inPopup(`(${button('Save')}.click(), popup.close())`);
  await expect.poll(async () => (await machine.ok('show', soup)).tags).toContain('half');
  await pressOver(tabs[0]);
  await expect.poll(popupText).toMatch(/In your library.*stew/);

  // Only a real click may ask for a permission, and the driver can click only in a tab.
  await inPopup('popup.close()');
  await asBrowser(`Services.prefs.setBoolPref('extensions.webextOptionalPermissionPrompts', true)`);
  const { page } = await firefox.open('popup');
  await page.bringToFront();
  await page.evaluate('window.close = () => {}');
  await (await page.waitForSelector('button:enabled::-p-text(Save all tabs)')).click();
  expect(await savedTabs()).toEqual([]);
  const allow = `PopupNotifications.getNotification('addon-webext-permissions').mainAction.callback({})`;
  await expect.poll(() => asBrowser(allow)).toBeUndefined();
  await expect.poll(savedTabs).toEqual(['About rye', 'Soup']);
});
