import { afterEach, beforeAll, expect, test } from 'vitest';
import { launchChromium } from '../support/chromium.ts';
import { keepForFile } from '../support/cleanup.ts';
import { lifelikeLibrary } from '../support/lifelike.ts';
import { createMachine } from '../support/machine.ts';
import { inspectPage, inspectWideAndNarrow } from '../support/pages.ts';
import { greetedPort } from '../support/port.ts';

const LIFELIKE = lifelikeLibrary(process.env.SCREENSHOTS ? 5000 : 600);
const old = (url, title, more = {}) => ({
  url,
  title,
  folder: ['Menu'],
  tags: [],
  added: '2001-01-01T00:00:00Z',
  ...more,
});
const TWINS = [
  old('https://twin.example/owls', 'Owls of the north', { tags: ['birds'], note: 'Has the calls.' }),
  old('http://www.twin.example/owls/?utm_source=letter', 'Owls', {
    tags: ['night'],
    note: 'From the newsletter.',
    folder: ['Mobile'],
  }),
];
const OWN = ['Zebra', 'Aardvark', 'Mole'].map((name) => old(`https://zoo.example/${name}`, name, { folder: ['Zoo'] }));
const ALL = [...LIFELIKE, ...TWINS, ...OWN];

let machine;
let chromium;
let call;
let page;
const errors: string[] = [];

beforeAll(async () => {
  machine = createMachine();
  await machine.ok('config', 'set', 'bookmarks.to', 'maildir:~/Mail');
  await machine.ok('config', 'set', 'bookmarks.automatic', 'off');
  await machine.ok('sync', machine.write('library.json', JSON.stringify(ALL)));
  await machine.ok('pull');
  [chromium, { call }] = await Promise.all([launchChromium(machine), greetedPort(machine)]);
  chromium.context.on('weberror', (error) => errors.push(String(error.error())));
  return keepForFile();
});

afterEach(async () => {
  await page.close();
  expect(errors.splice(0)).toEqual([]);
});

async function open(search = '') {
  page = await chromium.open('library', search);
  await page.setViewportSize({ width: 1280, height: 760 });
  await page.getByRole('link', { name: /^All bookmarks \d/ }).waitFor();
}

const field = () => page.getByRole('combobox', { name: 'Search the library' });
const click = (name, within = page) => within.getByRole('button', { name, exact: true }).click();
const inToolbar = (name) => click(name, page.locator('.toolbar'));
const visit = (name) => page.getByRole('navigation').getByRole('link', { name }).click();
const said = (text) => page.locator('.toast').getByText(text).waitFor();
const titles = () => page.locator('#hits strong').allInnerTexts();
const shown = () => page.locator('.entry .address').innerText();
const entry = (url) => call('library.entry', { url });
const found = async (query) => (await call('library.search', { query, limit: 0 })).total;
async function press(...keys) {
  for (const key of keys) await page.keyboard.press(key);
}
const listed = (count) =>
  expect
    .poll(() => page.locator('.count').textContent())
    .toMatch(new RegExp(`^${count.toLocaleString('en')} bookmark`));

test('folders, tags, query and order are in the address, and Back retraces them', async () => {
  await open();
  await listed(ALL.length);
  await inspectWideAndNarrow(page, 'page');
  const cooking = LIFELIKE.filter(({ folder }) => folder[1] === 'Cooking');
  const quick = cooking.filter(({ tags }) => tags.includes('quick'));
  await click('Folders in Other');
  await page.getByRole('link', { name: /^Travel/ }).waitFor({ state: 'detached' });
  await visit(`Cooking ${cooking.length.toLocaleString('en')}`);
  await listed(cooking.length);
  await page.getByRole('button', { name: '#quick' }).first().click();
  await field().pressSequentially('ramen');
  await listed(quick.filter(({ title }) => title.includes('ramen')).length);
  await expect.poll(() => new URL(page.url()).search).toBe('?folder=Toolbar&folder=Cooking&tag=quick&q=ramen');
  await page.reload();
  await page.locator('#hits mark').first().waitFor();
  await inspectPage(page, 'page-filtered');
  await page.goBack();
  await listed(quick.length);
  expect(await field().inputValue()).toBe('');
  await page.goBack();
  await listed(cooking.length);

  await visit('Zoo 3');
  await page.getByLabel('Order').selectOption('By title');
  await expect.poll(titles).toEqual(['Aardvark', 'Mole', 'Zebra']);
  await page.getByLabel('Order').selectOption('My own order');
  await expect.poll(titles).toEqual(['Zebra', 'Aardvark', 'Mole']);
  await field().fill('ramen');
  await page.getByText('Nothing matches.').waitFor();
  await inspectPage(page, 'page-no-match');
  await page.getByRole('link', { name: 'Search the whole library' }).click();
  await listed(await found('ramen'));
});

