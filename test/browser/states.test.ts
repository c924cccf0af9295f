import { expect, test } from 'vitest';
import { encodeFrame } from '../../native-host/messaging/frames.ts';
import { launchChromium, writeChromiumBookmarks } from '../support/chromium.ts';
import { createMachine, numberedLinks, PASSWORD, signedInMachine } from '../support/machine.ts';
import { inspectPage, showSection } from '../support/pages.ts';
import { smtpReply, startSmtp } from '../support/smtp.ts';

async function expectPopup(chromium, words, name) {
  const popup = await chromium.open('popup');
  await popup.getByText(words).first().waitFor();
  await inspectPage(popup, `popup-${name}`);
  return popup;
}

test('the popup has a remedy for a missing host, an old host and no account', async () => {
  const machine = createMachine();
  const chromium = await launchChromium(machine, { install: false });
  await expectPopup(chromium, 'not installed on this computer', 'host-missing');
  await expect.poll(chromium.badge).toBe('!');

  await chromium.options.goto('about:blank');
  await machine.ok('install');
  const hello = machine.write('hello', encodeFrame({ id: 1, result: { protocol: 0, version: '0.0.1' } }));
  machine.write('state/mailmarks-host', `#!/bin/sh\ncat '${hello}'\ncat > /dev/null\n`);
  await expectPopup(chromium, 'needs an update', 'host-too-old');

  await machine.ok('install');
  await expectPopup(chromium, 'Add an account', 'no-account');
});

test('the popup and the options follow a sync through each way that it can end', async () => {
  const machine = signedInMachine();
  let picky = true;
  const deliver = (bytes) =>
    picky && bytes.includes('Page 59') && Promise.reject(smtpReply(554, '5.7.1 Message rejected as spam'));
  let smtp = await startSmtp({ login: true });
  await machine.ok('account', 'add', 'me@example.net', '--smtp', `smtp://me@127.0.0.1:${smtp.port}`);
  await machine.ok('config', 'set', 'limits.perMinute', '20');
  writeChromiumBookmarks(machine, numberedLinks(60));
  const chromium = await launchChromium(machine);
  const { options } = chromium;

  const popup = await expectPopup(chromium, '60 new bookmarks to send', 'approval');
  await popup.getByRole('button', { name: 'Send 60' }).click();
  await popup.getByText('20 of 60. Pausing').waitFor();
  await inspectPage(popup, 'popup-progress');
  await popup.getByRole('button', { name: 'Cancel' }).click();
  await popup.getByText('20 sent, 40 waiting').waitFor();
  await inspectPage(popup, 'popup-cancelled');

  await options.bringToFront();
  await showSection(options, 'settings');
  await options.getByLabel('Messages a minute').fill('0');
  await options.getByLabel('Messages a day').fill('30');
  await options.getByLabel('Subject prefix').fill('Link');
  await options.getByRole('button', { name: 'Save' }).click();
  await options.getByText('Saved.').waitFor();
  await inspectPage(options, 'options-settings');
  await expectPopup(chromium, /goes on by itself from/, 'limit');
  expect((await smtp.subjects()).filter((subject) => subject.startsWith('Link:'))).toHaveLength(10);
  await expect.poll(chromium.badge).toBe('30');

  await machine.ok('config', 'set', 'limits.perDay');
  await smtp.close();
  await expectPopup(chromium, 'Offline', 'offline');
  smtp = await startSmtp({ login: true, port: smtp.port, deliver });
  smtp.accepts.password = 'changed';
  await expectPopup(chromium, 'Login refused', 'login-refused');
  await expect.poll(chromium.badge).toBe('!');
  await inspectPage(
    await chromium.open('options', '#accounts').then((page) =>
      page
        .getByText('refused the login')
        .waitFor()
        .then(() => page),
    ),
    'options-accounts',
  );

  smtp.accepts.password = PASSWORD;
  await expectPopup(chromium, 'The server refused 1 bookmark', 'refused');
  await options.bringToFront();
  await showSection(options, 'activity');
  await options.getByText('rejected as spam').waitFor();
  await inspectPage(options, 'options-activity');
  picky = false;
  await options.getByRole('button', { name: 'Retry' }).click();
  await options.getByText('Sent 1 bookmark.').waitFor();
  await expectPopup(chromium, 'Nothing new', 'nothing-new');
  await expect.poll(chromium.badge).toBe('');
});
