import { chmodSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { listMaildir } from '../../native-host/mail/maildir.ts';
import { launchChromium } from '../support/chromium.ts';
import { BARE, startDovecot } from '../support/dovecot.ts';
import { atTime, createMachine, PASSWORD, signedInMachine } from '../support/machine.ts';
import { inMaildir, mail, mbox, numberedMails, subjectOf } from '../support/mail.ts';
import { inspectPage, showSection } from '../support/pages.ts';
import { scriptedPop3 } from '../support/scripted-pop3.ts';
import { startRelay } from '../support/sockets.ts';

const notifications = ({ options }) => options.evaluate(async () => Object.keys(await chrome.notifications.getAll()));

test('an upload is previewed, carries on after a browser restart, and notifies at the end', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot({ settings: BARE })];
  let line = 'about to stall';
  const relay = await startRelay(dovecot.ports.imap, {
    onData(_, bytes) {
      if (line === 'about to stall' && /Body 1\d\d\r/.test(bytes.toString())) line = 'stalled';
      return line === 'stalled' ? '' : bytes;
    },
  });
  await machine.ok('account', 'add', 'me@example.net', '--imap', dovecot.url('imap', 'me', relay.port));
  machine.write('.thunderbird/a.default/prefs.js', '');
  machine.write('.thunderbird/a.default/Mail/Local Folders/Inbox', mbox(numberedMails(300)));
  machine.write(
    '.thunderbird/a.default/Mail/Local Folders/Sent',
    mbox([mail('sent'), mail('nul', { body: '\0\r\n' })]),
  );
  machine.write('Documents/2005.mbox', mbox([mail(1)]));
  const first = await launchChromium(machine);
  const { options } = first;
  const click = (name) => options.getByRole('button', { name }).click();
  await showSection(options, 'upload');
  await options.getByText('Thunderbird (Local Folders)').waitFor();
  await inspectPage(options, 'upload');
  await click('Browse');
  await click('Documents/');
  await options.getByText('2005.mbox').waitFor();
  await inspectPage(options, 'upload-browse');
  await click('Close');
  await click('Choose Thunderbird');
  await click('Preview');
  await options.getByText('301 new').waitFor();
  await inspectPage(options, 'upload-preview');
  await click('Upload 301 messages');
  await expect.poll(() => line).toBe('stalled');
  await options.getByText('so far').waitFor();
  await inspectPage(options, 'upload-progress');
  await first.close();
  line = 'flowing';

  const second = await launchChromium(machine);
  await expect.poll(() => notifications(second)).toEqual(['upload']);
  expect(await dovecot.messages('me', 'Old mail.Inbox')).toHaveLength(300);
  await showSection(second.options, 'upload');
  await inspectPage(second.options, 'upload-done');
  await second.options.getByRole('link', { name: '1 set aside' }).click();
  await second.options.getByRole('button', { name: 'Save as .eml' }).click();
  await second.options.getByText('Saved 1 message').waitFor();
});

test('a source is added, previewed, collected and confirmed on the options page', async () => {
  const [machine, dovecot] = [createMachine({ MAILMARKS_DESTINATION_PASSWORD: PASSWORD }), await startDovecot()];
  await machine.ok('account', 'add', 'me@example.net', '--imap', dovecot.url('imap', 'me'));
  const { options } = await launchChromium(machine);
  const click = (name) => options.getByRole('button', { name }).click();
  await showSection(options, 'collect');
  await click('Add a source');
  await options.getByLabel('Mail address').fill('old@mail.invalid');
  await click('Continue');
  await options.getByLabel('IMAP server').fill('');
  await options.getByLabel('POP3 server').fill('127.0.0.1');
  await options.getByLabel('POP3 port').fill(String(dovecot.ports.pop3));
  await options.getByLabel('POP3 security').selectOption('STARTTLS');
  await options.getByLabel('Password', { exact: true }).fill(PASSWORD);
  await click('Test and save');
  await options.getByLabel('Subject tag').fill('[old] ');
  await options.getByLabel('Delete at the source').selectOption('confirmed');
  await inspectPage(options, 'collect-form');
  await click('Test and save source');
  await options.getByText('Not collected yet').waitFor();
  await dovecot.add('old', numberedMails(2));
  const files = () => listMaildir(dovecot.maildir('old')).map(({ path }) => path);
  for (const path of files()) if (readFileSync(path).includes('Mail 0')) chmodSync(path, 0);
  await click('Preview');
  await options.getByText('Mail 1').waitFor();
  await options.getByText('Message 1 could not be fetched').waitFor();
  await inspectPage(options, 'collect-preview');
  for (const path of files()) chmodSync(path, 0o644);
  await click('Collect now');
  await options.getByText('2 in all').waitFor();
  await inspectPage(options, 'collect-confirm');
  expect((await dovecot.messages('me')).map(({ text }) => subjectOf(text))).toEqual(['[old] Mail 0', '[old] Mail 1']);
  await click('Delete 2 messages');
  await options.getByText('2 deleted').waitFor();
  expect(await dovecot.messages('old')).toEqual([]);
});

test('the alarm collects, and a lasting failure shows in the badge and in one notification', async () => {
  let refusing = false;
  const machine = signedInMachine();
  const server = await scriptedPop3([mail(1)], {
    override: (name) => (name === 'PASS' && refusing ? '-ERR [AUTH] No\r\n' : undefined),
  });
  await machine.ok('source', 'add', 'old', server.url, '--to', 'maildir:Mail');
  const chromium = await launchChromium(machine);
  await expect.poll(() => chromium.options.evaluate(() => chrome.alarms.get('collect'))).toBeTruthy();
  expect(await machine.ok('source', 'list')).toMatchObject([{ lastRun: { delivered: 1 } }]);

  refusing = true;
  for (const [runs, shown] of [
    [2, ['collect']],
    [4, []],
  ]) {
    // A run by hand, an hour ago, makes the source due again.
    await atTime(machine, -3_600_000).run('collect');
    await chromium.options.evaluate(async () => {
      await chrome.notifications.clear('collect');
      await chrome.alarms.create('collect', { when: Date.now() });
    });
    await expect.poll(async () => (await machine.ok('source', 'list'))[0].lastRun.failing.runs).toBe(runs);
    await expect.poll(chromium.badge).toBe('!');
    await expect.poll(() => notifications(chromium)).toEqual(shown);
  }
  expect(server.commands.filter((name) => name === 'PASS')).toHaveLength(5);
  await expect
    .poll(() => inMaildir(`${machine.home}/Mail`).map(subjectOf).sort())
    .toEqual(['Mail 1', 'Mailmarks cannot collect mail from "old"']);
  await inspectPage(await chromium.open('options', '#collect'), 'collect-failing');
});
