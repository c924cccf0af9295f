import { cpSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { MARKER } from '../../native-host/library/format/markers.ts';
import { listMaildir } from '../../native-host/mail/maildir.ts';
import { bookmarkKey, keyDigest } from '../../native-host/protocol/bookmark.ts';
import { openDatabase } from '../../native-host/store/core/sqlite.ts';
import { writeChromiumBookmarks } from '../support/chromium.ts';
import { startDovecot } from '../support/dovecot.ts';
import { atTime, netscapeHtml, numberedLinks, PASSWORD, signedInMachine, temporaryFolder } from '../support/machine.ts';
import { inMaildir, subjectOf } from '../support/mail.ts';
import { greetedPort } from '../support/port.ts';
import { startSmtp } from '../support/smtp.ts';
import { freePort, startRelay } from '../support/sockets.ts';

const [page, other, third] = numberedLinks(3);
const titled = (title) => ({ ...page, title });

/** A computer with the command line, and a browser's port for whatever needs no process of its own. */
async function computer(to, machine = signedInMachine()) {
  const { call } = await greetedPort(machine);
  const sendTo = (mailbox) => call('settings.set', { values: { 'bookmarks.to': mailbox } });
  if (to) await sendTo(to);
  return {
    ...machine,
    call,
    sendTo,
    sync: (links, ...flags) => machine.attempt('sync', machine.write('b.html', netscapeHtml(links)), ...flags),
    library: async () =>
      (await call('library.search', { limit: 1000 })).hits
        .map(({ marks: _, ...bookmark }) => bookmark)
        .sort((a, b) => a.url.localeCompare(b.url)),
    outbox: () => readdirSync(join(machine.state, 'outbox')),
  };
}

async function pulledElsewhere(to) {
  const elsewhere = await computer(to);
  await elsewhere.call('pull', {});
  return elsewhere.library();
}

/** Each makes mailboxes of its kind, by name. `block` keeps a computer out, and returns what undoes that. */
const KINDS = {
  async Maildir() {
    const root = temporaryFolder();
    return (name, path = join(root, name)) => ({
      url: `maildir:${path}`,
      subjects: async () => inMaildir(path).map(subjectOf).sort(),
      block() {
        renameSync(path, `${path}.away`);
        writeFileSync(path, '');
        return () => {
          rmSync(path);
          renameSync(`${path}.away`, path);
        };
      },
      deleteFolder: () => rmSync(path, { recursive: true }),
      deleteOne: () => rmSync(listMaildir(path)[0].path),
      renameFolder() {
        mkdirSync(join(path, '.Links'));
        for (const part of ['new', 'cur', 'tmp']) renameSync(join(path, part), join(path, '.Links', part));
        for (const part of ['new', 'cur', 'tmp']) mkdirSync(join(path, part));
      },
    });
  },
  async IMAP() {
    const dovecot = await startDovecot();
    return (name) => ({
      url: dovecot.url('imap', name),
      subjects: async () => (await dovecot.messages(name, 'Bookmarks')).map(({ text }) => subjectOf(text)).sort(),
      block({ env }) {
        delete env.MAILMARKS_DESTINATION_PASSWORD;
        return () => Object.assign(env, { MAILMARKS_DESTINATION_PASSWORD: PASSWORD });
      },
      deleteFolder: () => dovecot.asUser(name, (client) => client.mailboxDelete('Bookmarks')),
      deleteOne: () =>
        dovecot.asUser(name, (client) => client.mailboxOpen('Bookmarks').then(() => client.messageDelete('1'))),
      renameFolder: () => dovecot.asUser(name, (client) => client.mailboxRename('Bookmarks', 'Links')),
      add: (texts, folder) => dovecot.add(name, texts, folder),
    });
  },
};
const maildir = async () => (await KINDS.Maildir())('home');

describe('a value that goes back to what it was', () => {
  test.each(Object.keys(KINDS))('ends as that, here and after a pull elsewhere (%s)', async (kind) => {
    const home = (await KINDS[kind]())('home');
    const here = await computer(home.url);
    const version = (word) => [titled(word), { ...other, note: word }, { ...third, tags: `both,${word}` }];
    for (const word of ['One', 'Two', 'One', 'Two', 'One'])
      expect(await here.sync(version(word))).toMatchObject({ delivered: 3, total: 3 });
    expect(await here.sync(version('One'))).toMatchObject({ delivered: 0, alreadyDelivered: 3 });
    expect(await here.library()).toMatchObject([{ title: 'One' }, { note: 'One' }, { tags: ['both', 'One'] }]);
    expect(await pulledElsewhere(home.url)).toEqual(await here.library());
  });

  test('is noticed in a browser profile, whatever the clock says', async () => {
    const here = await computer((await maildir()).url);
    for (const [days, title] of ['One', 'Two', 'One'].entries()) {
      writeChromiumBookmarks(atTime(here, -days * 86_400_000), [titled(title)]);
      expect(await here.ok('sync', 'chromium')).toMatchObject({ delivered: 1 });
    }
    expect(await here.library()).toMatchObject([{ title: 'One' }]);
  });

  test('is noticed in what a browser passes, and where the browser alone saw the change', async () => {
    const here = await computer((await maildir()).url);
    async function pass(bookmark, renamed = []) {
      await here.call('batch.bookmarks', { batch: 'b', bookmarks: [bookmark] });
      return (await here.call('sync', { batch: 'b', renamed })).delivered;
    }
    for (const title of ['One', 'Two', 'One']) expect(await pass(titled(title))).toBe(1);
    for (const title of ['Old', 'New']) await here.sync([{ ...other, title }]);
    const old = { ...other, title: 'Old' };
    expect(await pass(old)).toBe(0);
    expect(await pass(old, [keyDigest(bookmarkKey(old))])).toBe(1);
    expect(await here.library()).toMatchObject([{ title: 'One' }, { title: 'Old' }]);
  });

  test('is not used up by a dry run, by a sync to another mailbox, or while nothing can be sent', async () => {
    const mailbox = await KINDS.Maildir();
    const here = await computer(mailbox('home').url);
    for (const title of ['One', 'Two']) await here.sync([titled(title)]);
    expect(await here.sync([titled('One')], '--dry-run')).toMatchObject({ waiting: 1 });
    await here.sync([titled('One')], '--to', mailbox('other').url);
    expect(await here.sync([titled('One')], '--per-day', '1')).toMatchObject({ waiting: 1 });
    await here.call('retry', {});
    expect(await pulledElsewhere(mailbox('home').url)).toMatchObject([{ title: 'One' }]);
  });

  test('sources that disagree do not take turns, and an unchanged one undoes no edit', async () => {
    const home = await maildir();
    const [here, there] = [await computer(home.url), await computer(home.url)];
    const both = [
      { ...other, title: 'A', note: 'a' },
      { ...other, title: 'B', note: 'b' },
    ];
    const files = [[titled('One'), ...both], [titled('Two')]].map((links, at) =>
      here.write(`${at}.html`, netscapeHtml(links)),
    );
    for (const file of files) await here.ok('sync', file);
    await there.call('pull', {});
    await there.call('library.save', { url: other.url, title: 'Mine', note: 'mine' });
    await here.call('pull', {});
    here.write('0.html', netscapeHtml([titled('One'), ...both.toReversed()]));
    for (const args of [[files[0], '--count', '1'], [files[0], '--start', '1'], [files[1]], files])
      expect(await here.ok('sync', ...args)).toMatchObject({ delivered: 0 });
    expect(await here.library()).toMatchObject([{ title: 'Two' }, { title: 'Mine', note: 'mine' }]);
  });
});

describe('changing where bookmarks go', () => {
  test.each(Object.keys(KINDS))(
    'takes the whole library along, and what was removed stays removed (%s)',
    async (kind) => {
      const mailbox = await KINDS[kind]();
      const [old, next] = [mailbox('old'), mailbox('new')];
      await (await computer(old.url)).call('library.save', { url: 'https://example.org/pulled', note: 'From there' });
      const here = await computer(old.url);
      await here.sync([page, other, third]);
      await here.call('library.save', { url: page.url, title: 'Mine', tags: ['kept'], note: 'A note' });
      await here.call('library.save', { url: 'https://example.org/saved', title: 'Saved' });
      await here.call('library.remove', { url: third.url });
      await here.ok('history', 'forget', other.url);
      const library = await here.library();
      expect(library).toHaveLength(4);

      expect((await here.run('config', 'set', 'bookmarks.to', next.url)).stderr).toContain('`mailmarks retry`');
      expect((await here.run('status')).stdout).toMatch(/6 messages.*`mailmarks retry`/);
      expect(await here.sync([page, other, third])).toMatchObject({ code: 0, delivered: 6 });
      expect(await here.library()).toEqual(library);
      expect(await pulledElsewhere(next.url)).toEqual(library);

      await here.call('library.save', { url: other.url, note: 'Meanwhile' });
      await here.sendTo(old.url);
      await here.call('retry', {});
      expect(await pulledElsewhere(old.url)).toEqual(await here.library());
      expect((await old.subjects()).filter((subject) => subject === 'Bk-Mrk:Mine')).toHaveLength(1);
      expect((await here.call('status', {})).bookmarks).not.toHaveProperty('moving');
    },
  );

  test('by hand moves it with the automatic sync, with what waited for a mailbox that is gone', async () => {
    const [gone, next] = [`imap://me@127.0.0.1:${await freePort()}`, await maildir()];
    const here = await computer(gone);
    expect(await here.call('library.save', { ...page, note: 'Waited' })).toMatchObject({ waiting: 1 });
    const settings = readFileSync(join(here.state, 'settings.json'), 'utf8');
    here.write('state/settings.json', settings.replace(gone, next.url));
    const { bookmarks } = await here.call('status', {});
    expect([bookmarks.waiting, bookmarks.stopped]).toEqual([1, undefined]);
    await here.call('sync', { automatic: true, includeWaiting: true });
    expect(await pulledElsewhere(next.url)).toMatchObject([{ note: 'Waited' }]);
    expect(await here.attempt('retry')).toMatchObject({ code: 0, total: 0 });
    expect(here.outbox()).toEqual([]);
  });

  test('asks once before many messages over SMTP, as after a new recipient', async () => {
    const smtp = await startSmtp();
    const here = await computer();
    await here.ok('account', 'add', 'me@example.net', '--smtp', `smtp://127.0.0.1:${smtp.port}`);
    await here.sync(numberedLinks(60));
    const { stderr } = await here.run('config', 'set', 'bookmarks.recipient', 'new@example.net');
    expect(stderr).toContain('`mailmarks retry --yes`');
    const asking = { waiting: 60, stopped: { code: 'needs-approval' } };
    expect(await here.call('sync', { automatic: true, includeWaiting: true })).toMatchObject(asking);
    expect(await here.sync(numberedLinks(61))).toMatchObject({ ...asking, code: 1, delivered: 1 });
    expect(await here.attempt('retry', '--yes', '--per-day', '65')).toMatchObject({ delivered: 4, waiting: 56 });
    expect(await here.attempt('retry', '--per-day', '0')).toMatchObject({ code: 0, delivered: 56 });
    expect(smtp.received.filter(({ to }) => to[0] === 'new@example.net')).toHaveLength(61);
  });

  test('follows an account to another server, and through having no account', async () => {
    const servers = [await startDovecot(), await startDovecot()];
    const here = await computer();
    const add = (url) => here.ok('account', 'add', 'me@example.net', '--imap', url);
    await add(servers[0].url('imap', 'me'));
    await here.call('library.save', { ...page, note: 'Kept' });
    await add(servers[1].url('imap', 'me'));
    await here.call('retry', {});
    expect(await pulledElsewhere(servers[1].url('imap', 'me'))).toMatchObject([{ note: 'Kept' }]);
    await here.call('account.remove', { name: 'me@example.net' });
    await add(servers[1].url('imap', 'other'));
    await here.call('retry', {});
    expect(await pulledElsewhere(servers[1].url('imap', 'other'))).toMatchObject([{ note: 'Kept' }]);
  });

  test('for one sync moves nothing; a move leaves out excluded folders, and outlasts `history restore`', async () => {
    const mailbox = await KINDS.Maildir();
    const here = await computer(mailbox('old').url);
    await here.ok('sync', here.write('b.json', JSON.stringify([page, { ...other, folder: ['Private'] }])));
    await here.sync([third], '--to', mailbox('once').url);
    await here.call('retry', {});
    expect(await mailbox('once').subjects()).toEqual(['Bk-Mrk:Page 2']);
    await here.call('settings.set', { values: { 'bookmarks.excludedFolders': ['Private'] } });
    await here.sendTo(mailbox('new').url);
    await here.ok('history', 'restore');
    await here.call('retry', {});
    expect(await mailbox('new').subjects()).toEqual(['Bk-Mrk:Page 0', 'Bk-Mrk:Page 2']);
    expect(await here.library()).toHaveLength(3);
  });
});

describe('an edit that has not been mailed', () => {
  const storeOf = ({ state }) => join(state, 'store.sqlite');
  const remove = (machine, ...names) => {
    for (const name of names) rmSync(join(machine.state, name), { recursive: true, force: true });
  };
  const LOSSES = {
    async 'doctor has restored a backup'(machine) {
      writeFileSync(storeOf(machine), 'damaged');
      await machine.run('doctor');
    },
    async 'doctor has started an empty store'(machine) {
      remove(machine, 'backups');
      writeFileSync(storeOf(machine), 'damaged');
      await machine.run('doctor');
    },
    'the history was restored': (machine) => machine.ok('history', 'restore'),
    'the store was deleted': (machine) => remove(machine, 'backups', 'store.sqlite'),
  };

  test.each([...Object.keys(LOSSES).map((loss) => [loss, 'Maildir']), [Object.keys(LOSSES)[0], 'IMAP']])(
    'is sent after %s (%s)',
    async (loss, kind) => {
      const home = (await KINDS[kind]())('home');
      const machine = signedInMachine();
      await machine.ok('config', 'set', 'bookmarks.to', home.url);
      const sync = (links) => machine.attempt('sync', machine.write('b.html', netscapeHtml(links)));
      await sync([page]);
      const reopen = home.block(machine);
      expect(await sync([other, third])).toMatchObject({ waiting: 2 });
      const port = await greetedPort(machine);
      expect(await port.call('library.save', { ...page, note: 'Offline' })).toMatchObject({ waiting: 1 });
      port.child.stdin.end();
      await port.ended;
      await machine.ok('history', 'forget', third.url);
      // That made a backup, which knows too much.
      remove(machine, 'b.html', `backups/${readdirSync(join(machine.state, 'backups')).sort().at(-1)}`);

      await LOSSES[loss](machine);
      reopen();
      expect(await machine.attempt('retry')).toMatchObject({ code: 0, delivered: 2 });
      expect(await pulledElsewhere(home.url)).toMatchObject([{ ...page, note: 'Offline' }, other]);
      expect(readdirSync(join(machine.state, 'outbox'))).toEqual([]);
    },
  );

  test('does not come back once it is removed, and a damaged copy stops nothing', async () => {
    const home = await maildir();
    const here = await computer(home.url);
    await here.sync([page, other], '--per-day', '1');
    await here.call('library.remove', { url: other.url });
    expect(here.outbox()).toEqual([]);
    here.write('state/outbox/1.json', '{"to":');
    expect(await here.call('retry', {})).toMatchObject({ total: 0 });
    expect((await here.call('status', {})).activity[0].text).toContain('1.json.damaged');
  });
});

describe.each(Object.keys(KINDS))('a library folder in %s', (kind) => {
  const COMMAND = '`mailmarks verify --repair`';
  async function arrange() {
    const home = (await KINDS[kind]())('home');
    const here = await computer(home.url);
    await here.sync([page, other, third]);
    return { home, here, lost: async () => (await here.call('status', {})).bookmarks.lost };
  }

  test('that has gone is offered again, and after a repair a new computer pulls the same', async () => {
    const { home, here, lost } = await arrange();
    await here.call('library.save', { url: page.url, note: 'A note' });
    await here.call('library.remove', { url: third.url });
    await here.call('library.restored', { links: [{ ...other, title: 'Restored' }] });
    await home.deleteFolder();
    const reopen = kind === 'IMAP' ? home.block(here) : () => {};
    if (kind === 'IMAP') expect(await here.sync([page])).toMatchObject({ code: 0, notices: [] });
    reopen();
    expect(await here.sync([page])).toMatchObject({ code: 0, delivered: 0, stderr: expect.stringContaining(COMMAND) });
    await expect(here.call('pull', {})).rejects.toMatchObject({ advice: expect.stringContaining(COMMAND) });
    expect(await here.attempt('verify')).toMatchObject({ code: 1, present: 0, missing: 4 });
    expect(await here.attempt('verify', '--repair')).toMatchObject({ code: 0, present: 4, missing: 0 });
    expect(await lost()).toBeUndefined();
    expect(await pulledElsewhere(home.url)).toEqual(await here.library());
  });

  test('that newer bookmarks have made again has gone all the same, for every computer', async () => {
    const { home, here, lost } = await arrange();
    const there = await computer(home.url);
    await there.call('pull', {});
    await home.deleteFolder();
    for (const link of numberedLinks(4, 3)) await here.call('library.save', link);
    expect(await lost()).toContain(COMMAND);
    expect((await there.call('pull', { automatic: true })).notices.join()).toContain(COMMAND);
    expect(await home.subjects()).toHaveLength(4);
    await there.ok('verify', '--repair');
    await here.call('pull', {});
    expect(await lost()).toBeUndefined();
  });

  test('that lost one message, or was renamed, has not gone, and gets nothing again', async () => {
    const { home, here, lost } = await arrange();
    await here.call('pull', {});
    await home.deleteOne();
    expect(await here.sync([page, other, third])).toMatchObject({ delivered: 0, notices: [] });
    await home.renameFolder();
    expect(await here.sync([page, other, third])).toMatchObject({ delivered: 0, notices: [] });
    expect(await here.call('pull', {})).toMatchObject({ entries: 3 });
    expect(await lost()).toBeUndefined();
    expect(await here.attempt('verify')).toMatchObject({ present: 2, missing: 1 });
  });
});

test('a pull with nothing new logs in once, and still notices an emptied folder', async () => {
  const dovecot = await startDovecot();
  const { port, seen } = await startRelay(dovecot.ports.imap);
  const here = await computer(dovecot.url('imap', 'me', port));
  await here.sync([page, other]);
  await here.call('pull', {});
  const before = seen.connections;
  await here.call('pull', {});
  expect(seen.connections - before).toBe(1);
  await dovecot.asUser('me', (client) => client.mailboxOpen('Bookmarks').then(() => client.messageDelete('1:*')));
  expect((await here.call('pull', {})).notices).toEqual([expect.stringContaining('verify --repair')]);
});

describe('messages of Bookmarks02, which have no id', () => {
  const old = (number) =>
    `From: me@example.net\r\nDate: 31 Aug 2005 12:00 +0000\r\nSubject: Bk-Mrk:Old ${number}\r\n\r\n ... http://old.example/${number}\r\n\r\n${MARKER}\r\n`;

  test.each(['this release', 'the first release'])(
    'pulled by %s are not missing, and are repaired with the rest',
    async (by) => {
      const home = (await KINDS.IMAP())('home');
      await home.add([old(1)], 'Bookmarks');
      await home.add([old(2)], 'INBOX');
      const here = await computer(home.url);
      await here.ok('pull', '--adopt');
      if (by === 'the first release') {
        const database = openDatabase(join(here.state, 'store.sqlite'));
        database.run("UPDATE ledger SET basis = 'sent', fingerprint = NULL");
        database.close();
      }
      await here.sync([page]);
      expect(await here.attempt('verify')).toMatchObject({ code: 0, missing: 0 });
      await home.deleteFolder();
      await here.ok('verify', '--repair');
      const elsewhere = await computer(home.url);
      await elsewhere.ok('pull', '--adopt');
      expect(await elsewhere.library()).toEqual(await here.library());
    },
  );
});

test('a store of the first release moves nothing until its settings change', async () => {
  const machine = signedInMachine();
  cpSync('test/fixtures/release-0.1', machine.state, { recursive: true });
  const here = await computer(undefined, machine);
  const { bookmarks } = await here.call('status', {});
  expect([bookmarks.waiting, bookmarks.moving]).toEqual([0, undefined]);
  const home = await maildir();
  await here.sendTo(home.url);
  await here.call('sync', {});
  expect(await pulledElsewhere(home.url)).toEqual(await here.library());
});
