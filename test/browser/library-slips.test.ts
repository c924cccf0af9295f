import { afterEach, beforeAll, expect, test } from 'vitest';
import { launchChromium } from '../support/chromium.ts';
import { keepForFile } from '../support/cleanup.ts';
import { lifelikeLibrary } from '../support/lifelike.ts';
import { createMachine } from '../support/machine.ts';
import { greetedPort } from '../support/port.ts';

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

test('a note that was typed over can be changed back, and back again', async () => {
  await open('?q=zoo.example/Mole');
  await note().fill('x');
  await button('Remove digs').click();
  await page.keyboard.press('Escape');
  await button('Change it back').click();
  await expect.poll(() => entry(MOLE)).toMatchObject(MOLE);
  await expect.poll(() => note().inputValue()).toBe(MOLE.note);
  await button('Change it back').click();
  await expect.poll(() => entry(MOLE)).toMatchObject({ note: 'x', tags: MOLE.tags });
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
