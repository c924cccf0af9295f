import { existsSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { listMaildir } from '../../native-host/mail/maildir.ts';
import { launchChromium } from '../support/chromium.ts';
import { BARE, startDovecot } from '../support/dovecot.ts';
import { atTime, signedInMachine } from '../support/machine.ts';
import { mail, numberedMails } from '../support/mail.ts';
import { inspectPage, showSection } from '../support/pages.ts';
import { startRelay } from '../support/sockets.ts';

const DAY = 86_400_000;

test('an account is planned, copied, cancelled, proved and kept as a backup, which the alarm runs', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot({ settings: BARE })];
  let line = 'about to stall';
  const relay = await startRelay(dovecot.ports.imap, {
    onData(_, bytes) {
      if (line === 'about to stall' && bytes.includes('BODY.PEEK[]')) line = 'stalled';
      return line === 'stalled' ? '' : bytes;
    },
  });
  await machine.ok('account', 'add', 'me@example.net', '--imap', dovecot.url('imap', 'me', relay.port));
  await dovecot.add('me', numberedMails(3));
  await dovecot.add('me', [mail('sent')], 'Sent');
  for (const folder of ['Lists', 'Lists.Noise']) await dovecot.add('me', [mail(folder)], folder);
  const copy = join(machine.home, 'Mail backup');

  const { options } = await launchChromium(machine);
  const click = (name) => options.getByRole('button', { name }).click();
  const see = (text) => options.getByText(text).waitFor();
  const row = (name) => options.getByRole('row', { name }).getByRole('cell').allInnerTexts();
  await showSection(options, 'move');
  await options.getByLabel('To folder').fill('Mail backup');
  await click('See the plan');
  await see('does not say where the folder is');
  await click('Back');
  await options.getByLabel('To folder').fill('~/Mail backup');
  await click('See the plan');
  await see('6 messages to copy');
  await options.getByLabel('Lists', { exact: true }).uncheck();
  await click('Update the plan');
  await see('4 messages to copy');
  expect(await row('Lists/Noise')).toEqual(['1', '1 kB', 'left out']);
  await inspectPage(options, 'move-plan');
  expect(existsSync(copy)).toBe(false);

  await click('Copy 4 messages');
  await expect.poll(() => line).toBe('stalled');
  await showSection(options, 'activity');
  await showSection(options, 'move');
  await inspectPage(options, 'move-progress');
  await click('Cancel');
  await see('The copy is not finished');
  line = 'flowing';
  await click('Carry on');
  await see('Nothing is missing');
  expect(await row('INBOX')).toEqual(['3', '3', '0']);
  expect([listMaildir(copy).length, existsSync(join(copy, '.Lists'))]).toEqual([3, false]);

  rmSync(listMaildir(copy).find(({ path }) => readFileSync(path).includes('Mail 1')).path);
  await click('Done');
  await options.getByLabel('To folder').fill('~/Mail backup');
  await click('See the plan');
  await click('Copy 2 messages');
  await see('1 message missing');
  await see('INBOX: gone from the destination');
  await inspectPage(options, 'move-proof');
  await click('Keep as a backup');
  await see('5 present, 1 gone');
  await inspectPage(options, 'move-backup');
  await click('Copy again');
  await see('1 copied; 6 present, none missing');

  // A run by hand, three days ago, began a spell of failure.
  renameSync(copy, `${copy}.away`);
  await atTime(machine, -3 * DAY).run('backup', 'run');
  await options.evaluate(async () => {
    await chrome.notifications.clear('move');
    await chrome.alarms.create('tick', { when: Date.now() });
  });
  await expect.poll(() => options.evaluate(() => chrome.notifications.getAll())).toEqual({ move: true });
  await see('Plug in its disk');
  expect(existsSync(copy)).toBe(false);
});
