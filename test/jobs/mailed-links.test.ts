import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { asLinkId } from '../../native-host/library/pull/mailed-links/migrated-id.ts';
import { createMaildir } from '../../native-host/mail/maildir.ts';
import { startDovecot } from '../support/dovecot.ts';
import { faultyImap } from '../support/faulty-imap.ts';
import { PASSWORD, signedInMachine } from '../support/machine.ts';
import { fillMaildir, mail, mbox, sharedMail } from '../support/mail.ts';
import { imapMailbox, maildirMailbox } from '../support/mailboxes.ts';
import { greetedPort } from '../support/port.ts';

const urlOf = (name) => `https://example.org/${name}`;
const link = (name, fields = {}, more = '') => sharedMail(`${urlOf(name)}${more}`, { subject: name, ...fields });
const titles = (entries) => entries.map(({ title }) => title).sort();
const library = (machine) => machine.ok('search', '');

function computerAt(to) {
  const machine = signedInMachine();
  machine.write('state/settings.json', JSON.stringify({ bookmarks: { to }, secrets: { keychain: false } }));
  return machine;
}

async function account(kind) {
  if (kind === 'imap') {
    const dovecot = await startDovecot();
    const add = (folder, ...texts) => dovecot.add('me', texts, folder || 'INBOX');
    return { ...imapMailbox(dovecot), add, dovecot };
  }
  const maildir = maildirMailbox();
  for (const folder of ['', '.Sent', '.Bookmarks']) createMaildir(join(maildir.root, folder));
  let number = 0;
  function add(folder, ...texts) {
    for (const text of texts)
      writeFileSync(join(maildir.root, folder && `.${folder}`, 'new', `${number++}.phone`), text, 'latin1');
  }
  return { ...maildir, add };
}

test.each(['imap', 'maildir'])('over %s, takes in only what the user alone can have put there', async (kind) => {
  const { url, add } = await account(kind);
  const machine = computerAt(url);
  await machine.ok('pull');
  await add('', link('forged'));

  await add(
    'Sent',
    link('soup', { to: 'Me+links@example.net' }, '\n#winter For cold days\n\nSent from my iPhone'),
    link('alias', { from: 'alias@example.com', to: 'alias@example.com' }),
    link('friend', { to: 'friend@example.org' }),
    link('copied', { cc: 'friend@example.org' }),
    link('blind', { bcc: 'friend@example.org' }),
    link('robot', { 'auto-submitted': 'auto-generated' }),
    link('letter', {}, `\n${'And then some more of what happened. '.repeat(20)}`),
  );
  await add(
    'Bookmarks',
    link('moved', { from: 'work@example.com' }),
    link('list', { 'list-id': '<news.example.org>' }),
  );
  const archive = machine.write('old.mbox', mbox([link('uploaded')]));
  const sent = kind === 'imap' ? `${url}/Sent` : `${url}/.Sent`;
  expect(await machine.ok('upload', archive, '--to', sent)).toMatchObject({ delivered: 1 });

  expect(await machine.ok('pull')).toMatchObject({ pulled: 0, links: 3, held: 0, entries: 3, notices: [] });
  const entries = await library(machine);
  expect(titles(entries)).toEqual(['alias', 'moved', 'soup']);
  expect(entries).toContainEqual({
    url: urlOf('soup'),
    title: 'soup',
    folder: ['Mobile'],
    tags: ['winter'],
    note: 'For cold days',
    added: '2020-03-03T07:00:00Z',
  });
});

test('a migration changes the standing of no link', async () => {
  const [old, fresh] = [await account('maildir'), await account('imap')];
  const machine = computerAt(fresh.url);
  await old.add('', link('forged'));
  await old.add('Sent', link('sent'), link('friend', { to: 'friend@example.org' }));
  await old.add('Bookmarks', link('moved', { from: 'work@example.com' }));
  const claiming = `X-Mailmarks-Id: ${asLinkId('0'.repeat(64))}\r\n${link('claiming')}`;
  await machine.ok('upload', machine.write('old.mbox', mbox([link('uploaded'), claiming])), '--to', `${old.url}/.Sent`);
  await machine.ok('migrate', old.url, '--to', fresh.url);
  expect(titles((await machine.ok('pull')).heldMessages)).toEqual(['moved', 'sent']);
});

