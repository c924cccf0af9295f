import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startDovecot } from '../support/dovecot.ts';
import { faultyImap } from '../support/faulty-imap.ts';
import { temporaryFolder } from '../support/machine.ts';
import { mail } from '../support/mail.ts';
import { computer, outlineOf } from './accounts.ts';

const withRoles = (roles, more = '') =>
  `namespace inbox {\ninbox = yes\n${more}\n${Object.entries(roles)
    .map(([role, name]) => `mailbox "${name}" {\nauto = create\nspecial_use = \\${role}\n}\n`)
    .join('')}}`;

async function fill(server, user, folders) {
  for (const [name, path] of Object.entries(folders)) await server.add(user, [mail(name)], path);
}

test('special folders go by role, and separators and prefixes are translated, also through a Maildir', async () => {
  const [old, fresh] = await Promise.all([
    startDovecot({ settings: withRoles({ Sent: 'Verschickt', Trash: 'Weg' }, 'prefix = INBOX.\nseparator = .') }),
    startDovecot({
      settings: `mail_location = maildir:~/Maildir:LAYOUT=fs\n${withRoles({ Sent: 'Out', Trash: 'Bin', Junk: 'Ads' }, 'separator = /')}`,
    }),
  ]);
  await fill(old, 'me', { a: 'INBOX', b: 'Verschickt', c: 'Verschickt.2005', d: 'Weg', e: 'Spam', f: 'Out' });
  await fill(old, 'me', { g: 'Work', h: 'work', i: 'Work.Q1' });
  const [mailmarks, backup] = [computer(), `maildir:${join(temporaryFolder(), 'Backup')}`];
  const expected = {
    ...{ INBOX: ['a'], Out: ['b'], 'Out/2005': ['c'], Bin: ['d'], Ads: ['e'], 'Out (2)': ['f'] },
    ...{ Work: ['g'], work: ['h'], 'Work/Q1': ['i'] },
  };
  for (const [from, to] of [
    [old.url('imap', 'me'), fresh.url('imap', 'direct')],
    [old.url('imap', 'me'), backup],
    [backup, fresh.url('imap', 'restored')],
  ])
    for (const delivered of [9, 0])
      expect(await mailmarks('migrate', from, '--to', to)).toMatchObject({ code: 0, delivered, proof: { present: 9 } });
  expect(await outlineOf(fresh, 'direct')).toEqual(expected);
  expect(await outlineOf(fresh, 'restored')).toEqual(expected);

  await fill(fresh, 'dots', { a: 'v1.2', b: 'v1/2', c: 'v1_2', d: 'INBOX/Sub', e: 'Sub' });
  for (const delivered of [5, 0]) {
    const back = await mailmarks('migrate', fresh.url('imap', 'dots'), '--to', old.url('imap', 'dots'));
    expect(back).toMatchObject({ code: 0, delivered });
  }
  const filled = Object.values(await outlineOf(old, 'dots')).filter((names) => names.length > 0);
  expect(filled.sort()).toEqual([['a'], ['b'], ['c'], ['d'], ['e']]);
});

test('a folder with a slash in its name keeps its mail apart from the subfolder that reads the same', async () => {
  const [dovecot, mailmarks] = [await startDovecot(), computer()];
  const backup = join(temporaryFolder(), 'Backup');
  await fill(dovecot, 'old', { a: 'In.Out', b: 'In_Out' });
  await mailmarks('migrate', dovecot.url('imap', 'old'), '--to', `maildir:${backup}`);
  writeFileSync(join(backup, 'mailmarks-folders.json'), JSON.stringify({ '.In_Out': { names: ['In/Out'] } }));
  const restored = await mailmarks('migrate', `maildir:${backup}`, '--to', dovecot.url('imap', 'new'));
  expect(restored).toMatchObject({ code: 0, delivered: 2 });
  expect(await outlineOf(dovecot, 'new')).toEqual({ INBOX: [], 'In/Out': ['a'], In_Out: ['b'] });
});

