import { expect, test } from 'vitest';
import { launchChromium } from '../support/chromium.ts';
import { startDovecot } from '../support/dovecot.ts';
import { signedInMachine } from '../support/machine.ts';
import { mail, mbox, numberedMails, subjectOf } from '../support/mail.ts';
import { inspectPage, showSection } from '../support/pages.ts';
import { startRelay } from '../support/sockets.ts';

async function openOptions(machine, section) {
  const { options } = await launchChromium(machine);
  await showSection(options, section);
  return {
    options,
    click: (name) => options.getByRole('button', { name }).click(),
    shows: (text) => options.getByText(text).first().waitFor(),
  };
}

const subjectsIn = async (dovecot, ...place) =>
  (await dovecot.messages(...place)).map(({ text }) => subjectOf(text)).sort();

const deleteMail = (dovecot, folder, subject) =>
  dovecot.asUser('me', async (client) => {
    await client.mailboxOpen(folder);
    await client.messageDelete({ subject });
  });

test('the mailbox is checked and repaired, and a check can fail or be cancelled', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  let line = 'flowing';
  const relay = await startRelay(dovecot.ports.imap, {
    onData(_, bytes, link) {
      if (line === 'cut') link.cut();
      return line === 'flowing' ? bytes : '';
    },
  });
  await machine.ok('account', 'add', 'me@example.net', '--imap', dovecot.url('imap', 'me', relay.port));
  const { options, click, shows } = await openOptions(machine, 'check');
  await click('Check my mailbox');
  await shows('Nothing has been delivered yet');
  await inspectPage(options, 'check-empty');

  await machine.ok('upload', machine.write('old.mbox', mbox(numberedMails(3))), '--to', 'me@example.net/Old');
  await dovecot.add('old', [mail('collected')]);
  await machine.ok('collect', dovecot.url('pop3', 'old'), '--to', 'me@example.net', '--delete', 'delivered');
  await deleteMail(dovecot, 'Old', 'Mail 1');
  await deleteMail(dovecot, 'INBOX', 'collected');
  await click('Check again');
  await shows('2 present, 2 missing');
  await shows('old.mbox');
  await shows('No copy of 1 message');
  await inspectPage(options, 'check-missing');
  expect(await subjectsIn(dovecot, 'me', 'Old')).toEqual(['Mail 0', 'Mail 2']);
  await click('Send 1 message again');
  await shows('3 present, 1 missing');
  await inspectPage(options, 'check-repaired');
  expect(await subjectsIn(dovecot, 'me', 'Old')).toEqual(['Mail 0', 'Mail 1', 'Mail 2']);

  line = 'stalled';
  await click('Check again');
  await options.getByRole('progressbar').waitFor();
  await inspectPage(options, 'check-busy');
  await click('Cancel');
  await shows('The check was cancelled');
  line = 'cut';
  await click('Check again');
  await shows('The check is not complete');
  await inspectPage(options, 'check-failed');
});

test('mail that the destination lacks stays at its source, until it is delivered again or deleted anyway', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  await machine.ok('account', 'add', 'me@example.net', '--imap', dovecot.url('imap', 'me'));
  await machine.ok('upload', machine.write('old.mbox', mbox([mail('uploaded')])), '--to', 'me@example.net');
  await machine.ok(
    'source',
    'add',
    'old',
    dovecot.url('pop3', 'old'),
    '--to',
    'me@example.net',
    '--delete',
    'confirmed',
  );
  async function collectAndLose(number) {
    await dovecot.add('old', [mail(number)]);
    await machine.ok('collect');
    await deleteMail(dovecot, 'INBOX', `Mail ${number}`);
    expect(await machine.attempt('source', 'confirm', 'old')).toMatchObject({ withheld: 1 });
  }
  await collectAndLose(1);
  await deleteMail(dovecot, 'INBOX', 'uploaded');
  const { options, click, shows } = await openOptions(machine, 'collect');
  await shows('1 message left at the source');
  await inspectPage(options, 'collect-withheld');
  await click('Deliver again');
  await shows('1 deleted');
  expect(await subjectsIn(dovecot, 'me')).toEqual(['Mail 1']);

  await collectAndLose(2);
  options.once('dialog', (dialog) => dialog.dismiss());
  await click('Delete anyway');
  expect(await subjectsIn(dovecot, 'old')).toEqual(['Mail 2']);
  options.once('dialog', (dialog) => dialog.accept());
  await click('Delete anyway');
  await expect.poll(() => subjectsIn(dovecot, 'old')).toEqual([]);
  expect(await subjectsIn(dovecot, 'me')).toEqual(['Mail 1']);
});

test('an upload that would put mail into a second folder waits for approval on the page', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const path = machine.write('old.mbox', mbox(numberedMails(2)));
  await signedInMachine().ok('upload', path, '--to', `${dovecot.url('imap', 'me')}/Earlier`);
  await machine.ok('account', 'add', 'me@example.net', '--imap', dovecot.url('imap', 'me'));
  const { options, click, shows } = await openOptions(machine, 'upload');
  await click('Browse');
  await click('Choose old.mbox');
  await click('Preview');
  await click('Upload 2 messages');
  await shows('was uploaded before');
  await inspectPage(options, 'upload-approval');
  expect(await subjectsIn(dovecot, 'me', 'Old mail')).toEqual([]);
  await click('Send anyway');
  await shows('Uploaded 2 messages');
  expect(await subjectsIn(dovecot, 'me', 'Old mail')).toEqual(['Mail 0', 'Mail 1']);
});
