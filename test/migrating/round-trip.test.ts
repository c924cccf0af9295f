import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startCyrus } from '../support/cyrus.ts';
import { startDovecot } from '../support/dovecot.ts';
import { signedInMachine } from '../support/machine.ts';
import { AWKWARD, mail, numberedMails } from '../support/mail.ts';
import { accountOf } from './accounts.ts';

test('an account goes from Dovecot to Cyrus, to a Maildir and back, and is equal but for our header', async () => {
  const [dovecot, cyrus] = await Promise.all([startDovecot(), startCyrus()]);
  const machine = signedInMachine();
  const day = (number) => new Date(Date.UTC(2005, 7, number, 12, 30, 5));
  await dovecot.add('old', [...numberedMails(3), AWKWARD], 'INBOX', [], day(1));
  await dovecot.add('old', [mail('twice')], 'INBOX', ['\\Seen'], day(2));
  await dovecot.add('old', [mail('twice')], 'INBOX', ['\\Flagged'], day(3));
  await dovecot.add('old', [mail(0), mail('sent')], 'Sent', ['\\Seen', '\\Answered', '$Forwarded'], day(4));
  // Cyrus makes a folder of each name above another.
  for (const parent of ['Work', 'Work.Q&A? 2005']) await dovecot.add('old', [], parent);
  await dovecot.add('old', [mail('draft')], 'Work.Q&A? 2005.Büro 日本', ['\\Draft', 'Later', 'todo'], day(5));
  await dovecot.add('old', [mail('binned')], 'Trash', [], day(6));
  await dovecot.add('old', [], 'Empty');
  await dovecot.add('old', [mail('quiet')], 'Quiet', [], day(7));
  await dovecot.asUser('old', (client) => client.mailboxUnsubscribe('Quiet'));
  const before = await accountOf(dovecot, 'old');
  expect(before).toMatchObject({ Empty: { subscribed: true, messages: [] }, Quiet: { subscribed: false } });

  const backup = join(machine.home, 'Backup');
  const files = () => readdirSync(backup, { recursive: true }).sort();
  const whole = { delivered: 11, total: 11, notices: [], proof: { present: 11, missing: 0, messages: [] } };
  const first = await machine.ok('migrate', dovecot.url('imap', 'old'), '--to', cyrus.url('imap', 'me'));
  expect(first).toMatchObject(whole);
  expect(first.folders).toContainEqual(
    expect.objectContaining({ source: 'Sent', destination: 'INBOX.Sent', messages: 2, present: 2, missing: 0 }),
  );
  expect(await accountOf(cyrus, 'me')).toEqual(before);
  expect(await machine.ok('migrate', cyrus.url('imap', 'me'), '--to', 'maildir:Backup')).toMatchObject(whole);
  const saved = files();
  expect(await machine.ok('migrate', 'maildir:Backup', '--to', dovecot.url('imap', 'new'))).toMatchObject(whole);

  expect(await accountOf(dovecot, 'new')).toEqual(before);
  expect(await accountOf(dovecot, 'old')).toEqual(before);
  expect(files()).toEqual(saved);
  expect(await machine.ok('verify')).toMatchObject({ present: 33, missing: 0, discarded: 0 });

  // The first account lacks our header, and another computer has no record.
  for (const user of ['old', 'new']) {
    const back = await signedInMachine().ok('migrate', `maildir:${backup}`, '--to', dovecot.url('imap', user));
    expect(back).toMatchObject({
      ...whole,
      delivered: 0,
      alreadyDelivered: 11,
      notices: [/already holds 11/, ...(user === 'old' ? [/For 11 messages.*not compared/] : [])].map((each) =>
        expect.stringMatching(each),
      ),
    });
    expect(await accountOf(dovecot, user)).toEqual(before);
  }
});
