import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { startDovecot } from '../support/dovecot.ts';
import { createMachine, temporaryFolder } from '../support/machine.ts';
import { fillMaildir, mail, mbox, subjectOf } from '../support/mail.ts';
import { accountOf, computer, outlineOf } from './accounts.ts';

const saying = (pattern) => expect.stringMatching(pattern);

test('of two messages that share its header, a look-alike stands for the one that it equals', async () => {
  const [dovecot, mailmarks] = [await startDovecot(), computer()];
  const draft = (body) => mail('draft', { headers: 'Message-ID: <draft@example.org>\r\n', body: `${body}\r\n` });
  await dovecot.add('old', [draft('First'), draft('Second'), mail('a')]);
  await dovecot.add('new', [mail('own'), mail('a'), draft('Second')]);
  const args = ['migrate', dovecot.url('imap', 'old'), '--to', dovecot.url('imap', 'new')];
  const first = await mailmarks(...args);
  expect((await dovecot.messages('new')).filter(({ text }) => text.includes('First'))).toHaveLength(1);
  expect(first).toMatchObject({ code: 0, total: 3, delivered: 1, alreadyDelivered: 2, proof: { present: 3 } });
  expect(first.notices).toContainEqual(saying(/For 2 messages.*body was not compared/));
  expect(await mailmarks(...args)).toMatchObject({ code: 0, delivered: 0, notices: [] });
});

test('a backup goes back into the folders that it came from, and into a new account in the order of arrival', async () => {
  const [dovecot, mailmarks, backup] = [await startDovecot(), computer(), `maildir:${temporaryFolder()}`];
  const names = [...'abcdef'];
  for (const [day, name] of names.entries())
    await dovecot.add('old', [mail(name)], 'INBOX', [], new Date(Date.UTC(2005, 0, day + 1)));
  for (const path of ['100% done', 'x'.repeat(120)]) await dovecot.add('old', [mail(path.length)], path);
  const before = await accountOf(dovecot, 'old');
  await mailmarks('migrate', dovecot.url('imap', 'old'), '--to', backup);
  const restore = (user) => mailmarks('migrate', backup, '--to', dovecot.url('imap', user));
  expect(await restore('old')).toMatchObject({ code: 0, delivered: 0 });
  expect(await accountOf(dovecot, 'old')).toEqual(before);
  await restore('new');
  expect((await dovecot.messages('new')).map(({ text }) => subjectOf(text).at(-1))).toEqual(names);
});

test('an archive and its unpacked twin double nothing unasked, from whichever level each is named', async () => {
  const [dovecot, mailmarks, home] = [await startDovecot(), computer(), temporaryFolder()];
  const [file, zip] = [join(home, 'All.mbox'), join(home, 'takeout.zip')];
  writeFileSync(file, mbox([mail('a')]));
  writeFileSync(zip, zipSync({ 'Takeout/Mail/All.mbox': Buffer.from(mbox([mail('a')])) }));
  for (const [user, first, second] of [
    ['one', file, zip],
    ['two', zip, file],
  ]) {
    const upload = (path, ...more) => mailmarks('upload', path, '--to', dovecot.url('imap', user), ...more);
    await upload(first);
    expect(await upload(second)).toMatchObject({ delivered: 0, stopped: { code: 'needs-approval' } });
    expect(await upload(second, '--yes')).toMatchObject({ code: 0, delivered: 1 });
    expect(await outlineOf(dovecot, user)).toEqual({ INBOX: ['a'], 'Mail/All': ['a'] });
  }
});

test('a cut or empty archive is named once, and hides no other reason to stop', async () => {
  const [mailmarks, home] = [computer(), temporaryFolder()];
  const [cut, empty] = [join(home, 'cut.zip'), join(home, 'empty.zip')];
  const whole = zipSync({ 'a.mbox': Buffer.from(mbox([...'abcdef'].map((name) => mail(name)))) }, { level: 0 });
  writeFileSync(cut, whole.subarray(0, whole.length / 2));
  writeFileSync(empty, '');
  const to = ['--to', `maildir:${join(home, 'Mail')}`];
  expect(await mailmarks('upload', cut, ...to)).toMatchObject({ notices: [], stopped: { message: saying(/cut off/) } });
  expect(await mailmarks('upload', cut, '--to', `maildir:${empty}`)).toMatchObject({
    notices: [saying(/cut off/)],
    stopped: { message: saying(/A file stands where/) },
  });
  expect(await mailmarks('upload', empty, ...to)).toMatchObject({ code: 1 });
});

test('a slip in naming an end or a folder is explained, and an unfinished migration is not forgotten', async () => {
  const [mailmarks, home] = [computer(), temporaryFolder()];
  const [old, fresh, file] = ['old', 'new', 'file'].map((name) => `maildir:${join(home, name)}`);
  fillMaildir(join(home, 'old'), [mail('a'), mail('b')]);
  writeFileSync(join(home, 'file'), 'x');
  for (const [pattern, from, to, ...more] of [
    [/is a file/, file, fresh],
    [/is a file/, old, file],
    [/is a path/, old, './new'],
    [/holds other files/, old, `maildir:${home}`],
    [/no folder to copy/, old, fresh, '--exclude', 'INBOX'],
  ])
    expect(await mailmarks('migrate', from, '--to', to, ...more)).toMatchObject({
      code: 2,
      said: saying(pattern),
    });
  expect(readdirSync(home)).toEqual(['file', 'old']);

  await mailmarks('migrate', old, '--to', fresh, '--per-day', '1');
  expect((await mailmarks('retry')).notices).toEqual([saying(/is not finished/)]);
  await mailmarks('migrate', old, '--to', fresh);
  expect((await mailmarks('retry')).notices).toEqual([]);
  const mapped = await mailmarks('migrate', old, '--to', fresh, '--map', 'INBOX=Old', '--dry-run');
  expect(mapped.notices).toEqual([saying(/went to "INBOX" before/)]);
});

test('with the ends swapped, the warning comes with the plan and nothing is called proved', async () => {
  const machine = createMachine();
  mkdirSync(join(machine.home, 'new/cur'), { recursive: true });
  fillMaildir(join(machine.home, 'old'), [mail('a')]);
  const { stdout, stderr } = await machine.run('migrate', 'maildir:new', '--to', 'maildir:old');
  expect(stderr).toMatch(/to copy.*\nThe source has no mail.*right way round\.\n\n$/);
  expect(stdout).not.toMatch(/nothing is missing/);
});
