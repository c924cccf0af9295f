import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { launchChromium } from '../support/chromium.ts';
import { startDovecot } from '../support/dovecot.ts';
import { netscapeHtml, numberedLinks, signedInMachine } from '../support/machine.ts';
import { sharedMail } from '../support/mail.ts';
import { inspectPage, inspectWideAndNarrow } from '../support/pages.ts';

async function machineAt(dovecot) {
  const machine = signedInMachine();
  await machine.ok('config', 'set', 'bookmarks.to', dovecot.url('imap', 'me'));
  return machine;
}

test('the library page searches, annotates, adopts, exports and removes', async () => {
  const dovecot = await startDovecot();
  const machine = await machineAt(dovecot);
  const shared = ['Lentil soup', 'Night trains'].map((subject, at) =>
    sharedMail(`https://example.net/${at}`, { subject }),
  );
  await dovecot.add('me', shared, 'Sent');
  const chromium = await launchChromium(machine);
  const page = await chromium.open('library');
  const click = (name) => page.getByRole('button', { name }).click();
  await page.getByText('The library is empty').waitFor();
  await inspectWideAndNarrow(page, 'library-empty');

  const script = { title: '<img src=x onerror=alert(1)>', url: 'javascript:alert(1)' };
  const paypal = {
    title: 'PayPalHome',
    url: 'https://www.paypal.com/home',
    tags: 'bills',
    note: 'Pays the hosting bill.',
  };
  const others = [
    paypal,
    script,
    { title: 'How to repay a loan', url: 'https://example.org/loans', tags: 'Bills' },
    ...numberedLinks(5),
  ];
  await machine.ok(
    'sync',
    machine.write(
      'b.json',
      JSON.stringify(
        others.map((link) => ({
          ...link,
          tags: link.tags ? [link.tags] : [],
          folder: link === paypal ? ['Toolbar', 'Money'] : ['Menu'],
        })),
      ),
    ),
  );
  await page.getByText('8 bookmarks').waitFor();
  const field = page.getByRole('combobox', { name: 'Search the library' });

  await field.fill('onerror');
  await page.getByRole('heading', { name: script.title }).waitFor();
  await field.press('Enter');
  expect(await page.locator('main img, a[href^="javascript"]').count()).toBe(0);
  await field.fill('pay');
  await expect.poll(() => page.locator('strong mark').allInnerTexts()).toEqual(['Pay', 'pay']);
  await inspectPage(page, 'library');
  await page.getByLabel('Note').fill('Closed in 2026');
  await click('Save');
  await page.getByText('Saved and mailed').waitFor();
  expect((await dovecot.messages('me', 'Bookmarks')).at(-1).text).toContain('Note: Closed in 2026');

  await page.getByRole('link', { name: 'Toolbar 1' }).click();
  await click('Export…');
  await page.getByRole('button', { name: 'Export 1 bookmark' }).waitFor();
  await inspectPage(page, 'library-export');
  const [download] = await Promise.all([page.waitForEvent('download'), click('Export 1 bookmark')]);
  expect(readFileSync(await download.path(), 'utf8')).toContain('TAGS="bills">PayPalHome');
  await page.getByRole('link', { name: 'All bookmarks' }).click();
  await field.fill('pay');
  await click('Restore…');
  await page.getByRole('button', { name: 'Add 2 bookmarks' }).waitFor();
  await inspectPage(page, 'library-restore');
  await click('Add 2 bookmarks');
  await page.getByText('Added 2').waitFor();
  expect(await page.evaluate(async () => (await chrome.bookmarks.search({ title: 'Menu' }))[0].parentId)).toBe('2');
  await click('Close');
  await page.getByRole('button', { name: 'Remove', exact: true }).click();
  await expect.poll(() => dovecot.messages('me', 'Trash')).toHaveLength(2);

  const stranger = signedInMachine();
  await stranger.ok(
    'sync',
    stranger.write('b.html', netscapeHtml([{ title: 'Payday', url: 'https://example.org/day' }])),
    '--to',
    `${dovecot.url('imap', 'me')}/INBOX`,
  );
  await click('Pull from the mailbox');
  await click('Review');
  await page.getByRole('heading', { name: 'Payday' }).waitFor();
  await inspectPage(page, 'library-held');
  // While the host cannot answer, what is held stays in view.
  const settings = readFileSync(`${machine.state}/settings.json`);
  machine.write('state/settings.json', '{');
  await page.getByRole('alert').first().waitFor();
  expect(await page.locator('.details').innerText()).toMatch(/^(?!.*None is left).*Payday/s);
  machine.write('state/settings.json', settings);
  await page.getByRole('alert').first().waitFor({ state: 'detached' });
  await click('Adopt your 2 links');
  await page.getByRole('heading', { name: 'Lentil soup' }).waitFor({ state: 'detached' });
  expect(await machine.ok('search', 'folder:Mobile')).toHaveLength(2);
  await click('Adopt');
  await page.getByRole('row', { name: /Pay ?day/ }).waitFor();
});

test('the popup, the menu item and the address bar reach the library', async () => {
  const dovecot = await startDovecot();
  const chromium = await launchChromium(await machineAt(dovecot));
  const [worker] = chromium.context.serviceWorkers();
  const link = { menuItemId: 'link', linkUrl: 'https://example.org/soup?a&b', selectionText: 'Soup <1>' };
  const [save] = await Promise.all([
    chromium.context.waitForEvent('page'),
    worker.evaluate((info) => chrome.contextMenus.onClicked.dispatch(info), link),
  ]);
  await save.setViewportSize({ width: 440, height: 440 });
  await save.getByLabel('Tags').fill('winter, food,');
  await save.getByLabel('Note').fill('For cold days');
  await inspectPage(save, 'save');
  await Promise.all([save.waitForEvent('close'), save.getByLabel('Tags').press('Enter')]);
  expect((await dovecot.messages('me', 'Bookmarks'))[0].text).toMatch(/Tags: winter, food.*Note: For cold days/s);

  const suggestions = await worker.evaluate(
    () => new Promise((show) => chrome.omnibox.onInputChanged.dispatch('cold', show)),
  );
  expect(suggestions).toMatchObject([
    { content: link.linkUrl, description: expect.stringContaining('Soup &#60;1&#62;') },
  ]);

  const popup = await chromium.open('popup');
  await popup.getByRole('combobox').fill('wint');
  await popup.getByRole('option', { name: 'Soup' }).waitFor();
  await inspectPage(popup, 'popup-search');

  const tab = await chromium.context.newPage();
  await tab.route('**/*', (route) => route.fulfill({ contentType: 'text/html', body: '<title>Bread</title>' }));
  await tab.goto('http://bread.invalid/');
  await chromium.pressButton(tab);
  await expect.poll(chromium.popupText).toContain('Save this page');
  await chromium.clickInPopup('Save this page');
  await expect.poll(chromium.popupText).toContain('Tags');
  await chromium.clickInPopup('Save');
  await expect.poll(chromium.popupText).toContain('Saved and mailed');
  expect((await dovecot.messages('me', 'Bookmarks'))[1].text).toContain('Title: Bread');
});