test('a Maildir that gains a library folder gets nothing twice, and a new computer trusts what goes there', async () => {
  const { url, root } = maildirMailbox();
  const machine = computerAt(url);
  const sync = (...names) => machine.ok('sync', machine.write('b.txt', names.map(urlOf).join('\n')));
  await sync('before');
  createMaildir(join(root, '.Bookmarks'));
  expect(await sync('before', 'after')).toMatchObject({ delivered: 1, notices: [] });
  expect(await machine.ok('verify')).toMatchObject({ present: 2, missing: 0 });
  expect(await computerAt(url).ok('pull')).toMatchObject({ entries: 1, held: 1 });
});

test('an inbox is not trusted with links for being where bookmarks go', async () => {
  const [imap, maildir] = [await account('imap'), maildirMailbox()];
  for (const folder of ['', '.Sent']) createMaildir(join(maildir.root, folder));
  await imap.add('', link('forged'));
  fillMaildir(maildir.root, [link('forged')]);
  for (const to of [`${imap.url}/INBOX`, maildir.url])
    expect(await computerAt(to).ok('pull')).toMatchObject({ links: 0, held: 0 });
});

test('earlier links are offered once, whatever becomes of their folder', async () => {
  const { url, add, dovecot } = await account('imap');
  const machine = computerAt(url);
  await add('Sent', link('adopted'), link('ignored'), link('waiting'), link('filed'));
  const { heldMessages, ...first } = await machine.ok('pull');
  expect(first).toMatchObject({ links: 0, held: 4, entries: 0 });
  expect(heldMessages[0]).toMatchObject({ title: 'adopted', url: urlOf('adopted'), isLink: true });
  expect(await machine.ok('pull', '--adopt', '--only', `${heldMessages[0].number}`)).toMatchObject({ adopted: 1 });
  const { stdout } = await machine.run('pull', '--ignore', '--only', `${heldMessages[1].number}`);
  expect(stdout).toContain('Held: 2 links that you mailed yourself');

  await dovecot.asUser('me', (client) => client.mailboxRename('Sent', 'Sent Messages'));
  await dovecot.add('me', [link('imported')], 'Sent Messages', [], new Date('2020-03-03'));
  await add('Bookmarks', link('filed'));
  const later = await machine.ok('pull');
  expect([later.links, titles(later.heldMessages)]).toEqual([1, ['imported', 'waiting']]);

  // A new computer is not asked about those that the first has taken in.
  const second = computerAt(url);
  expect(titles((await second.ok('pull')).heldMessages)).toEqual(['ignored', 'imported', 'waiting']);
  expect(titles(await library(second))).toEqual(['adopted', 'filed']);
});

test.each(['imap', 'maildir'])('over %s, a link is mailed once, and undoes no edit or removal', async (kind) => {
  const { url, add, subjects } = await account(kind);
  const [first, second, third] = [1, 2, 3].map(() => computerAt(url));
  await Promise.all([first, second, third].map((machine) => machine.ok('pull')));
  const [edited, removed] = [link('edited', {}, ' #old First thought'), link('removed')];
  await add('Sent', edited, removed);
  // A dry run takes them in and sends nothing, so two computers have them waiting.
  await second.ok('sync', second.write('b.txt', urlOf('other')), '--dry-run');
  expect(await first.ok('pull')).toMatchObject({ links: 2 });
  await second.ok('pull');
  expect(await subjects('Bookmarks')).toEqual(['Bk-Mrk:edited', 'Bk-Mrk:removed']);

  const port = await greetedPort(first);
  await port.call('library.save', { url: urlOf('edited'), title: 'Mine', tags: ['new'], note: '' });
  expect(await first.ok('remove', urlOf('removed'))).toEqual({ moved: 2 });
  await third.ok('pull');
  expect(await library(third)).toMatchObject([{ title: 'Mine', tags: ['new'], note: '' }]);

  await add('Bookmarks', edited, removed);
  expect(await first.ok('pull')).toMatchObject({ links: 0, held: 0 });
  expect(await library(first)).toEqual(await library(third));
  await add('Sent', link('removed', { date: new Date(Date.now() + 1000).toUTCString() }));
  expect(await first.ok('pull')).toMatchObject({ links: 1, entries: 2 });
});

