import { cpSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { hadItsTurn } from '../../native-host/migrating/inspect.ts';
import { DAY } from '../../native-host/protocol/limits.ts';
import {
  cutTo,
  DAMAGES,
  damageFile,
  damageOnServer,
  fileOf,
  letter,
  likeExchange,
  richLetter,
  saying,
  storingImap,
  THREE,
  textsAt,
} from '../support/damage.ts';
import { startDovecot } from '../support/dovecot.ts';
import { temporaryFolder } from '../support/machine.ts';
import { inMaildir, mail, mbox, seededRandom, withoutId } from '../support/mail.ts';
import { change, computer } from './accounts.ts';

/** A copy counts only if it is whole: in a migration, a backup, a restore and an upload. */

const NAMES = Object.keys(DAMAGES);
const textsIn = (root) => inMaildir(root).map(withoutId).sort();

async function backedUp(texts) {
  const [dovecot, mailmarks, root] = [await startDovecot(), computer(), temporaryFolder()];
  await dovecot.add('me', texts);
  await mailmarks('backup', 'add', 'home', dovecot.url('imap', 'me'), '--to', `maildir:${root}`);
  expect(await mailmarks('backup', 'run')).toMatchObject({ code: 0, delivered: texts.length });
  return { dovecot, mailmarks, root };
}

function damageEach(root, options = {}) {
  const files = NAMES.map((name) => fileOf(root, name));
  return files.map((file, at) => damageFile(file, DAMAGES[NAMES[at]], options));
}

test.each([
  ['migrate --yes', (args) => [...args, '--yes']],
  ['verify --repair', () => ['verify', '--repair']],
])('the proof names copies that were stored in part, and %s mends them', async (_, mend) => {
  const [dovecot, mailmarks] = [await startDovecot(), computer()];
  const destination = await storingImap(dovecot, 'new', cutTo(1000));
  await dovecot.add('old', [...THREE, mail('small')]);
  const args = ['migrate', dovecot.url('imap', 'old'), '--to', destination.url];
  const first = await mailmarks(...args);
  expect(first).toMatchObject({ code: 1, problem: 'damaged-mail', proof: { present: 1, missing: 3, damaged: 3 } });
  expect(await mailmarks.says(...args)).toMatch(/Missing from INBOX: Mail b, .* \(damaged at the destination\)/);
  destination.store = (text) => text;
  expect(await mailmarks(...mend(args))).toMatchObject({ code: 0, delivered: 3 });
  expect(await mailmarks.says(...args)).toMatch(/nothing is missing\.\nEach message .* compared by size/);
  expect(await textsAt(dovecot, 'new')).toEqual(expect.arrayContaining(THREE));
});

test('a copy that arrives damaged twice is not sent a third time, until the user has deleted both', async () => {
  const [dovecot, mailmarks] = [await startDovecot(), computer()];
  const destination = await storingImap(dovecot, 'new', cutTo(1000));
  await dovecot.add('old', [letter('a')]);
  const args = ['migrate', dovecot.url('imap', 'old'), '--to', destination.url, '--yes'];
  for (const each of [args, args, args, ['verify', '--repair']]) expect((await mailmarks(...each)).code).toBe(1);
  expect([destination.appended, await mailmarks.says(...args)]).toEqual([2, expect.stringMatching(/damaged twice/)]);
  destination.store = (text) => text;
  await dovecot.asUser('new', (client) => client.mailboxOpen('INBOX').then(() => client.messageDelete('1:*')));
  expect(await mailmarks(...args)).toMatchObject({ code: 0, delivered: 1 });
});

test('copies that a provider has encoded anew are whole, and only --contents finds a changed letter', async () => {
  const [dovecot, mailmarks] = [await startDovecot(), computer()];
  const { url } = await storingImap(dovecot, 'new', (text) => (text.includes('Mail a') ? text : likeExchange(text)));
  await dovecot.add('old', [letter('a'), letter('b', 100), richLetter('c')]);
  expect(await mailmarks('migrate', dovecot.url('imap', 'old'), '--to', url)).toMatchObject({ code: 0 });
  await damageOnServer(dovecot, 'new', 'a', DAMAGES['changed in one letter']);
  expect(await mailmarks('verify')).toMatchObject({ code: 0, present: 3 });
  const { mailboxes, ...counts } = await mailmarks('verify', '--contents');
  expect(counts).toMatchObject({ code: 1, present: 2, damaged: 1, notices: [] });
  expect(mailboxes).toMatchObject([
    { damagedCopies: saying(/^INBOX: Mail a/), compared: expect.stringMatching(/^Every copy/) },
  ]);
});

test("another program's copy that is cut short stands for nothing", async () => {
  const [dovecot, mailmarks] = [await startDovecot(), computer()];
  await dovecot.add('old', THREE);
  await dovecot.add('new', [THREE[0], cutTo(1000)(THREE[1])]);
  const result = await mailmarks('migrate', dovecot.url('imap', 'old'), '--to', dovecot.url('imap', 'new'));
  expect(result).toMatchObject({ code: 0, total: 3, delivered: 2, alreadyDelivered: 1, proof: { present: 3 } });
  expect(await textsAt(dovecot, 'new')).toEqual(expect.arrayContaining(THREE));
});

test('each backup run mends the files that have changed, and keeps what was there', async () => {
  const texts = NAMES.map((name) => letter(name));
  const { mailmarks, root } = await backedUp(texts);
  for (const times of [1, 2, 3]) {
    const left = damageEach(root).map((file) => readFileSync(file, 'latin1'));
    const mended = await mailmarks('backup', 'run');
    expect(mended).toMatchObject({ code: 0, delivered: NAMES.length, notices: saying(/Moved 6 damaged files/) });
    expect(textsIn(root)).toEqual(texts.toSorted());
    const aside = readdirSync(join(root, 'mailmarks-damaged')).map((name) => join(root, 'mailmarks-damaged', name));
    expect(aside.map((file) => readFileSync(file, 'latin1')).sort()).toEqual(Array(times).fill(left).flat().sort());
  }
});

test('a new computer mends a backup that it finds damaged', async () => {
  const { dovecot, root } = await backedUp(THREE);
  damageFile(fileOf(root, 'b'), cutTo(900));
  const other = computer();
  await other('backup', 'add', 'home', dovecot.url('imap', 'me'), '--to', `maildir:${root}`);
  expect(await other('backup', 'run')).toMatchObject({ code: 0, total: 3, delivered: 1 });
  expect(textsIn(root)).toEqual(THREE);
});

test('decay that leaves size and time alone is found by verify at once, and by backups within a month', async () => {
  const { mailmarks, root } = await backedUp(THREE);
  const decay = (name) => damageFile(fileOf(root, name), DAMAGES['changed in one letter'], { keepsTime: true });
  const file = decay('a');
  expect(await mailmarks('verify')).toMatchObject({
    code: 1,
    damaged: 1,
    mailboxes: [{ damagedCopies: [expect.stringContaining(file)] }],
  });
  expect(await mailmarks('verify', '--repair')).toMatchObject({ code: 0, delivered: 1, present: 3 });
  ['b', 'c'].forEach(decay);
  for (const week of [1, 2, 3, 4]) await mailmarks.at(week * 7 * DAY, 'backup', 'run');
  expect(textsIn(root)).toEqual(THREE);
});

test.each([0.1, 1, 7, 9, 12])(
  'with a run every %d days, no file waits a month for its turn, and few are read at once',
  (gap) => {
    const random = seededRandom();
    const ids = Array.from({ length: 200 }, () =>
      Math.floor(random() * 2 ** 24)
        .toString(16)
        .padStart(64, '0'),
    );
    const runs = Array.from({ length: Math.floor(30 / gap) }, (_, run) => 1.8e12 + run * gap * DAY);
    const read = runs.map((since) => ids.filter((id) => hadItsTurn(id, since, since + gap * DAY)));
    expect(new Set(read.flat()).size).toBe(new Set(ids).size);
    if (gap <= 1) expect(Math.max(...read.map(({ length }) => length))).toBeLessThan(25);
  },
);

test('a damaged file whose original has gone is reported at every run, and left where it is', async () => {
  const { dovecot, mailmarks, root } = await backedUp(THREE);
  await dovecot.asUser('me', (client) => client.mailboxOpen('INBOX').then(() => client.messageDelete('1')));
  const file = damageFile(fileOf(root, 'a'), cutTo(900));
  expect(await mailmarks.says('backup', 'run')).toContain(file);
  expect(await mailmarks('backup', 'run')).toMatchObject({ code: 1, problem: 'damaged-mail' });
  expect(await mailmarks('verify', '--repair')).toMatchObject({ code: 1, damaged: 1 });
  expect(readFileSync(file)).toHaveLength(900);
});

test('a restore on another computer names each damaged file, and passes none on', async () => {
  const { dovecot, mailmarks, root } = await backedUp([
    ...NAMES.map((name) => letter(name)),
    letter('sound'),
    letter('sound'),
  ]);
  await mailmarks(
    'upload',
    mailmarks.write('a.mbox', mbox([letter('tagged')])),
    '--to',
    `maildir:${root}`,
    '--tag',
    '[old] ',
  );
  const files = damageEach(root, { keepsTime: true });
  const [other, args] = [computer(), ['migrate', `maildir:${root}`, '--to', dovecot.url('imap', 'new')]];
  const restored = await other(...args);
  expect(restored).toMatchObject({ code: 1, delivered: 3, notices: [], proof: { present: 3, missing: NAMES.length } });
  const said = await other.says(...args);
  expect(files.filter((file) => !said.includes(file))).toEqual([]);
  expect(await dovecot.messages('new')).toHaveLength(3);

  damageFile(fileOf(root, 'tagged'), cutTo(900));
  expect((await other(...args)).proof.messages).toHaveLength(NAMES.length + 1);
});

test.each([
  ['text', (text) => text.replace('Line 9 ', 'Lime 9 ')],
  ['subject', (text) => text.replace('Mail a', 'Mail a, paid')],
])('mail whose %s was edited under our id reaches the backup beside the old version', async (_, edit) => {
  const [dovecot, mailmarks, root] = [await startDovecot(), computer(), temporaryFolder()];
  const args = ['migrate', dovecot.url('imap', 'me'), '--to', `maildir:${root}`];
  const file = mailmarks.write('a.mbox', mbox([letter('a'), letter('b')]));
  await mailmarks('upload', file, '--to', dovecot.url('imap', 'me'), '--tag', '[old] ');
  await mailmarks(...args);
  const before = textsIn(root);
  await damageOnServer(dovecot, 'me', 'a', edit);
  const copy = join(temporaryFolder(), 'Copy');
  cpSync(root, copy, { recursive: true });
  expect(await mailmarks(...args)).toMatchObject({ code: 0, delivered: 1, alreadyDelivered: 1 });
  // A computer with no records has to read the copies.
  expect(await computer()(...args.with(3, `maildir:${copy}`))).toMatchObject({ code: 0, delivered: 1 });
  for (const each of [root, copy]) expect(textsIn(each)).toEqual([...before, edit(before[0])].sort());
  expect(await computer()(...args)).toMatchObject({ code: 0, delivered: 0 });
});

test("a file of another program's Maildir that is edited in place is copied again", async () => {
  const [dovecot, mailmarks] = [await startDovecot(), computer()];
  const file = mailmarks.write('Mail/cur/1.host:2,S', letter('a'));
  const args = ['migrate', `maildir:${join(file, '../..')}`, '--to', dovecot.url('imap', 'new')];
  await mailmarks(...args);
  damageFile(file, DAMAGES['changed in one letter']);
  expect(await mailmarks(...args)).toMatchObject({ code: 0, delivered: 1 });
  expect(await dovecot.messages('new')).toHaveLength(2);
});

test.each(['upload', 'collect'])('%s brings both of two messages with one header, and doubles neither', async (job) => {
  const [dovecot, mailmarks] = [await startDovecot(), computer()];
  const direct = letter('a');
  const list = `${direct}-- \r\nThe list's footer\r\n`;
  await dovecot.add('me', [direct]);
  await dovecot.add('old', [list, direct]);
  const from = job === 'upload' ? mailmarks.write('a.mbox', mbox([list, direct])) : dovecot.url('imap', 'old');
  const args = [job, from, '--to', dovecot.url('imap', 'me')];
  expect(await mailmarks(...args)).toMatchObject({ code: 0, total: 2, delivered: 1, alreadyDelivered: 1 });
  expect(await mailmarks(...args)).toMatchObject({ code: 0, delivered: 0 });
  expect(await textsAt(dovecot, 'me')).toEqual([direct, list]);
});

test.each(['imap', 'maildir'])('an upload that is run again replaces a damaged copy in %s', async (kind) => {
  const [dovecot, mailmarks, root] = [await startDovecot(), computer(), temporaryFolder()];
  const args = [
    'upload',
    mailmarks.write('a.mbox', mbox(THREE)),
    '--to',
    kind === 'imap' ? dovecot.url('imap', 'me') : `maildir:${root}`,
  ];
  await mailmarks(...args);
  if (kind === 'imap') await damageOnServer(dovecot, 'me', 'b', cutTo(900));
  else damageFile(fileOf(root, 'b'), cutTo(900));
  expect(await mailmarks(...args)).toMatchObject({ code: 0, delivered: 1, alreadyDelivered: 2 });
  expect(await mailmarks(...args)).toMatchObject({ code: 0, delivered: 0 });
  expect(await mailmarks('verify', '--contents')).toMatchObject({ code: 0, present: 3 });
});

test.each(['Elsewhere', 'Trash'])(
  'damage that only reading shows is not forgotten when the copy moves to %s',
  async (folder) => {
    const [dovecot, mailmarks] = [await startDovecot(), computer()];
    await dovecot.add('old', [letter('a')]);
    const args = ['migrate', dovecot.url('imap', 'old'), '--to', dovecot.url('imap', 'new')];
    await mailmarks(...args);
    await damageOnServer(dovecot, 'new', 'a', DAMAGES['changed in one letter']);
    expect(await mailmarks('verify', '--contents')).toMatchObject({ damaged: 1 });
    await dovecot.add('new', [], folder);
    await change(dovecot, 'new', 'INBOX', 'a', 'messageMove', folder);
    expect(await mailmarks(...args)).toMatchObject({ code: 1, proof: { missing: 1 } });
    expect(await mailmarks(...args, '--yes')).toMatchObject({ code: 0, delivered: 1 });
  },
);

test('a computer with no records finds damage in the mail that only the backup still has', async () => {
  const { dovecot, root } = await backedUp(THREE);
  await change(dovecot, 'me', 'INBOX', 'a', 'messageDelete');
  const file = damageFile(fileOf(root, 'a'), DAMAGES['changed in one letter']);
  expect(await computer()('verify', `maildir:${root}`)).toMatchObject({
    code: 1,
    damaged: 1,
    notices: saying(/^2 files/),
  });
  const other = computer();
  await other('backup', 'add', 'home', dovecot.url('imap', 'me'), '--to', `maildir:${root}`);
  for (const _ of [1, 2]) expect(await other('backup', 'run')).toMatchObject({ code: 1, notices: saying(file) });
  expect((await other('upload', root, '--to', dovecot.url('imap', 'new'))).notices).toEqual(saying(/is damaged/));

  renameSync(damageFile(file, cutTo(900)), join(root, 'cur/1.renamed:2,S'));
  expect(await other('migrate', `maildir:${root}`, '--to', dovecot.url('imap', 'third'))).toMatchObject({
    code: 1,
    delivered: 2,
  });
});

test('a damaged file is no loss once a renamed folder has been backed up whole', async () => {
  const { dovecot, mailmarks, root } = await backedUp([letter('a')]);
  damageFile(fileOf(root, 'a'), cutTo(900));
  await dovecot.add('me', [], 'Job');
  await change(dovecot, 'me', 'INBOX', 'a', 'messageMove', 'Job');
  expect(await mailmarks('backup', 'run')).toMatchObject({ code: 0, delivered: 1 });
  expect(await mailmarks('verify')).toMatchObject({ code: 0, present: 1 });
  expect(readdirSync(join(root, 'mailmarks-damaged'))).toHaveLength(1);
});
