import { join } from 'node:path';
import { expect, test } from 'vitest';
import { retry } from '../../native-host/jobs/mail/retry.ts';
import { subjectsIn, useCollector } from '../support/collector.ts';
import { startDovecot } from '../support/dovecot.ts';
import { faultyImap } from '../support/faulty-imap.ts';
import { inMaildir, mail, subjectOf } from '../support/mail.ts';
import { startSmtp } from '../support/smtp.ts';

const BY_ROLE = 'namespace inbox {\ninbox = yes\nmailbox Unwanted {\nspecial_use = \\Junk\nauto = create\n}\n}';

test('junk goes to the junk folder, each found by its role, and is deleted and repaired like other mail', async () => {
  const [old, mine] = await Promise.all([startDovecot(), startDovecot({ settings: BY_ROLE })]);
  const { save, collect, verify } = useCollector();
  await old.add('old', [mail(1)]);
  await save(old.url('imap', 'old'), { to: `${mine.url('imap', 'me')}/Old`, junk: true });
  expect(await collect()).toMatchObject({ delivered: 1, notices: [expect.stringContaining('no junk folder')] });

  await old.add('old', [mail(2), mail(3), mail(4)], 'Spam');
  expect(await collect()).toMatchObject({ delivered: 3, notices: [] });
  expect(await subjectsIn(mine, 'me', 'Old')).toEqual(['Mail 1']);
  expect(await subjectsIn(mine, 'me', 'Unwanted')).toEqual(['Mail 2', 'Mail 3', 'Mail 4']);

  await mine.asUser('me', async (client) => {
    await client.mailboxOpen('Unwanted');
    await client.messageMove({ subject: 'Mail 2' }, 'INBOX');
    await client.messageDelete({ subject: 'Mail 3' });
  });
  await old.asUser('old', (client) => client.mailboxRename('Spam', 'Junk'));
  expect(await collect({ delete: 'delivered' })).toMatchObject({ delivered: 0, deleted: 3, withheld: 1 });
  expect(await subjectsIn(old, 'old', 'Junk')).toEqual(['Mail 3']);
  expect(await verify({ repair: true })).toMatchObject({ missing: 0 });
  expect(await subjectsIn(mine, 'me', 'Unwanted')).toEqual(['Mail 3', 'Mail 4']);
});

test('junk that was set aside is still junk when it is tried again, and is never moved at the source', async () => {
  const dovecot = await startDovecot();
  const { save, collect, machine } = useCollector();
  await dovecot.add('old', [mail(1)], 'Junk');
  let isRefusing = true;
  const reply = (text) => (isRefusing ? text.replaceAll('IMAP4rev1', 'IMAP4rev1 APPENDLIMIT=10') : text);
  const to = `${await faultyImap(dovecot, 'me', { reply })}/Old`;
  await save(dovecot.url('imap', 'old'), { to, junk: true, moveTo: 'Collected' });
  expect(await collect()).toMatchObject({ failed: 1 });
  isRefusing = false;
  expect(await retry({ signal: new AbortController().signal, report() {} })).toMatchObject({ delivered: 1 });
  expect(await subjectsIn(dovecot, 'me', 'Junk')).toEqual(['Mail 1']);
  expect(await collect()).toMatchObject({ alreadyDelivered: 1, moved: 0 });

  const maildir = join(machine.home, 'Mail');
  expect(await collect({ to: `maildir:${maildir}`, delete: 'delivered' })).toMatchObject({ delivered: 1, deleted: 1 });
  expect(inMaildir(join(maildir, '.Junk')).map(subjectOf)).toEqual(['Mail 1']);
});

test('junk is refused where an end has no junk folder, or both have the same', async () => {
  const [dovecot, smtp] = [await startDovecot(), await startSmtp()];
  const { save } = useCollector();
  const [from, to] = [dovecot.url('imap', 'old'), dovecot.url('imap', 'me')];
  await dovecot.add('old', [], 'Junk');
  await expect(save(from, { to: smtp.url, junk: true })).rejects.toThrow('SMTP has no junk folder');
  await expect(save(dovecot.url('pop3', 'old'), { to, junk: true })).rejects.toThrow('POP3 shows no junk folder');
  await expect(save(from, { to: `${from}/Other`, junk: true })).rejects.toThrow('share their junk folder');
  await expect(save(from, { to, junk: true, moveTo: 'junk' })).rejects.toThrow('is collected as junk');
});