test('keys go through a long list, of which only a window exists', async () => {
  await open();
  await press('ArrowDown', 'j', 'PageDown', 'k');
  await expect.poll(shown).toBe(LIFELIKE[11].url);
  await press('End');
  await expect.poll(shown).toContain('zoo.example');
  expect((await titles()).length).toBeLessThan(50);
  await page.locator('.rows').evaluate((box) => box.scrollTo(0, 300 * 58));
  await page.locator(`#hit-300 a[href="${LIFELIKE[300].url}"]`).waitFor();
  expect(await shown()).toContain('zoo.example');

  await press('?');
  await page.getByRole('dialog', { name: 'Keys' }).waitFor();
  await inspectPage(page, 'page-keys');
  await press('Escape', '/');
  // The browser can look up no name, so these tabs get no further than their address.
  const session = await chromium.context.newCDPSession(page);
  const opened = async () =>
    (await session.send('Target.getTargets')).targetInfos
      .flatMap(({ url }) => (url.includes('//zoo.') ? url : []))
      .sort();
  await page.keyboard.type('aardv\n');
  await expect.poll(opened).toEqual([OWN[1].url]);
  await page.bringToFront();
  await field().fill('site:zoo.example');
  await listed(3);
  await press('ArrowDown', 'Control+a', 'x');
  await inToolbar('Open');
  await said('Opened 2 tabs.');
  await expect.poll(opened).toEqual(OWN.map(({ url }) => url).sort());
});

test('what is typed is saved on moving on, beside what came meanwhile, and after the tab was closed', async () => {
  const [first, second, third] = OWN.map(({ url }) => url);
  await open('?folder=Zoo&sort=own');
  await page.getByRole('textbox', { name: 'Note' }).fill('Has stripes');
  await page.getByLabel('Tags', { exact: true }).pressSequentially('vegeta');
  await page.getByRole('option', { name: 'vegetarian' }).waitFor();
  await inspectPage(page, 'page-editing');
  await press('ArrowDown', 'Enter');
  await page.keyboard.type('half');
  await call('library.save', { url: first, note: 'From elsewhere', tags: ['wild'] });
  await page.getByRole('row', { name: 'Aardvark' }).getByText('zoo.example').click();
  await said('Saved and mailed.');
  expect(await entry(first)).toMatchObject({ note: 'Has stripes\n\nFrom elsewhere' });
  expect((await entry(first)).tags.sort()).toEqual(['half', 'vegetarian', 'wild']);

  await press('e', 'End');
  await page.keyboard.type(' facts');
  await press('Escape', 'ArrowDown');
  await expect.poll(() => entry(second)).toMatchObject({ title: 'Aardvark facts' });
  await expect.poll(shown).toBe(third);

  await page.getByRole('textbox', { name: 'Note' }).fill('Digs');
  await page.close();
  await open();
  await expect.poll(() => entry(third)).toMatchObject({ note: 'Digs' });
});

test('a note that cannot be saved is kept, and one on a removed entry does not bring it back', async () => {
  const { url } = LIFELIKE[0];
  await open();
  await page.getByRole('textbox', { name: 'Note' }).fill('long '.repeat(14_000));
  await click('Save');
  await said('is kept, but not saved yet');
  await page.reload();
  expect(await page.getByRole('textbox', { name: 'Note' }).inputValue()).toHaveLength(70_000);

  await page.getByRole('textbox', { name: 'Note' }).fill('Last words');
  await click('Remove');
  await said('Removed 1 bookmark.');
  await expect.poll(shown).toBe(LIFELIKE[1].url);
  await visit('Removed 1');
  await page.getByLabel('Details').getByText('Last words').waitFor();
  await inspectPage(page, 'page-removed');
  expect(await entry(url)).toBeNull();
  await click('Bring back');
  await page.getByText('Nothing has been removed.').waitFor();
  expect(await entry(url)).toMatchObject({ ...LIFELIKE[0], note: 'Last words' });
});

