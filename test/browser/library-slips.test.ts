import { afterEach, beforeAll, expect, test } from 'vitest';
import { launchChromium } from '../support/chromium.ts';
import { keepForFile } from '../support/cleanup.ts';
import { lifelikeLibrary } from '../support/lifelike.ts';
import { createMachine } from '../support/machine.ts';
import { greetedPort } from '../support/port.ts';
import { startSite } from '../support/web.ts';

const LIFELIKE = lifelikeLibrary(200);
const animal = (name, more = {}) => ({
  url: `https://zoo.example/${name}`,
  title: name,
  folder: ['Zoo'],
  tags: [],
  note: '',
  added: '2001-01-01T00:00:00Z',
  ...more,
});
const [OWL, MOLE, NEWT, YAK] = [
  animal('Owl', { tags: ['aaa', 'bbb', 'ccc'] }),
  animal('Mole', { tags: ['digs'], note: 'Years of notes.' }),
  animal('Newt'),
  animal('Yak', { otherFolders: [['Farm']] }),
];

let chromium;
let call;
let page;

beforeAll(async () => {
  const machine = createMachine();
  await machine.ok('config', 'set', 'bookmarks.to', 'maildir:~/Mail');
  await machine.ok('config', 'set', 'bookmarks.automatic', 'off');
  await machine.ok('sync', machine.write('library.json', JSON.stringify([...LIFELIKE, OWL, MOLE, NEWT, YAK])));
  [chromium, { call }] = await Promise.all([launchChromium(machine), greetedPort(machine)]);
  return keepForFile();
});

afterEach(() => page.close());

async function open(search = '') {
  page = await chromium.open('library', search);
  await page.setViewportSize({ width: 1280, height: 760 });
  await page.getByRole('link', { name: /^All bookmarks \d/ }).waitFor();
  return page;
}

const button = (name) => page.getByRole('button', { name, exact: true });
const note = (within = page) => within.getByRole('textbox', { name: 'Note' });
const said = (text) => page.locator('.toast').getByText(text).waitFor();
const shown = () => page.locator('.entry .address').innerText();
const entry = ({ url }) => call('library.entry', { url });

/** The page has answered the first click by the time of the second. */
async function doubleClick(target, answered) {
  await target.click();
  await answered();
  await page.mouse.down({ clickCount: 2 });
  await page.mouse.up({ clickCount: 2 });
}

test('a double click removes one entry or tag, and not the next as well', async () => {
  await open('?folder=Toolbar&folder=Cooking&folder=Baking');
  const first = await shown();
  await doubleClick(button('Remove'), () => expect.poll(shown).not.toBe(first));
  await button('Undo').click();
  await said('Undone');
  expect((await call('library.overview', {})).removed).toBe(0);

  await page.goto(new URL('?q=zoo.example/Owl', page.url()).href);
  await doubleClick(button('Remove aaa'), () => button('Remove aaa').waitFor({ state: 'detached' }));
  await button('Save').click();
  await expect.poll(async () => (await entry(OWL)).tags).not.toContain('aaa');
  expect((await entry(OWL)).tags).toEqual(['bbb', 'ccc']);
});

test('a note that was typed over is undone like any other change', async () => {
  await open('?q=zoo.example/Mole');
  await note().fill('x');
  await button('Remove digs').click();
  await page.keyboard.press('Escape');
  await button('Undo').click();
  await expect.poll(() => entry(MOLE)).toMatchObject(MOLE);
  await expect.poll(() => note().inputValue()).toBe(MOLE.note);
});

test('two tabs that show one entry do not type over each other, and # is no part of a tag', async () => {
  const other = await open('?q=zoo.example/Newt');
  await open('?q=zoo.example/Newt');
  await note(other).fill('Lives in ponds');
  await expect.poll(() => note().inputValue()).toBe('Lives in ponds');
  await other.close();
  await page.getByLabel('Tags', { exact: true }).pressSequentially('#pond #small things, c#, #1');
  await button('Save').click();
  await expect
    .poll(() => entry(NEWT))
    .toMatchObject({ note: 'Lives in ponds', tags: ['pond', 'small things', 'c#', '#1'] });
});