test('adds to an entry as an import does, also in a sync, and by SMTP', async () => {
  const { url, add, dovecot } = await account('imap');
  const [machine, smtp] = [signedInMachine(), await dovecot.startSmtp('me')];
  await machine.ok('account', 'add', 'me@example.net', '--smtp', `smtp://127.0.0.1:${smtp.port}`, '--imap', url);
  const sync = (...links) => machine.ok('sync', machine.write(`${links[0].title}.json`, JSON.stringify(links)));
  await sync({ url: urlOf('soup'), title: 'Soup', folder: ['Menu'], tags: ['food'], note: 'From home' });
  const date = new Date(Date.now() + 2000).toUTCString();
  await add('Sent', link('soup', { subject: '', date }, '\nFrom the bus #Food #winter'));
  expect(await sync({ url: urlOf('other'), title: 'Other' })).toMatchObject({ delivered: 1 });
  expect(await machine.ok('search', 'soup')).toMatchObject([
    {
      title: 'Soup',
      folder: ['Menu'],
      otherFolders: [['Mobile']],
      tags: ['food', 'winter'],
      note: 'From home\n\nFrom the bus',
    },
  ]);
  expect(smtp.received).toHaveLength(3);
  expect(await machine.ok('pull')).toMatchObject({ links: 0, held: 0 });
});

test('a large Sent folder is searched, not downloaded, and a pull with nothing new fetches nothing', async () => {
  const dovecot = await startDovecot();
  const letters = Array.from({ length: 600 }, (_, at) => mail(at, { body: `${urlOf(at)}\r\n` }));
  const own = [link('old', { from: 'sender@example.org', to: 'sender@example.org' })];
  fillMaildir(dovecot.maildir('me'), []);
  fillMaildir(join(dovecot.maildir('me'), '.Sent'), letters.toSpliced(300, 0, ...own));
  let replies = '';
  function reply(text) {
    replies += text;
    return text;
  }
  const machine = computerAt(await faultyImap(dovecot, 'me', { reply }));
  expect(await machine.ok('pull')).toMatchObject({ held: 1 });
  expect(replies.match(/ FETCH \(/g).length).toBeLessThan(25);
  expect(replies.match(/https:/g)).toHaveLength(1);
  replies = '';
  await machine.ok('pull');
  expect(replies).not.toContain('FETCH');
});

test('a link that could not be read, or passed on, is at the next pull', async () => {
  const { add, subjects, dovecot } = await account('imap');
  let refused = /^$/;
  const command = (text) => (refused.test(text) ? 'NO [UNAVAILABLE] Server error' : undefined);
  const machine = computerAt(await faultyImap(dovecot, 'me', { command }));
  await machine.ok('pull');
  await add('Sent', link('soup'));
  refused = /^UID FETCH/;
  expect(await machine.ok('pull')).toMatchObject({
    links: 0,
    notices: expect.arrayContaining([expect.stringContaining('could not be read')]),
  });
  refused = /^$/;
  machine.env.MAILMARKS_DESTINATION_PASSWORD = 'wrong';
  const { bookmarks } = JSON.parse(readFileSync(join(machine.state, 'settings.json'), 'utf8'));
  expect(await machine.ok('pull', bookmarks.to)).toMatchObject({
    links: 1,
    notices: [expect.stringContaining('could not be told of 1 mailed link')],
  });
  machine.env.MAILMARKS_DESTINATION_PASSWORD = PASSWORD;
  await machine.ok('pull');
  expect(await subjects('Bookmarks')).toEqual(['Bk-Mrk:soup']);
});

test('says so when it leaves links out because Mobile is excluded', async () => {
  const { url, add } = await account('maildir');
  const machine = computerAt(url);
  await machine.ok('config', 'set', 'bookmarks.excludedFolders', '["Mobile"]');
  await add('Sent', link('soup'));
  expect(await machine.ok('pull')).toMatchObject({ held: 0, notices: [expect.stringContaining('1 mailed link')] });
});
