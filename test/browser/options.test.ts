import { expect, test } from 'vitest';
import { CHROMIUM_ID } from '../../native-host/protocol/identity.ts';
import { INSTALLER_FILES, installerFor } from '../../native-host/protocol/installers.ts';
import { VERSION } from '../../native-host/protocol/version.ts';
import { launchChromium, writeChromiumBookmarks } from '../support/chromium.ts';
import { withFakeScheduler } from '../support/fake-scheduler.ts';
import { createMachine, numberedLinks, signedInMachine } from '../support/machine.ts';
import { inspectWideAndNarrow, showSection } from '../support/pages.ts';
import { startSmtp } from '../support/smtp.ts';

const press = (page, name) => page.getByRole('button', { name, exact: true }).click();

test('the checklist and the badge notice a set-up in a terminal, and the button being pinned', async () => {
  const machine = createMachine();
  const { options, badge, context } = await launchChromium(machine, { install: false });
  await expect.poll(badge).toBe('!');
  await options.getByText('Install with npm').waitFor();
  const installer = installerFor(await options.evaluate(() => chrome.runtime.getPlatformInfo()));
  if (installer) {
    await options.getByText(INSTALLER_FILES[installer](VERSION)).waitFor();
    await options.getByText('Install with npm instead').click();
  }
  if (installer === 'deb') {
    await options.getByText('I have installed it already').click();
    await options.getByText('/usr/bin/mailmarks install').waitFor();
  }
  await options.getByText('npm install -g .').first().waitFor();
  await inspectWideAndNarrow(options, 'checklist-no-host');
  // With no page open, this is what looks again.
  expect(await options.evaluate(() => chrome.alarms.get('badge'))).toBeTruthy();
  await options.evaluate(() => chrome.alarms.clearAll());

  await machine.ok('install');
  await machine.ok('config', 'set', 'bookmarks.to', 'maildir:Mail');
  await expect.poll(badge).toBe('');
  await options.getByText('Pin the toolbar button').waitFor();
  await inspectWideAndNarrow(options, 'checklist-pin');

  const extensions = await context.newPage();
  await extensions.goto('chrome://extensions');
  await extensions.evaluate(
    (extensionId) => chrome.developerPrivate.updateExtensionConfiguration({ extensionId, pinnedToToolbar: true }),
    CHROMIUM_ID,
  );
  await extensions.close();
  await options.getByText('The button is on the toolbar').waitFor();

  const reached = new Set();
  for (const group of await options.locator('.groups a[href^="#"]').all()) {
    await group.click();
    await expect.poll(() => group.getAttribute('aria-current')).toBe('true');
    for (const link of [group, ...(await options.locator('.sections a').all())])
      reached.add(await link.getAttribute('href'));
  }
  expect([...reached].join(' ')).toBe(
    '#start #import #history #collect #gmail #upload #move #activity #check #settings #accounts',
  );
});

test('the options exclude folders, edit the history and switch the schedule, with no terminal', async () => {
  const [machine, smtp] = [signedInMachine(), await startSmtp({ login: true })];
  const units = withFakeScheduler(machine);
  await machine.ok('account', 'add', 'me@example.net', '--smtp', `smtp://me@127.0.0.1:${smtp.port}`);
  await machine.ok('config', 'set', 'bookmarks.automatic', 'off');
  await machine.ok('config', 'set', 'limits.perMinute', '0');
  writeChromiumBookmarks(machine, numberedLinks(60));
  const { options, addBookmark } = await launchChromium(machine);
  options.on('dialog', (dialog) => dialog.accept());
  const sync = () => options.evaluate(() => chrome.runtime.sendMessage('approve'));
  const excluded = () => machine.ok('config', 'get', 'bookmarks.excludedFolders');
  const work = await addBookmark({ parentId: '1', title: 'Work' });
  const secret = await addBookmark({ parentId: work.id, title: 'Pay / HR' });
  await addBookmark({ parentId: secret.id, title: '2024' });
  const medical = await addBookmark({ parentId: '2', title: 'Medical' });
  await addBookmark({ parentId: '2', title: '' });
  for (const { id } of [secret, medical])
    await addBookmark({ parentId: id, title: 'Hush', url: `https://hush.example/${id}` });

  await showSection(options, 'settings');
  await press(options, 'Folders in Work');
  await options.getByRole('checkbox', { name: 'Pay / HR' }).check();
  await options.getByLabel('Also exclude by name').fill('medical');
  // Its rule would name the folder above it.
  expect(await options.getByRole('checkbox', { name: '(no name)' }).isDisabled()).toBe(true);
  await showSection(options, 'activity');
  await showSection(options, 'settings');
  await options.getByText('Not saved yet').waitFor();
  await press(options, 'Save');
  await options.getByText('by the rule “medical”').waitFor();
  await inspectWideAndNarrow(options, 'options-excluded');
  expect(await excluded()).toEqual(['Toolbar / Work / Pay \\/ HR', 'medical']);

  await options.evaluate((id) => chrome.bookmarks.update(id, { title: 'Job' }), work.id);
  await sync();
  expect(await smtp.subjects()).toHaveLength(60);
  expect(await excluded()).toContain('Toolbar / Job / Pay \\/ HR');

  await showSection(options, 'history');
  await press(options, 'Older');
  await options.getByText('51 to 60 of 60').waitFor();
  await options.getByRole('checkbox', { name: 'Page 0 ' }).check();
  await options.getByLabel('Search the history').fill('page 7');
  await options.getByText('Forget all 6 that match').waitFor();
  await options.getByRole('checkbox', { name: 'Page 7 ' }).check();
  await press(options, 'Forget 2 selected');
  await options.getByText('2 bookmarks forgotten').waitFor();
  await options.getByText('Forget all 5 that match').waitFor();
  await inspectWideAndNarrow(options, 'options-history');
  await press(options, 'Forget all 5 that match');
  await options.getByText('Nothing matches').waitFor();
  await options.getByRole('button', { name: 'Go back to this' }).first().click();
  await options.getByText('Forget all 5 that match').waitFor();
  await options.getByLabel('Address').fill('nonsense');
  await press(options, 'Add to the history');
  await options.getByText('no absolute URL').waitFor();
  await options.getByLabel('Address').fill('https://example.org/0');
  await options.getByLabel('Title').fill('Page 0');
  await press(options, 'Add to the history');
  await options.getByText('Page 0 counts as sent').waitFor();
  await sync();
  const sentAgain = (await smtp.mails()).slice(60).map(({ subject }) => subject);
  expect(sentAgain).toEqual(['Bk-Mrk:Page 7']);

  await showSection(options, 'collect');
  await options.getByLabel('on a schedule').check();
  await options.getByText('starts Mailmarks every hour').waitFor();
  await options.getByLabel('Look for what is due').selectOption('every 15 minutes');
  await options.getByText('starts Mailmarks every 15 minutes').waitFor();
  expect(await machine.ok('schedule', 'list')).toEqual([{ scheduler: 'systemd', everyMinutes: 15 }]);
  await inspectWideAndNarrow(options, 'options-schedule');
  await options.getByLabel('on a schedule').uncheck();
  await options.getByText('only while a browser').waitFor();
  expect(units()).toEqual([]);

  withFakeScheduler(machine, { isAvailable: false });
  await options.getByLabel('on a schedule').click();
  await options.getByText('is not available on this computer').waitFor();
  expect(await options.getByLabel('on a schedule').isChecked()).toBe(false);
});