test('--folder, --exclude and --map choose and rename, and a mistyped one copies nothing', async () => {
  const [dovecot, mailmarks] = [await startDovecot(), computer()];
  await fill(dovecot, 'old', { a: 'INBOX', b: 'Work', c: 'Work.Q1', d: 'Work.Q2', e: 'Lists.x', f: 'Sent', g: 'a=b' });
  const to = (user, ...more) =>
    mailmarks('migrate', dovecot.url('imap', 'old'), '--to', dovecot.url('imap', user), ...more);

  for (const [flag, value, complaint] of [
    ['--folder', 'Wrok', /no folder .+Wrok/],
    ['--exclude', 'List', /no folder .+List/],
    ['--folder', '', /no folder/],
    ['--map', 'Wrok=Job', /no folder .+Wrok/],
    ['--map', 'Work', /does not say where/],
    ['--map', 'Work=', /does not say where/],
  ])
    expect(await to('new', flag, value)).toMatchObject({ code: 2, said: expect.stringMatching(complaint) });
  expect(await outlineOf(dovecot, 'new')).toEqual({ INBOX: [] });

  await to('new', '--folder', 'work/', '--folder', 'Lists', '--exclude', 'Work.Q2', '--map', 'Work = Old/Job');
  expect(await outlineOf(dovecot, 'new')).toEqual({
    INBOX: [],
    'Old/Job': ['b'],
    'Old/Job/Q1': ['c'],
    'Lists/x': ['e'],
  });
  expect(await to('new', '--exclude', 'Lis*', '--map', 'Sent=inbox', '--map', 'a*b=c')).toMatchObject({ delivered: 4 });
  expect(await outlineOf(dovecot, 'new')).toMatchObject({ INBOX: ['a', 'f'], 'Old/Job/Q2': ['d'], c: ['g'] });

  await mailmarks('migrate', `${dovecot.url('imap', 'old')}/Work`, '--to', `${dovecot.url('imap', 'below')}/Old`);
  expect(await outlineOf(dovecot, 'below')).toMatchObject({ INBOX: [], 'Old/Work': ['b'], 'Old/Work/Q2': ['d'] });
});

test('an end that cannot be migrated is refused, and the same account by another name proves nothing', async () => {
  const [dovecot, mailmarks, home] = [await startDovecot(), computer(), temporaryFolder()];
  await fill(dovecot, 'me', { a: 'INBOX', b: 'Work' });
  const [me, backup] = [dovecot.url('imap', 'me'), `maildir:${home}/Backup`];
  for (const [from, to, complaint] of [
    [me, me, /is the source/],
    [me, `${me}/Copy`, /is the source/],
    [`maildir:${home}`, backup, /is the source/],
    [dovecot.url('pop3', 'me'), backup, /POP3 has no folders/],
    [`maildir:${home}/Typo`, backup, /no Maildir at/],
    [me, `${home}/Backup`, /maildir:/],
  ]) {
    const { code, said } = await mailmarks('migrate', from, '--to', to);
    expect([code > 0, said]).toEqual([true, expect.stringMatching(complaint)]);
  }
  expect(existsSync(`${home}/Backup`)).toBe(false);

  const alias = await mailmarks('migrate', me, '--to', me.replace('127.0.0.1', 'localhost'));
  expect(alias).toMatchObject({ delivered: 0, said: expect.stringMatching(/may be the source itself/) });
  expect(await outlineOf(dovecot, 'me')).toEqual({ INBOX: ['a'], Work: ['b'] });
});

test('news of the folder that was open before costs no keyword', async () => {
  const [dovecot, mailmarks] = [await startDovecot(), computer()];
  await dovecot.add('old', [mail('a')], 'Work', ['Later']);
  const news = `${'* 1 EXISTS\r\n'.repeat(150)}* OK [PERMANENTFLAGS ()] Read-only mailbox.\r\n`;
  const to = await faultyImap(dovecot, 'new', { reply: (text) => text.replace('* FLAGS', `${news}$&`) });
  expect(await mailmarks('migrate', dovecot.url('imap', 'old'), '--to', to)).toMatchObject({ code: 0, notices: [] });
  expect(await outlineOf(dovecot, 'new')).toEqual({ INBOX: [], Work: ['a Later'] });
});
