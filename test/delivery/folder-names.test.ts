import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderTree } from '../../native-host/mail/imap/folder-tree.ts';
import { startDovecot } from '../support/dovecot.ts';
import { netscapeHtml, numberedLinks, signedInMachine } from '../support/machine.ts';
import { mail, mbox } from '../support/mail.ts';
import { startRelay } from '../support/sockets.ts';

const DECOMPOSED = 'Café'.normalize('NFD');
const treeOf = (paths) =>
  folderTree(
    { prefix: '', separator: '/' },
    paths.map((path) => ({ path, holdsMail: path !== 'Folders' })),
  );

test.each([
  ['a new name is composed', [], [DECOMPOSED], 'Café'],
  ['a decomposed folder is used', [DECOMPOSED], ['Café'], DECOMPOSED],
  ['and so is such a parent', [`${DECOMPOSED}/2004`], ['Café', '2005'], `${DECOMPOSED}/2005`],
  ['where both are there, each keeps its own', ['Café', DECOMPOSED], [DECOMPOSED], DECOMPOSED],
  ['a folder that was respelt is found', ['Hi！'], ['Hi!'], 'Hi！'],
  ['a folder that only looks alike is not', ['Hi_'], ['Hi!'], 'Hi!'],
  ["a folder below Proton's container is found", ['Folders', 'Folders/Old'], ['Old'], 'Folders/Old'],
  ['the top is still tried first', ['Folders', 'Folders/Old'], ['New'], 'New'],
])('%s', (_, listed, below, path) => {
  expect(treeOf(listed).pathOf([], below)).toBe(path);
  expect(treeOf(listed).choicesFor([], below)[0]).toBe(path);
});

test('a name that the user typed keeps its signs', () => {
  expect(treeOf([]).choicesFor(['#news!'], ['a!'])).toEqual(['#news!/a!', '#news!/a！']);
});

/** Dovecot, with `/` between names, behind a relay that answers a CREATE with what `refusal` returns. */
async function refusing(refusal) {
  const settings = 'mail_location = maildir:~/Maildir:LAYOUT=fs\nnamespace inbox {\ninbox = yes\nseparator = /\n}';
  const dovecot = await startDovecot({ settings });
  const { port } = await startRelay(dovecot.ports.imap, {
    onData(from, bytes, { client }) {
      const [, tag, path] = (from === 'client' && /^(\S+) CREATE "?([^"\r]*)/.exec(bytes.toString())) || [];
      if (!tag || !refusal(path)) return bytes;
      client.write(`${tag} ${refusal(path)}\r\n`);
      return Buffer.alloc(0);
    },
  });
  return { dovecot, url: dovecot.url('imap', 'me', port) };
}

test('where folders can only be below "Folders", setup, sync, pull and upload use that', async () => {
  const { dovecot, url } = await refusing(
    (path) => !/^(Folders|Labels)\/./.test(path) && `NO invalid mailbox name ["${path}"]: operation not allowed`,
  );
  for (const path of ['Folders/Work', 'Labels/Red', 'Archive']) await dovecot.add('me', [], path);
  const [first, second] = [signedInMachine(), signedInMachine()];
  const setup = await first.run('setup', '--address', 'me@example.net', '--imap', url, '--smtp', 'none', '--yes');
  expect([setup.code, setup.stdout + setup.stderr]).toEqual([0, expect.stringContaining('/Folders/Bookmarks')]);
  await first.ok('sync', first.write('b.html', netscapeHtml(numberedLinks(2))));
  expect(await dovecot.messages('me', 'Folders/Bookmarks')).toHaveLength(3);
  expect(await second.ok('pull', url)).toMatchObject({ entries: 2, held: 0 });

  const folders = { Archive: 'Archive', 'Archive.sbd/2005': 'Folders/Archive/2005', Work: 'Folders/Work' };
  for (const [machine, delivered] of [
    [first, 3],
    [second, 0],
  ]) {
    for (const name of Object.keys(folders)) machine.write(`Old/${name}`, mbox([mail(name)]));
    expect(await machine.ok('upload', 'Old', '--to', url)).toMatchObject({ delivered });
  }
  for (const path of Object.values(folders)) expect(await dovecot.messages('me', path)).toHaveLength(1);
  expect(await first.ok('verify')).toMatchObject({ present: 5, missing: 0 });
});

test('every folder that cannot be made is named, and none holds up the others', async () => {
  const refusals = { A: 'NO [LIMIT] Too many mailboxes', B: 'NO [SERVERBUG] Internal error', C: 'BAD Invalid name' };
  const { url } = await refusing((path) => refusals[path]);
  const machine = signedInMachine();
  for (const name of 'ABCD') machine.write(`Old/${name}`, mbox([mail(name)]));
  const { code, delivered, waiting, stopped, notices } = await machine.attempt('upload', 'Old', '--to', url);
  expect([code, delivered, waiting]).toEqual([1, 1, 3]);
  expect([stopped.message, ...notices].map((text) => /folder "(.)"/.exec(text)[1]).sort()).toEqual(['A', 'B', 'C']);
  for (const name of 'ABC') delete refusals[name];
  expect(await machine.ok('upload', 'Old', '--to', url)).toMatchObject({ delivered: 3, alreadyDelivered: 1 });
});

test('a Maildir has one folder for both ways to write a name, and goes on past one that it cannot make', async () => {
  const machine = signedInMachine();
  for (const name of ['Blocked', 'Café', DECOMPOSED]) machine.write(`Old/${name}`, mbox([mail(name.length)]));
  machine.write('Mail/.Blocked', '');
  expect(await machine.attempt('upload', 'Old', '--to', 'maildir:Mail')).toMatchObject({
    delivered: 2,
    waiting: 1,
    stopped: { code: 'folder-refused' },
  });
  expect(readdirSync(join(machine.home, 'Mail')).filter((name) => name.startsWith('.Caf'))).toEqual(['.Caf&AOk-']);
});

test('two folders that the ledger calls by one name each get their own mail', async () => {
  const here = signedInMachine();
  here.write('Old/Inbox', mbox([mail('filed')]));
  here.write('Old/loose.eml', mail('loose'));
  const root = join(here.home, 'Mail');
  for (const delivered of [2, 0])
    expect(await here.ok('upload', 'Old', '--to', `maildir:${root}`)).toMatchObject({ delivered });
  expect(['new', '.Inbox/new'].map((part) => readdirSync(join(root, part)).length)).toEqual([1, 1]);
});
