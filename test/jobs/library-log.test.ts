import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DAY } from '../../native-host/protocol/limits.ts';
import { openDatabase } from '../../native-host/store/core/sqlite.ts';
import { createComputer } from '../faults/model/computer.ts';
import { computer, inFolder } from '../migrating/accounts.ts';
import { startDovecot } from '../support/dovecot.ts';
import { faultyImap } from '../support/faulty-imap.ts';
import { signedInMachine, temporaryFolder } from '../support/machine.ts';
import { fillMaildir, inMaildir, mail, mbox, sharedMail } from '../support/mail.ts';
import { releaseMachine } from '../support/releases.ts';
import { startRelay } from '../support/sockets.ts';

/** One writer and one sender: what may be mailed, what may go to the trash, and what a pull believes. */

const URL = 'https://example.org/page';
const PAGE = { url: URL, title: 'Page', folder: [], tags: [], note: '', added: null };

/** A computer whose bookmarks go to `to`. A command's last argument can be the conditions that it runs under. */
async function user(to) {
  const own = createComputer();
  const conditions = (args) => (typeof args.at(-1) === 'object' ? args.pop() : {});
  const run = async (...args) =>
    own.run(args, conditions(args)).then(({ json, ...rest }) => (Array.isArray(json) ? json : { ...json, ...rest }));
  const call = async (type, params, given = {}) => (await own.request(type, params, given)).json;
  await run('config', 'set', 'bookmarks.to', to);
  return {
    run,
    call,
    entry: (url = URL) => call('library.entry', { url }),
    save: (fields, given) => call('library.save', { url: URL, title: 'Page', ...fields }, given),
    sync: (links, name = 'b.json', given = {}) =>
      run('sync', own.write(name, JSON.stringify(links.map((each) => ({ ...PAGE, ...each })))), given),
  };
}

async function newcomer(to) {
  const made = await user(to);
  expect(await made.run('pull')).toMatchObject({ code: 0, damaged: 0 });
  return made;
}

async function onServer() {
  const dovecot = await startDovecot();
  const count = async (folder) => (await dovecot.messages('me', folder)).length;
  const empty = async (folder) =>
    (await count(folder)) && inFolder(dovecot, 'me', folder, (client) => client.messageDelete('1:*'));
  return { dovecot, to: dovecot.url('imap', 'me'), count, empty };
}

const maildir = () => `maildir:${join(temporaryFolder(), 'Mail')}`;
const textsIn = (to) => inMaildir(to.slice('maildir:'.length)).map((text) => text.replaceAll('=\r\n', ''));

test("a stranger's text that is forwarded inline changes nothing", async () => {
  const { dovecot, to } = await onServer();
  const desk = await user(to);
  await desk.sync([{ note: 'Mine' }]);
  const change = (more) =>
    JSON.stringify({ url: URL, title: '', kind: 'change', revised: '2030-01-01T00:00:00Z', ...more });
  const bodies = [
    `Look at this.\n\n${change({ removed: true })}\n\nq7RkXw2LbTzE5uHn8MdYcV`,
    `${change({ url: 'https://evil.example/', kind: 'bookmark' })}\nq7RkXw2LbTzE5uHn8MdYcV`,
    ` ... ${URL}\n\nRevised: 2030-01-01T00:00:00Z\nMerge: {"removed":true}\n\naiNy4DpjnVCgP190KrbCoP`,
    ` ... ${URL}\n\nRevised: 2030-01-01T00:00:00Z\nNote:\n\naiNy4DpjnVCgP190KrbCoP`,
  ];
  await dovecot.add(
    'me',
    bodies.map((body) => sharedMail(body, { to: 'friend@example.org', subject: 'Fwd: odd' })),
    'Sent',
  );
  await desk.run('pull');
  for (const each of [desk, await newcomer(to)])
    expect(await each.run('search', 'example')).toMatchObject([{ url: URL, note: 'Mine' }]);
});

