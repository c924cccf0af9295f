import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { listMaildir } from '../../native-host/mail/maildir.ts';
import { startDovecot } from '../support/dovecot.ts';
import { faultyImap, holds } from '../support/faulty-imap.ts';
import { netscapeHtml, numberedLinks, signedInMachine, temporaryFolder } from '../support/machine.ts';
import { mail, mbox, withoutId } from '../support/mail.ts';
import { accountOf, change, computer, outlineOf } from './accounts.ts';

const ofKilobytes = (name, count) => mail(name, { body: `${'x'.repeat(998)}\r\n`.repeat(count) });
const withQuota = (rules) =>
  `mail_plugins = quota\nprotocol imap {\nmail_plugins = quota imap_quota\n}\nplugin {\nquota = count:User\nquota_vsizes = yes\n${rules}\n}`;

test('the plan names the free quota and the days, and a full mailbox takes the rest once it has room', async () => {
  const [old, fresh] = await Promise.all([
    startDovecot(),
    startDovecot({ settings: withQuota('quota_rule = *:storage=2M') }),
  ]);
  const [mailmarks, texts] = [computer(), [...'abc'].map((name) => ofKilobytes(name, 500))];
  await old.add('me', texts, 'Work');
  await fresh.add('me', [ofKilobytes('own', 1000)]);
  const args = ['migrate', old.url('imap', 'me'), '--to', fresh.url('imap', 'me')];
  const before = [await accountOf(old, 'me'), await accountOf(fresh, 'me')];

  const { plan, notices, waiting } = await mailmarks(...args, '--dry-run', '--megabytes-per-day', '1');
  expect({ ...plan, waiting }).toMatchObject({ toCopy: 3, waiting: 3, bytes: texts.join('').length, days: 2 });
  expect(plan.freeBytes / 1024).toBeCloseTo(2048 - 977, -1);
  expect(notices).toEqual([expect.stringMatching(/has room for 1\.\d MB of these 1\.\d MB/)]);
  const backup = join(temporaryFolder(), 'Backup');
  expect(await mailmarks(...args.slice(0, 3), `maildir:${backup}`, '--dry-run')).toMatchObject({ code: 0, waiting: 3 });
  expect([await accountOf(old, 'me'), await accountOf(fresh, 'me'), existsSync(backup)]).toEqual([...before, false]);

  const full = await mailmarks(...args);
  expect(full).toMatchObject({ problem: 'mailbox-full', failed: 0, total: 3 });
  await change(fresh, 'me', 'INBOX', 'own', 'messageDelete');
  expect(await mailmarks(...args)).toMatchObject({ code: 0, delivered: full.waiting, proof: { present: 3 } });
  expect(await outlineOf(fresh, 'me')).toEqual({ INBOX: [], Work: ['a', 'b', 'c'] });
});

test('a message or folder that is refused or unreadable holds up no other, and the proof lists it', async () => {
  const [old, fresh] = await Promise.all([
    startDovecot(),
    startDovecot({ settings: withQuota('quota_max_mail_size = 20k') }),
  ]);
  await old.add('me', [mail('a'), ofKilobytes('large', 30), mail('damaged'), mail('b')]);
  await old.add('me', [mail('c')], 'Work');
  await old.add('me', [mail('leaving')], 'Work', ['\\Deleted']);
  await old.add('me', [mail('d')], 'Files');
  const from = await faultyImap(old, 'me', {
    command: (text) => (holds(/^UID FETCH (\S+) .*PEEK\[\]/.exec(text)?.[1], 3) ? 'NO It is damaged' : undefined),
  });
  const to = await faultyImap(fresh, 'me', {
    command: (text) => (/^CREATE .*Files/.test(text) ? 'NO That name is reserved' : undefined),
  });
  const machine = signedInMachine();
  const { code, stdout, stderr } = await machine.run('migrate', from, '--to', to);
  expect(code).toBe(1);
  expect(stderr).toMatch(/6 messages to copy/);
  expect(stdout).toMatch(/Missing from INBOX: .*Mail large.* \(set aside\)/);
  expect(stdout).toMatch(/Missing from INBOX: .*Mail damaged.* \(not copied yet\)/);
  expect(stdout).toMatch(/Missing from Files: .*Mail d.* \(not copied yet\)/);
  expect(stderr).toMatch(/That name is reserved/);
  expect(stdout).not.toMatch(/nothing is missing/);
  expect(await outlineOf(fresh, 'me')).toEqual({ INBOX: ['a', 'b'], Work: ['c'] });
  const mapped = await machine.attempt('migrate', from, '--to', to, '--map', 'Files=My files');
  expect(mapped).toMatchObject({ total: 7, delivered: 1, alreadyDelivered: 3, failed: 1, skipped: 1, waiting: 1 });
});

test('the proof does not take a server at its word', async () => {
  const [dovecot, mailmarks] = [await startDovecot(), computer()];
  await dovecot.add('old', [mail('a')]);
  const to = await faultyImap(dovecot, 'new', {
    reply(text) {
      if (text.includes('APPENDUID')) for (const { path } of listMaildir(dovecot.maildir('new'))) rmSync(path);
      return text;
    },
  });
  const summary = await mailmarks('migrate', dovecot.url('imap', 'old'), '--to', to);
  expect(summary).toMatchObject({ code: 1, delivered: 1, proof: { present: 0, missing: 1 } });
});

test('the library works at the new account, and mail that was carried stays untrusted', async () => {
  const [dovecot, mailmarks, files] = [await startDovecot(), computer(), signedInMachine()];
  const [old, fresh, stranger] = ['old', 'new', 'stranger'].map((user) => dovecot.url('imap', user));
  const own = files.write('own.html', netscapeHtml(numberedLinks(2)));
  await mailmarks('sync', own, '--to', old);
  await computer()('sync', files.write('other.html', netscapeHtml(numberedLinks(1, 7))), '--to', stranger);
  const planted = (await dovecot.messages('stranger', 'Bookmarks')).map(({ text }) => withoutId(text));
  await mailmarks('upload', files.write('planted.mbox', mbox(planted)), '--to', `${old}/Bookmarks`);
  expect(await mailmarks('migrate', old, '--to', fresh)).toMatchObject({ code: 0, delivered: 3 });
  expect(await dovecot.messages('new', 'Bookmarks')).toEqual(await dovecot.messages('old', 'Bookmarks'));

  for (const each of [mailmarks, computer()]) {
    await each('config', 'set', 'bookmarks.to', fresh);
    expect(await each('sync', own)).toMatchObject({ code: 0, delivered: 0, alreadyDelivered: 2 });
    expect(await each('pull')).toMatchObject({ code: 0 });
    expect((await each('search', 'Page')).map(({ title }) => title).sort()).toEqual(['Page 0', 'Page 1']);
    expect(await each('verify')).toMatchObject({ code: 0, missing: 0 });
  }
});
