import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { launchChromium, writeChromiumBookmarks } from '../support/chromium.ts';
import { createMachine, numberedLinks, PASSWORD } from '../support/machine.ts';
import { inspectPage } from '../support/pages.ts';
import { startSmtp } from '../support/smtp.ts';

async function arrange(count) {
  const [machine, smtp] = [createMachine(), await startSmtp()];
  writeChromiumBookmarks(machine, numberedLinks(count));
  await machine.ok('config', 'set', 'bookmarks.to', smtp.url);
  return { machine, smtp };
}

test('goes from install to mail: checklist, toolbar button, then new bookmarks by themselves', async () => {
  const [machine, smtp] = [createMachine(), await startSmtp({ login: true })];
  writeChromiumBookmarks(machine, numberedLinks(3));
  const chromium = await launchChromium(machine, { install: false });
  const { options } = chromium;
  await options.getByText('Install with npm').waitFor();
  await inspectPage(options, 'options-no-host');

  await machine.ok('install');
  await options.getByLabel('Mail address').fill('me@mail.invalid');
  await inspectPage(options, 'options-address');
  await options.getByRole('button', { name: 'Continue' }).click();
  await options.getByLabel('IMAP server').fill('');
  await options.getByLabel('SMTP server').fill('127.0.0.1');
  await options.getByLabel('SMTP port').fill(String(smtp.port));
  await options.getByLabel('SMTP security').selectOption('STARTTLS');
  await options.getByLabel('Password', { exact: true }).fill('wrong');
  await options.getByRole('button', { name: 'Test and save' }).click();
  await options.getByText('refused the login').waitFor();
  await inspectPage(options, 'options-wrong-password');
  await options.getByLabel('Password', { exact: true }).fill(PASSWORD);
  await options.getByRole('button', { name: 'Test and save' }).click();
  await options.getByRole('button', { name: 'Send a test message' }).click();
  await options.getByText('Test message sent').waitFor();
  await expect.poll(chromium.badge).toBe('');

  expect(await options.evaluate(() => chrome.action.getTitle({}))).toBe('Sync bookmarks to mail');
  await chromium.pressButton();
  await expect.poll(chromium.popupText).toContain('Sent 3 bookmarks');
  await options.getByText('3 bookmarks in your mailbox').waitFor();
  await inspectPage(options, 'options-done');

  await options.evaluate(async () => {
    const renamed = await chrome.bookmarks.create({ title: 'Draft', url: 'https://example.org/new' });
    const removed = await chrome.bookmarks.create({ title: 'Mistake', url: 'https://example.org/oops' });
    await chrome.bookmarks.update(renamed.id, { title: 'Final' });
    await chrome.bookmarks.remove(removed.id);
  });
  await options.getByText('4 bookmarks in your mailbox').waitFor();
  expect(await smtp.subjects()).toEqual([
    'Bk-Mrk:Final',
    'Bk-Mrk:Page 0',
    'Bk-Mrk:Page 1',
    'Bk-Mrk:Page 2',
    'Mailmarks works',
  ]);
  expect((await smtp.mails()).at(-1).text).toMatch(
    /^ \.\.\. https:\/\/example.org\/new\n\nTitle: Final\nFolder: Other\n/,
  );
  const stored = await options.evaluate(() => Promise.all([chrome.storage.local.get(), chrome.storage.session.get()]));
  expect(JSON.stringify(stored)).not.toContain('horse');
});

const longTest = test.runIf(process.env.BROWSERS);

