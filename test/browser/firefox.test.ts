import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { launchChromium, writeChromiumBookmarks } from '../support/chromium.ts';
import { launchFirefox } from '../support/firefox.ts';
import { createMachine, netscapeHtml, numberedLinks, PASSWORD } from '../support/machine.ts';
import { startSmtp } from '../support/smtp.ts';

/** A source that has known links in other folders adds one message of changes. */
const bookmarksAt = async (smtp) => (await smtp.subjects()).filter((subject) => !subject.includes('Changes to'));

test('Firefox goes from install to mail, and Chromium with the same bookmarks sends none again', async () => {
  const [machine, smtp] = [createMachine(), await startSmtp({ login: true })];
  const firefox = await launchFirefox(machine);
  const { options } = firefox;
  await options.fill('Mail address', 'me@mail.invalid');
  await options.click('Continue');
  await options.fill('IMAP server', '');
  await options.fill('SMTP server', '127.0.0.1');
  await options.fill('SMTP port', String(smtp.port));
  await options.fill('SMTP security', 'starttls');
  await options.fill('Password', PASSWORD);
  await options.click('Test and save');
  await expect.poll(options.text).toContain('Bookmarks go to me@mail.invalid');

  await machine.ok('config', 'set', 'bookmarks.automatic', 'off');
  for (const link of numberedLinks(3)) await firefox.addBookmark({ ...link, parentId: 'toolbar_____' });
  await firefox.addBookmark({ type: 'separator' });
  await firefox.pressButton();
  await expect.poll(firefox.popupText).toContain('Sent 3 bookmarks');
  expect((await smtp.mails())[0].text).toContain('Folder: Toolbar\n');

  await machine.ok('config', 'set', 'bookmarks.automatic', 'on');
  await firefox.addBookmark(numberedLinks(4)[3]);
  await smtp.waitFor(4);

  writeChromiumBookmarks(machine, numberedLinks(5));
  const chromium = await launchChromium(machine);
  await chromium.options.getByText('5 bookmarks in your mailbox').waitFor();
  expect(await bookmarksAt(smtp)).toEqual(numberedLinks(5).map(({ title }) => `Bk-Mrk:${title}`));
});

test('two browsers and the command line, all at once, send each bookmark once', async () => {
  const [machine, smtp] = [createMachine(), await startSmtp({ deliver: () => sleep(100) })];
  await machine.ok('config', 'set', 'bookmarks.automatic', 'off');
  await machine.ok('config', 'set', 'bookmarks.to', smtp.url);
  writeChromiumBookmarks(machine, numberedLinks(40));
  const [chromium, firefox] = [await launchChromium(machine), await launchFirefox(machine)];
  for (const link of numberedLinks(40, 10)) await firefox.addBookmark(link);
  const file = machine.write('b.html', netscapeHtml(numberedLinks(40, 20)));
  await Promise.all([chromium.pressButton(), firefox.pressButton(), machine.ok('sync', file)]);
  for (const { popupText } of [chromium, firefox]) await expect.poll(popupText).toMatch(/Sent \d|Nothing new/);
  const bookmarks = await bookmarksAt(smtp);
  expect([bookmarks.length, new Set(bookmarks).size]).toEqual([60, 60]);
  expect(smtp.received.length).toBeLessThanOrEqual(60 + 2);
});