test('the details follow an entry whose row is scrolled out of view', async () => {
  await open('?folder=Other');
  const [first, second] = LIFELIKE.filter(({ folder }) => folder[0] === 'Other');
  await page.locator('.rows').evaluate((box) => box.scrollTo(0, 60 * 58));
  await page.locator('#hit-0').waitFor({ state: 'detached' });
  await button(first.readLater ? 'Mark read' : 'Read later').click();
  await button(first.readLater ? 'Read later' : 'Mark read').waitFor();
  await button('Remove').click();
  await expect.poll(shown).toBe(second.url);
});

test('a move leaves only the folder that it began in, though Back was pressed meanwhile', async () => {
  await open();
  await page.getByRole('link', { name: 'Farm 1' }).click();
  await expect.poll(shown).toBe(YAK.url);
  await button('Move…').click();
  await page.getByLabel('Find or name a folder').fill('Tibet');
  await page.goBack();
  await button('Move').click();
  await said('Moved 1 bookmark');
  expect(await entry(YAK)).toMatchObject({ folder: ['Zoo'], otherFolders: [['Tibet']] });
});

test('arrows go through the list after a click on a folder or a button', async () => {
  await open();
  const [first, second, third] = LIFELIKE.filter(({ folder }) => folder[1] === 'Work');
  await page.getByRole('link', { name: /^Work \d/ }).click();
  await expect.poll(shown).toBe(first.url);
  await page.keyboard.press('ArrowDown');
  await expect.poll(shown).toBe(second.url);
  await button(second.readLater ? 'Mark read' : 'Read later').click();
  await page.keyboard.press('ArrowDown');
  await expect.poll(shown).toBe(third.url);
});

test('Back returns to the place in a list, and a link starts at its top', async () => {
  await open('?folder=Toolbar');
  const listed = LIFELIKE.filter(({ folder }) => folder[0] === 'Toolbar');
  const top = () => page.locator('.rows').evaluate((box) => box.scrollTop);
  await page.locator('.rows').evaluate((box) => box.scrollTo(0, 70 * 58));
  await page.locator('#hit-72').click({ position: { x: 450, y: 10 } });
  const left = await shown();
  await page.getByRole('link', { name: 'Removed' }).click();
  await page.getByRole('heading', { name: 'Removed' }).waitFor();
  await page.locator('#hit-72').waitFor({ state: 'detached' });
  await page.goBack();
  await expect.poll(shown).toBe(left);
  expect(await top()).toBe(70 * 58);

  await page.getByRole('link', { name: /^Duplicates/ }).click();
  await page.getByText('No likely duplicates.').waitFor();
  await page.goBack();
  await expect.poll(shown).toBe(left);

  await page.getByRole('link', { name: /^Other \d/ }).click();
  await page.getByRole('link', { name: /^Toolbar \d/ }).click();
  await expect.poll(shown).toBe(listed[0].url);
  expect(await top()).toBe(0);
});

test('the options ask before they close on a folder that is ticked and not saved', async () => {
  page = await chromium.open('options', '#settings');
  await page.getByRole('checkbox', { name: 'Toolbar' }).check();
  await page.getByRole('link', { name: 'Activity' }).click();
  const [question] = await Promise.all([page.waitForEvent('dialog'), page.close({ runBeforeUnload: true })]);
  await question.dismiss();
  await page.getByRole('link', { name: 'Settings' }).click();
  await button('Discard').click();
  expect(await page.evaluate(() => dispatchEvent(new Event('beforeunload', { cancelable: true })))).toBe(true);
});

test('the popup knows a page whose address was merged into another', async () => {
  const site = await startSite({ '/fox': '<title>Fox</title>' });
  const [keep, other] = [site.url('/fox/'), site.url('/fox')];
  for (const url of [keep, other]) await call('library.save', { url, title: 'Fox' });
  await call('entries.merge', { keep, others: [other] });
  page = await chromium.context.newPage();
  await page.goto(other);
  await chromium.pressButton(page);
  await expect.poll(chromium.popupText).toContain(`Your library has nearly the same address: ${keep}`);
});

test('the news of a change does not cover the current row', async () => {
  await open('?folder=Toolbar');
  for (const key of ['ArrowDown', 'r']) await page.keyboard.press(key);
  await said('Marked 1 bookmark');
  const toast = await page.locator('.toast').boundingBox();
  for (const key of ['PageDown', 'PageDown', 'End']) {
    const before = await shown();
    await page.keyboard.press(key);
    await expect.poll(shown).not.toBe(before);
    const row = await page.locator('tr[aria-current="true"]').boundingBox();
    expect(row.y + row.height).toBeLessThanOrEqual(toast.y);
  }
});