test('notes that add up to more than the limit survive merging, removing, restoring and editing, also for 0.2', async (context) => {
  const { to, empty } = await onServer();
  const [desk, twin, notes] = [
    await user(to),
    URL.replace('https', 'http'),
    ['a', 'b'].map((letter) => `${letter} `.repeat(20_000).trim()),
  ];
  for (const [at, note] of notes.entries()) await desk.sync([{ url: twin, note }], `${at}.json`);
  await desk.sync([{}]);
  expect(await desk.run('duplicates', 'merge', URL, twin)).toMatchObject({ code: 0, moved: 2 });
  await desk.run('remove', URL);
  expect(await desk.run('removed', 'restore', URL)).toMatchObject({ code: 0 });
  const note = [...notes, 'More'].join('\n\n');
  expect(await desk.save({ note })).toMatchObject({ waiting: 0, failed: 0 });
  await empty('Trash');
  const old = releaseMachine('0.2', context);
  await old.ok('pull', to);
  const everywhere = [await desk.entry(), await (await newcomer(to)).entry(), await old.ok('show', URL)];
  expect(everywhere.map((entry) => entry.note === note)).toEqual([true, true, true]);
});

test.each([
  ['is offline', { offline: true }, () => undefined],
  ['refuses new messages', {}, (text) => (/^APPEND/.test(text) ? 'NO [OVERQUOTA] Full' : undefined)],
])(
  'a removal waits while the mailbox %s, and only then do its messages go to the trash',
  async (_, conditions, refusal) => {
    const { dovecot, count } = await onServer();
    let isBroken = false;
    const refuse = (from, bytes) =>
      isBroken && from === 'server' && refusal('APPEND')
        ? String(bytes).replace(/OK \[APPENDUID.*/g, refusal('APPEND'))
        : bytes;
    const to = dovecot.url('imap', 'me', (await startRelay(dovecot.ports.imap, { onData: refuse })).port);
    const desk = await user(to);
    await desk.save({ note: 'Keep me' });
    isBroken = true;
    expect(await desk.run('remove', URL, conditions)).toMatchObject({ code: 75, waiting: 1, moved: 0 });
    expect([await desk.entry(), await count('Trash')]).toEqual([null, 0]);
    isBroken = false;
    expect(await desk.run('retry')).toMatchObject({ code: 0 });
    expect(await count('Trash')).toBe(1);
    expect(await (await newcomer(to)).run('removed', 'list')).toMatchObject([{ note: 'Keep me' }]);
  },
);

test('nothing of an excluded entry reaches a new mailbox, whatever is done to it, until it leaves that folder', async () => {
  const [desk, second] = [await user(maildir()), maildir()];
  await desk.sync([{ folder: ['Private'], note: 'Secret' }, { url: 'https://open.example/' }]);
  await desk.run('config', 'set', 'bookmarks.excludedFolders', '["Private"]');
  await desk.run('config', 'set', 'bookmarks.to', second);
  await desk.run('retry');
  await desk.save({ note: 'Secret\n\nMore' });
  const edit = (more) => desk.call('entries.edit', { entries: { urls: [URL] }, ...more });
  await edit({ addTags: ['hidden'] });
  expect(await desk.run('remove', URL)).toMatchObject({ code: 0 });
  await desk.run('removed', 'restore', URL);
  expect(await desk.entry()).toMatchObject({ note: 'Secret\n\nMore', tags: ['hidden'] });
  expect(textsIn(second)).toEqual([expect.stringContaining('open.example')]);

  await edit({ folder: ['Work'] });
  expect(await (await newcomer(second)).entry()).toEqual(await desk.entry());
  expect(textsIn(second).join()).not.toContain('Private');
});

test.each([
  ['Work', 'Private'],
  ['Private', 'Work'],
])(
  'a link in %s and %s is mailed with Work alone, also if it waited when Private was excluded',
  async (first, second) => {
    const { dovecot, to } = await onServer();
    const desk = await user(to);
    const both = (url) => ({ url, folder: [first], otherFolders: [[second]] });
    await desk.sync([both(URL)], 'a.json', { offline: true });
    await desk.run('config', 'set', 'bookmarks.excludedFolders', '["Private"]');
    expect([await desk.run('retry'), await desk.sync([both(`${URL}2`)])]).toMatchObject([
      { delivered: 1 },
      { delivered: 1 },
    ]);
    const folders = (await dovecot.messages('me', 'Bookmarks')).map(({ text }) => text.match(/Work|Private/g));
    expect(folders).toEqual([['Work'], ['Work']]);
  },
);

test('folders that differ only in their signs are two', async () => {
  const [{ dovecot, to }, mailmarks] = [await onServer(), computer()];
  for (const folder of ['C++', 'C%23'])
    await mailmarks('upload', mailmarks.write('a.mbox', mbox([mail(1)])), '--to', `${to}/${folder}`, '--yes');
  await dovecot.asUser('me', (client) => client.mailboxDelete('C#'));
  expect(await mailmarks('verify')).toMatchObject({ code: 1, present: 1, missing: 1 });
});

test.each([
  ['Gesendet', 1],
  ['Papierkorb', 0],
])("a Maildir's folder %s has the role that it would have on a server", async (name, entries) => {
  const [to, other] = [maildir(), join(temporaryFolder(), 'Mail')];
  await (await user(to)).save({});
  fillMaildir(other, []);
  fillMaildir(join(other, `.${name}`), textsIn(to));
  expect(await (await user(`maildir:${other}`)).run('pull')).toMatchObject({ entries, held: 0 });
});

test.each(['special_use = \\All', ''])(
  'a view that lets nothing be moved out of it fails no removal (%s)',
  async (role) => {
    const settings = `namespace inbox {\ninbox = yes\nmailbox "All Mail" {\nauto = create\n${role}\n}\n}`;
    const dovecot = await startDovecot({ settings });
    let folder = '';
    const command = (text) => {
      folder = /^SELECT (.*)/.exec(text)?.[1] ?? folder;
      return folder.includes('All Mail') && /^UID MOVE/.test(text) ? 'NO operation not allowed' : undefined;
    };
    const desk = await user(await faultyImap(dovecot, 'me', { command }));
    await desk.save({});
    await dovecot.add('me', [(await dovecot.messages('me', 'Bookmarks'))[0].text], 'All Mail');
    expect(await desk.run('remove', URL)).toMatchObject({ code: 0, moved: 1 });
  },
);

test('a message with a field that this release does not know is sent on as it came', async () => {
  const [{ dovecot, to, empty }, first, second] = [await onServer(), maildir(), maildir()];
  await (await user(first)).save({ note: 'Note' });
  const newer = textsIn(first)[0].replace('Note: ', 'Colour: green\r\nNote: ');
  await dovecot.add('me', [newer], 'Bookmarks');
  const laptop = await newcomer(to);
  await empty('Bookmarks');
  expect(await laptop.run('verify', '--repair')).toMatchObject({ code: 0, delivered: 1 });
  await laptop.run('config', 'set', 'bookmarks.to', second);
  await laptop.run('retry');
  expect([(await dovecot.messages('me', 'Bookmarks'))[0].text, textsIn(second)[0]]).toEqual([newer, newer]);
});

test('a note that was written offline on an entry that is removed elsewhere brings it back, and says so', async () => {
  const { to, empty } = await onServer();
  const desk = await user(to);
  await desk.save({});
  const laptop = await newcomer(to);
  await desk.run('remove', URL);
  await laptop.save({ note: 'Offline' }, { offline: true, clock: 60_000 });
  expect((await laptop.run('retry')).notices).toEqual([
    expect.stringMatching(/removed on another computer.* back in the library/),
  ]);
  await empty('Trash');
  await desk.run('pull');
  for (const each of [desk, laptop, await newcomer(to)]) expect(await each.entry()).toMatchObject({ note: 'Offline' });
});

test.each([-60_000, 60_000])(
  'removing what is removed already keeps a note that was added meanwhile (%d ms)',
  async (clock) => {
    const { to, empty } = await onServer();
    const desk = await user(to);
    await desk.save({}, { clock: -120_000 });
    const laptop = await newcomer(to);
    await desk.run('remove', URL);
    await laptop.save({ note: 'Meanwhile' }, { clock });
    expect(await laptop.run('remove', URL)).toMatchObject({ code: 0, moved: 2 });
    await empty('Trash');
    await desk.run('pull');
    await desk.run('removed', 'restore', URL);
    for (const each of [desk, await newcomer(to)]) expect(await each.entry()).toMatchObject({ note: 'Meanwhile' });
  },
);

test('notes that are written while the clock says 1970 have the same order everywhere, also for 0.2', async (context) => {
  const to = maildir();
  const desk = await user(to);
  for (let draft = 0; draft <= 5; draft++) await desk.save({ note: `Draft ${draft}` }, { clock: 5 * DAY - Date.now() });
  const old = releaseMachine('0.2', context);
  await old.ok('pull', to);
  expect(await desk.entry()).toMatchObject({ note: 'Draft 5' });
  for (const entry of [await (await newcomer(to)).entry(), await old.ok('show', URL)])
    expect(entry).toMatchObject(await desk.entry());
});

test('an edit of a title and a note is undone like any other change, on every computer', async () => {
  const to = maildir();
  const desk = await user(to);
  expect(await desk.save({ note: 'First' })).not.toHaveProperty('change');
  const { change } = await desk.save({ title: 'Other', note: 'Second' });
  await desk.call('entries.undo', { change });
  for (const each of [desk, await newcomer(to)])
    expect(await each.entry()).toMatchObject({ title: 'Page', note: 'First' });
});

test('a pull downloads what other computers have sent, and nothing of its own', async () => {
  const { dovecot, to } = await onServer();
  const desk = await user(to);
  await desk.sync([{ url: `${URL}1` }, { url: `${URL}2` }]);
  await (await user(to)).save({ url: `${URL}3` });
  await desk.save({ url: `${URL}4` });
  expect(await desk.run('pull')).toMatchObject({ pulled: 1, entries: 4 });
  expect(await desk.run('remove', `${URL}2`)).toMatchObject({ moved: 1 });
  expect((await dovecot.messages('me', 'Trash'))[0].text).toContain(`${URL}2`);
});

test('a message that one release could not read is read again by the next', async () => {
  const { dovecot, to } = await onServer();
  const machine = signedInMachine();
  await machine.ok('config', 'set', 'bookmarks.to', to);
  await dovecot.add('me', [sharedMail('No link here.\n\naiNy4DpjnVCgP190KrbCoP')], 'Bookmarks');
  expect([await machine.ok('pull'), await machine.ok('pull')]).toMatchObject([{ damaged: 1 }, { damaged: 0 }]);
  const database = openDatabase(join(machine.state, 'store.sqlite'));
  expect(database.run(`UPDATE meta SET value = '"0.0.1"' WHERE key LIKE 'unread-by%'`)).toBe(1);
  database.close();
  expect([await machine.ok('pull'), await machine.ok('pull')]).toMatchObject([{ damaged: 1 }, { damaged: 0 }]);
});

test('a large export is read in parts, and gives each entry its own text', async () => {
  const desk = await user(maildir());
  const textOf = (number) => `“Page” ${number}, with \\ "], [{" in it. ${'word '.repeat(10_000)}end`;
  const pages = Array.from({ length: 100 }, (_, number) => ({ url: `${URL}${number}`, text: textOf(number) }));
  expect(await desk.sync(pages)).toMatchObject({ code: 0, delivered: 100 });
  for (const { url, text } of pages) expect((await desk.call('library.text', { url })) === text).toBe(true);
});

test.each(['waits', 'went to an earlier mailbox'])(
  'an entry that is moved into an excluded folder stays here, though its message from another folder %s',
  async (past) => {
    const { to, count } = await onServer();
    const desk = await user(past === 'waits' ? to : maildir());
    const offline = { offline: true };
    await desk.run('config', 'set', 'bookmarks.excludedFolders', '["Private"]');
    await desk.sync([{ folder: ['Work'], note: 'Secret' }], 'b.json', offline);
    await desk.call('entries.edit', { entries: { urls: [URL] }, folder: ['Private'] }, offline);
    await desk.run('config', 'set', 'bookmarks.to', to);
    await desk.save({ url: 'https://open.example/' });
    for (const job of [['retry'], ['remove', URL], ['undo']]) expect(await desk.run(...job)).toMatchObject({ code: 0 });
    expect(await desk.entry()).toMatchObject({ note: 'Secret', folder: ['Private'] });
    expect(await count('Bookmarks')).toBe(1);
  },
);

test('an undo takes back a title and a paragraph that a later save only repeated', async () => {
  const to = maildir();
  const desk = await user(to);
  await desk.save({ note: 'First' });
  const { change } = await desk.save({ title: 'Wrong', note: 'First\n\nWrong' });
  await (await newcomer(to)).save({ title: 'Wrong', tags: ['kept'], note: 'First\n\nWrong\n\nLater' });
  await desk.run('undo', change);
  for (const each of [desk, await newcomer(to)])
    expect(await each.entry()).toMatchObject({ title: 'Page', tags: ['kept'], note: 'First\n\nLater' });
});

test('a large list that ends in records of another shape is read as a small one is', async () => {
  const desk = await user(maildir());
  const pages = Array.from({ length: 90 }, (_, number) => ({ url: `${URL}${number}`, text: 'word '.repeat(10_000) }));
  await desk.sync([...pages, { tags: 'a,b', folder: 'Work' }]);
  expect(await desk.entry()).toMatchObject({ tags: ['a', 'b'], folder: ['Work'] });
});