longTest('5,000 bookmarks wait for approval, survive a killed host, and a second press sends none', async () => {
  const { machine, smtp } = await arrange(5000);
  const { launcher } = await machine.ok('install', '--user-data-dir', join(machine.home, '.config/chromium'));
  machine.write(
    'state/mailmarks-host',
    readFileSync(launcher, 'utf8').replace('\nexec', () => '\necho $$ > "$HOME/pid"\nexec'),
  );
  const chromium = await launchChromium(machine, { install: false });
  await expect.poll(chromium.badge).toBe('5k');

  await chromium.addBookmark({ title: 'Meanwhile', url: 'https://example.org/meanwhile' });
  await expect.poll(smtp.subjects).toEqual(['Bk-Mrk:Meanwhile']);

  await chromium.pressButton();
  await expect.poll(chromium.popupText).toContain('5,000 new bookmarks to send');
  await expect.poll(() => chromium.clickInPopup('Send 5,000')).toBeUndefined();
  await smtp.waitFor(1000);
  process.kill(Number(readFileSync(join(machine.home, 'pid'), 'utf8')), 'SIGKILL');
  await expect.poll(chromium.popupText).toContain('stopped before it had finished');
  await chromium.clickInPopup('Try again');
  await expect.poll(chromium.popupText, { timeout: 90_000 }).toMatch(/Sent [\d,]+ bookmarks/);
  expect(new Set(await smtp.subjects()).size).toBe(5001);
  const count = smtp.received.length;
  expect(count).toBeLessThanOrEqual(5004);

  await chromium.pressButton();
  await expect.poll(chromium.popupText).toContain('Nothing new');
  expect(smtp.received).toHaveLength(count);
  await expect.poll(chromium.badge).toBe('');
});

test('sends a title that goes back to what it was, and a move that brings back no title', async () => {
  const { machine, smtp } = await arrange(2);
  const { options, pressButton, popupText } = await launchChromium(machine);
  await smtp.waitFor(2);
  await machine.ok('config', 'set', 'bookmarks.automatic', 'false');
  await machine.ok(
    'sync',
    machine.write('b.json', JSON.stringify(numberedLinks(2).map(({ url }) => ({ url, title: 'Other' })))),
  );
  await options.evaluate(async () => {
    const [first, second] = await chrome.bookmarks
      .search('example.org')
      .then((found) => found.sort((a, b) => a.url.localeCompare(b.url)));
    for (const title of ['Two', first.title]) await chrome.bookmarks.update(first.id, { title });
    await chrome.bookmarks.move(second.id, { parentId: '2' });
  });
  await pressButton();
  await expect.poll(popupText).toContain('Sent 2');
  expect((await machine.ok('search', '')).map(({ title, folder }) => `${title} in ${folder}`).sort()).toEqual([
    'Other in Other',
    'Page 0 in Toolbar',
  ]);
  await expect.poll(() => options.evaluate(async () => (await chrome.storage.local.get()).renamed)).toEqual([]);
});

test('takes the library to another mailbox after asking, and says when its folder has gone', async () => {
  const [machine, smtp] = [createMachine(), await startSmtp()];
  await machine.ok('config', 'set', 'bookmarks.to', 'maildir:Mail');
  await machine.ok('sync', machine.write('b.json', JSON.stringify(numberedLinks(60))));
  rmSync(join(machine.home, 'Mail'), { recursive: true });
  const chromium = await launchChromium(machine);
  await expect.poll(chromium.badge).toBe('!');
  await chromium.options.goto(`${chromium.options.url().split('#')[0]}#activity`);
  await chromium.options.getByText('mailmarks verify --repair').waitFor();
  await inspectPage(chromium.options, 'options-folder-gone');

  await machine.ok('config', 'set', 'bookmarks.to', smtp.url);
  await chromium.pressButton();
  await expect.poll(chromium.popupText).toContain('means sending 60 messages');
  expect(smtp.received).toEqual([]);
  await chromium.clickInPopup('Send anyway');
  await expect.poll(chromium.popupText).toContain('Sent 60 bookmarks');
  await expect.poll(chromium.badge).toBe('');
});

test('catches up at start, survives a stopped background, and retries by alarm', async () => {
  const { machine, smtp } = await arrange(2);
  const chromium = await launchChromium(machine);
  await smtp.waitFor(2);
  await smtp.close();

  await chromium.addBookmark({ title: 'While down', url: 'https://example.org/down' });
  await expect
    .poll(() => chromium.options.evaluate(async () => (await chrome.storage.local.get()).touched?.ids.length))
    .toBe(1);
  await chromium.stopBackground();
  await expect.poll(chromium.badge).toBe('1');

  const back = await startSmtp({ port: smtp.port });
  await expect.poll(() => chromium.options.evaluate(() => chrome.alarms.get('retry'))).toBeTruthy();
  await chromium.options.evaluate(() => chrome.alarms.create('retry', { when: Date.now() }));
  await expect.poll(back.subjects).toEqual(['Bk-Mrk:While down']);
  await expect.poll(chromium.badge).toBe('');
});