test('many entries are tagged, moved, marked and removed, and each step is undone', async () => {
  await open();
  await page.getByRole('row').nth(1).getByRole('checkbox').click();
  await page.locator('.rows').evaluate((box) => box.scrollTo(0, 100 * 58));
  await page.locator('[aria-rowindex="101"] input').click({ modifiers: ['Shift'] });
  await page.getByText('100 selected').waitFor();
  await inspectWideAndNarrow(page, 'page-selected');
  await press('t');
  await page.getByLabel('Add tags').fill('hundred');
  await inspectPage(page, 'page-tagging');
  await press('Enter', 'Enter');
  await said('Changed the tags of 100 bookmarks.');

  await page.getByLabel('Find a tag').fill('hund');
  await visit('hundred 100');
  await listed(100);
  await page.getByLabel('Select all that match').click();
  await page.getByRole('row').first().getByRole('checkbox').click();
  await inToolbar('Move…');
  await page.getByLabel('Find or name a folder').fill('Other / T');
  await inspectPage(page, 'page-moving');
  await page.getByLabel('Find or name a folder').fill('Other/Sorted');
  await press('Enter');
  await said('Moved 99 bookmarks to Other / Sorted.');
  expect((await entry(LIFELIKE[1].url)).folder).toEqual(LIFELIKE[1].folder);

  await page.getByLabel('Select all that match').click();
  await inToolbar('Remove');
  await click('Remove 100 bookmarks');
  await said('Removed 100 bookmarks.');
  await page.getByText('Nothing matches.').waitFor();
  await click('Undo');
  await listed(100);
  await inspectPage(page, 'page-undone');
  await press('z', 'z');
  await said('Undone: Changed the tags');
  expect([await found('#hundred'), await found('folder:Sorted'), await found('')]).toEqual([0, 0, ALL.length]);

  const unread = await found('is:unread');
  await visit(`Read later ${unread}`);
  await listed(unread);
  await page.locator('#hits').focus();
  await press('r');
  await listed(unread - 1);
  await press('Shift+ArrowDown', 'Shift+ArrowDown');
  await inToolbar('Mark read');
  await listed(unread - 4);
});

test('tags are renamed and merged, and duplicates are merged with nothing lost', async () => {
  await open('?tag=birds');
  await click('Rename this tag…');
  await page.getByLabel('New name').fill('fowl');
  await press('Enter');
  await said('Renamed #birds to #fowl on 1 bookmark.');
  await click('Undo');
  await listed(1);
  await page.getByRole('button', { name: 'Stop filtering by birds' }).waitFor();
  await click('Rename this tag…');
  await page.getByLabel('New name').fill('maps');
  await inspectPage(page, 'page-renaming');
  await click('Merge');
  await listed(LIFELIKE.filter(({ tags }) => tags.includes('maps')).length + 1);

  await visit('Duplicates 1');
  await page.getByText('From the newsletter.').waitFor();
  await inspectWideAndNarrow(page, 'page-duplicates');
  await click('Merge into the chosen one');
  await page.getByText('No likely duplicates.').waitFor();
  const kept = await entry(TWINS[0].url);
  expect([kept.tags.sort(), [kept.folder, ...kept.otherFolders].flat().sort()]).toEqual([
    ['maps', 'night'],
    ['Menu', 'Mobile'],
  ]);
  for (const { note } of TWINS) expect(kept.note).toContain(note);
  await click('Undo');
  await page.getByLabel(`Keep ${TWINS[1].url}`).waitFor();
});

test('a narrow window shows the folders and the details on request', async () => {
  await open();
  await page.setViewportSize({ width: 380, height: 720 });
  await click('Folders and tags');
  await inspectPage(page, 'page-narrow-menu');
  await visit('Zoo 3');
  await page.getByRole('row', { name: 'Mole' }).getByText('zoo.example').click();
  await page.getByRole('heading', { name: 'Mole' }).waitFor();
  await inspectPage(page, 'page-narrow-details');
  await page.getByLabel('Title').fill('Mole hills');
  await click('Back to the list');
  await page.getByRole('link', { name: 'Mole hills' }).waitFor();
  await page.getByRole('heading', { name: 'Mole' }).waitFor({ state: 'hidden' });
});

test('a restore that is cancelled can be undone, also after it was carried on', async () => {
  const inBrowser = () =>
    page.evaluate(async () => (await chrome.bookmarks.search({})).filter(({ parentId }) => parentId !== '0').length);
  /** Presses Cancel as the browser makes its fifth bookmark or folder. */
  async function addAndCancel() {
    await page.evaluate(() => {
      let made = 0;
      chrome.bookmarks.onCreated.addListener(
        () =>
          ++made === 5 &&
          [...document.querySelectorAll('button')].find(({ textContent }) => textContent === 'Cancel').click(),
      );
    });
    await page.getByRole('button', { name: /^Add \d+ bookmarks/ }).click();
    await page.getByText(/Cancelled\. Added \d+ .* to add/).waitFor();
  }
  await open('?folder=Toolbar&folder=Cooking&folder=Baking&q=after:2024-06');
  await click('Restore…');
  await addAndCancel();
  expect(await inBrowser()).toBeGreaterThanOrEqual(5);
  await click('Undo the last restore');
  await page.getByText('The last restore is undone.').waitFor();
  expect(await inBrowser()).toBe(0);

  await addAndCancel();
  await page.reload();
  await click('Restore…');
  await page.getByRole('button', { name: /^Add \d+ bookmarks/ }).click();
  await page.getByText(/^Added \d+/).waitFor();
  await click('Undo the last restore');
  await page.getByText('The last restore is undone.').waitFor();
  expect(await inBrowser()).toBe(0);
});
