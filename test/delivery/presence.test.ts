import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { answerFrom, mayBeSameUser, unexplained } from '../../native-host/delivery/presence/answers.ts';
import { look } from '../../native-host/delivery/presence/look.ts';
import { maildirReader } from '../../native-host/delivery/presence/maildir.ts';
import { fingerprintOf, readHeader } from '../../native-host/mail/header.ts';
import { roleFinder } from '../../native-host/protocol/folders.ts';
import { openDatabase } from '../../native-host/store/core/sqlite.ts';
import { closeIndex, indexOf } from '../../native-host/store/mail/mailbox-index.ts';
import { onCleanup } from '../support/cleanup.ts';
import { fillMaildir, mail } from '../support/mail.ts';
import { maildirMailbox } from '../support/mailboxes.ts';
import { useMachine } from '../support/state.ts';

const copy = (path, more) => ({ path, role: '', isOurs: 1, isDeleted: 0, isDamaged: 0, ...more });

test.each([
  ['none', [], { is: 'missing' }],
  ['one flagged deleted', [copy('Work', { isDeleted: 1 })], { is: 'discarded' }],
  ['one in the trash', [copy('Trash', { role: 'trash' })], { is: 'discarded' }],
  ['one in junk', [copy('Spam', { role: 'junk' })], { is: 'discarded' }],
  ['one in the trash that it was meant for', [copy('INBOX.Bin', { role: 'trash' })], { is: 'present' }],
  ['a look-alike and ours', [copy('A', { isOurs: 0 }), copy('B')], { copy: { path: 'B' } }],
  ['a look-alike and ours deleted', [copy('A', { isOurs: 0 }), copy('B', { isDeleted: 1 })], { copy: { path: 'A' } }],
  ['a damaged one', [copy('A', { isDamaged: 1 })], { is: 'damaged' }],
  ['a damaged one and its replacement', [copy('A', { isDamaged: 1 }), copy('A')], { is: 'present' }],
  ['a damaged one in the trash', [copy('Trash', { role: 'trash', isDamaged: 1 })], { is: 'missing' }],
])('the answer from these copies: %s', (_, copies, answer) => {
  const those = (isDamaged) => copies.filter((each) => each.isDamaged === isDamaged);
  expect(answerFrom(those(0), () => those(1), 'Bin')).toMatchObject(answer);
});

test('a view of all mail does not pass for a second copy', () => {
  const view = copy('All Mail', { role: 'all' });
  expect([unexplained([copy('Work'), view], ['Work']), unexplained([view], ['Work'])]).toEqual([[], [view]]);
});

test.each([
  ['Me', 'me@example.net', true],
  ['me@example.net', 'me', true],
  ['me@example.net', 'me@example.org', false],
])('%s and %s may be one user: %s', (a, b, expected) => {
  expect(mayBeSameUser(a, b)).toBe(expected);
});

test.each([
  ['Weg', 'trash'],
  ['Weg/Work', 'trash'],
  ['INBOX/Deleted Items', 'trash'],
  ['[Gmail]/Spam', 'junk'],
  ['Projects/Trash', ''],
])('the folder %s has the role "%s"', (path, role) => {
  const folders = [{ names: ['Weg'], attributes: '\\HasChildren \\Trash' }];
  expect(roleFinder(folders)(path === 'Weg' ? folders[0] : { names: path.split('/') })).toBe(role);
});

test('a fingerprint outlasts what servers add, and tells apart mail that shares a Message-ID or has none', () => {
  const print = (number, headers) => fingerprintOf(readHeader(Buffer.from(mail(number, { headers }))));
  const id = 'Message-ID: <1@example.org>\r\n';
  expect(print(1, `Received: by example.net\r\n${id.toUpperCase()}`)).toBe(print(1, id));
  expect(print(2, id)).not.toBe(print(1, id));
  expect(print(1, 'Cc: other@example.org\r\n')).not.toBe(print(1, ''));
  expect(fingerprintOf(readHeader(Buffer.from('\r\nOnly a body')))).toBeUndefined();
});

describe('the index', () => {
  const ID = 'a'.repeat(64);
  const RUN = { signal: new AbortController().signal, report() {} };
  const whereIs = async (reader) => (await look('way', reader, {}, RUN)).withId(ID).map(({ path }) => path);

  function setUp() {
    const [{ state }, mailbox] = [useMachine(), maildirMailbox()];
    onCleanup(closeIndex);
    fillMaildir(mailbox.root, [mail(1)]);
    fillMaildir(join(mailbox.root, '.Work'), [`X-Mailmarks-Id: ${ID}\r\n${mail(2)}`]);
    return { mailbox, reader: maildirReader(mailbox.root), file: join(state, 'index.sqlite') };
  }

  test('finds mail that is moved, during a look, into a folder that has been read', async () => {
    const { mailbox, reader } = setUp();
    async function list(path) {
      if (path === '.Work') await mailbox.move('Work', '');
      return reader.list(path);
    }
    expect(await whereIs({ ...reader, list })).toEqual(['']);
  });

  test('forgets what a folder held under another UIDVALIDITY', () => {
    setUp();
    const index = indexOf('way');
    index.add({ path: 'INBOX', uidValidity: 1 }, [[1, ID, null]]);
    expect([index.refsIn({ path: 'INBOX', uidValidity: 2 }, 1).size, index.withId(ID)]).toEqual([0, []]);
  });

  test('forgets a folder that is gone', async () => {
    const { reader } = setUp();
    expect(await whereIs(reader)).toEqual(['.Work']);
    expect(await whereIs({ ...reader, folders: async () => (await reader.folders()).slice(0, 1) })).toEqual([]);
  });

  test.each([
    ['is no database', (bytes) => bytes.fill('x')],
    ['has damaged pages', (bytes) => bytes.fill('x', 4096)],
    // The header holds user_version at byte 60.
    ['is from a newer release', (bytes) => bytes.fill(1, 60, 64)],
  ])('is made anew when its file %s', async (_, spoil) => {
    const { reader, file } = setUp();
    await whereIs(reader);
    const database = openDatabase(file);
    database.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    database.close();
    // In a state folder of its own, nothing that is still open can make up for the damage.
    useMachine().write('state/index.sqlite', spoil(readFileSync(file)));
    expect(await whereIs(reader)).toEqual(['.Work']);
  });
});
