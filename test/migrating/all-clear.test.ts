import { execFileSync } from 'node:child_process';
import { chownSync, readdirSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { hiddenMail } from '../../native-host/mail/imap/hidden-mail.ts';
import { exchangeNotice } from '../support/damage.ts';
import { startDovecot } from '../support/dovecot.ts';
import { faultyImap } from '../support/faulty-imap.ts';
import { temporaryFolder } from '../support/machine.ts';
import { fillMaildir, mail, numberedMails } from '../support/mail.ts';
import { accountOf, computer, outlineOf } from './accounts.ts';

/** "Nothing is missing" is said only of what was seen, and a backup keeps all that a restore needs. */

const ALL_CLEAR = /nothing is missing|none missing/i;

test("Exchange's notices count as missing, and a folder with nothing else is left out", async () => {
  const [dovecot, mailmarks] = [await startDovecot(), computer()];
  await dovecot.add('old', [mail(1), exchangeNotice(2)]);
  await dovecot.add('old', [exchangeNotice(1), exchangeNotice(2)], 'Kalender');
  await dovecot.add('old', [exchangeNotice(1), mail(2)], 'Work');
  const args = ['migrate', dovecot.url('imap', 'old'), '--to', dovecot.url('imap', 'new')];
  const { code, proof, scope } = await mailmarks(...args);
  const missing = { label: expect.stringMatching(/^Retrieval using/), why: 'not given by the source' };
  expect([code, proof]).toMatchObject([1, { present: 2, missing: 2, messages: [missing, missing] }]);
  expect(scope.leftOut).toEqual(['the folder "Kalender", which gives only Exchange\'s error notices']);
  expect(await outlineOf(dovecot, 'new')).toEqual({ INBOX: ['1'], Work: ['2'] });
  expect(await mailmarks.says(...args)).not.toMatch(ALL_CLEAR);
  expect(await mailmarks(...args, '--folder', 'Kalender')).toMatchObject({ code: 1, proof: { missing: 2 } });
});

test('mail of a stated size of 0 is fetched, and is missing if it does not come', async () => {
  const [dovecot, mailmarks] = [await startDovecot(), computer()];
  await dovecot.add('old', numberedMails(3));
  fillMaildir(dovecot.maildir('hollow'), [mail(1), '']);
  const from = await faultyImap(dovecot, 'old', {
    reply: (text) => text.replace(/(\* 2 FETCH .*RFC822\.SIZE) \d+/, '$1 0'),
  });
  expect(await mailmarks('migrate', from, '--to', dovecot.url('imap', 'new'))).toMatchObject({ code: 0, delivered: 3 });
  const hollow = await mailmarks('migrate', dovecot.url('imap', 'hollow'), '--to', dovecot.url('imap', 'other'));
  expect([hollow.code > 0, hollow.proof]).toMatchObject([true, { present: 1, missing: 1 }]);
});

test('a server that may hide older mail gets a warning in the plan, and no all-clear', async () => {
  const dovecot = await startDovecot({ settings: 'imap_capability = +UIDONLY MESSAGELIMIT=3' });
  const [mailmarks, from, to] = [computer(), dovecot.url('imap', 'old'), `maildir:${temporaryFolder()}`];
  await dovecot.add('old', numberedMails(3));
  expect((await mailmarks('migrate', from, '--to', to, '--dry-run')).notices.join()).toMatch(/hide older ones/);
  expect(await mailmarks('migrate', from, '--to', to)).toMatchObject({
    code: 1,
    delivered: 3,
    scope: { hiddenMail: [expect.stringMatching(/INBOX/)] },
  });
  await mailmarks('backup', 'add', 'home', from, '--to', to);
  for (const args of [
    ['migrate', from, '--to', to],
    ['backup', 'run'],
    ['backup', 'list'],
  ]) {
    const said = await mailmarks.says(...args);
    expect([ALL_CLEAR.test(said), /hide older ones/.test(said)]).toEqual([false, true]);
  }
});

test.each([
  ['imap.mail.yahoo.com', '', 10_000, true],
  ['imap.mail.yahoo.com', '', 9999, false],
  ['export.imap.mail.yahoo.com', '', 60_000, false],
  ['imap.gmail.com', 'X-GM-EXT-1', 5000, true],
  ['imap.gmail.com', 'X-GM-EXT-1', 5001, false],
  ['imap.example.org', '', 5000, false],
])('%s with "%s" and %i messages may hide some: %s', (host, capability, messages, expected) => {
  expect(hiddenMail(host, new Set([capability]), 'INBOX', messages).length > 0).toBe(expected);
});

test('the all-clear says what was compared, and lists what was left out', async () => {
  const [dovecot, mailmarks] = [await startDovecot(), computer()];
  await dovecot.add('old', [mail(1)]);
  await dovecot.add('old', [mail(2)], 'INBOX', ['\\Deleted']);
  await dovecot.add('old', [mail(3)], 'Lists');
  const said = await mailmarks.says(
    'migrate',
    dovecot.url('imap', 'old'),
    '--to',
    dovecot.url('imap', 'new'),
    '--exclude',
    'Lists',
  );
  expect(said.trim().split('\n').slice(-3)).toEqual([
    'Both ends were read afresh, and nothing is missing.',
    'Each message was found by its id, its copy was compared by size, and a copy whose size was off was read in full.',
    'Left out: the folder "Lists", which was not chosen; 1 message flagged deleted at the source.',
  ]);
});

test('folders below a dot folder, or behind a link, are copied', async () => {
  const [dovecot, mailmarks, root, elsewhere] = [
    await startDovecot(),
    computer(),
    temporaryFolder(),
    temporaryFolder(),
  ];
  for (const path of ['Work', 'Work/.Clients', 'Work/.Clients/.Acme', '.hidden/Deep'])
    fillMaildir(join(root, path), [mail(path)]);
  fillMaildir(join(elsewhere, 'Below'), [mail('linked')]);
  symlinkSync(elsewhere, join(root, 'Link'));
  symlinkSync(root, join(elsewhere, 'Circle'));
  expect(await mailmarks('migrate', `maildir:${root}`, '--to', dovecot.url('imap', 'new'))).toMatchObject({
    code: 0,
    delivered: 5,
  });
  expect(await outlineOf(dovecot, 'new')).toMatchObject({
    'Work/Clients/Acme': ['Work/.Clients/.Acme'],
    'Link/Below': ['linked'],
  });
});

test('a backup keeps its dates of arrival through a plain copy', async () => {
  const [dovecot, mailmarks, disk] = [await startDovecot(), computer(), temporaryFolder()];
  await dovecot.add('old', [mail(1)], 'INBOX', ['\\Seen'], new Date('2009-03-04T05:06:07Z'));
  await mailmarks('migrate', dovecot.url('imap', 'old'), '--to', `maildir:${disk}/Backup`);
  execFileSync('cp', ['-r', `${disk}/Backup`, `${disk}/Copy`]);
  expect(await computer()('migrate', `maildir:${disk}/Copy`, '--to', dovecot.url('imap', 'new'))).toMatchObject({
    code: 0,
    notices: [],
  });
  expect(await dovecot.messages('new')).toMatchObject([{ date: '2009-03-04T05:06:07.000Z' }]);
});

test("another program's Maildir is dated by its headers where the files' times are those of a download", async () => {
  const [dovecot, mailmarks] = [await startDovecot(), computer()];
  const received = (name) => `Received: by mx; Thu, 1 Sep 2005 10:00:00 +0000\r\n${mail(name)}`;
  const files = [mail(1), received(2), received(3), received(4)].map((text, at) =>
    mailmarks.write(`Mail/cur/${at}.host:2,`, text),
  );
  utimesSync(files[2], new Date('2020-01-01'), new Date('2020-01-01'));
  utimesSync(files[3], new Date('2005-09-02'), new Date('2005-09-02'));
  const { notices } = await mailmarks(
    'migrate',
    `maildir:${join(files[0], '../..')}`,
    '--to',
    dovecot.url('imap', 'new'),
  );
  const days = (await dovecot.messages('new')).map(({ date }) => date.slice(0, 10)).sort();
  expect([days, notices.join()]).toEqual([
    ['2005-08-31', '2005-09-01', '2005-09-01', '2005-09-02'],
    expect.stringMatching(/For 3 messages/),
  ]);
});

test('long and deep folder names open in Dovecot, and come back whole', async () => {
  const settings = 'mail_location = sdbox:~/box\nnamespace inbox {\ninbox = yes\nseparator = /\n}';
  const [roomy, serving, mailmarks] = [await startDovecot({ settings }), await startDovecot(), computer()];
  const deep = Array.from({ length: 12 }, (_, level) => `Level ${level} of the archive`.padEnd(22, 's')).join('/');
  const russian = 'Договоры с поставщиками и подрядчиками за год';
  const paths = [russian, `${russian} 2`, deep, `${deep}x`, [russian, russian, russian].join('/')];
  for (const [at, path] of paths.entries()) await roomy.add('old', [mail(at)], path);
  const root = serving.maildir('backup');
  const args = ['migrate', roomy.url('imap', 'old'), '--to', `maildir:${root}`];
  expect(await mailmarks(...args)).toMatchObject({ code: 0, delivered: 5 });
  expect(await mailmarks(...args)).toMatchObject({ code: 0, delivered: 0 });
  expect(await computer()('migrate', `maildir:${root}`, '--to', roomy.url('imap', 'new'))).toMatchObject({ code: 0 });
  const withMail = async (server, user) =>
    Object.entries(await accountOf(server, user)).filter(([, { messages }]) => messages.length > 0);
  expect((await withMail(roomy, 'new')).map(([path]) => path).sort()).toEqual(paths.toSorted());

  for (const path of process.getuid() === 0 ? ['..', '.', ...readdirSync(root, { recursive: true })] : [])
    chownSync(join(root, path), 65_534, 65_534);
  expect(await withMail(serving, 'backup')).toHaveLength(5);
});
