import { randomUUID } from 'node:crypto';
import {
  chownSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { startDovecot } from '../../support/dovecot.ts';
import { temporaryFolder, until } from '../../support/machine.ts';
import { fillMaildir, subjectOf } from '../../support/mail.ts';
import { freePort } from '../../support/sockets.ts';

/** A Dovecot with a second IMAP port, whose processes each serve many logins. */
export async function startServer() {
  const otherPort = await freePort();
  const settings = `
namespace inbox {\ninbox = yes\nmailbox Trash {\nspecial_use = \\Trash\n}\n}
service imap-login {\nservice_count = 0\ninet_listener other {\nport = ${otherPort}\n}\n}
${['pop3-login', 'imap', 'pop3'].map((name) => `service ${name} {\nservice_count = 0\nprocess_min_avail = 2\n}`).join('\n')}`;
  const dovecot = await startDovecot({ settings });

  /** The server can still finish what a killed client had sent. */
  async function untilLeftBy(user) {
    const count = (pattern) => dovecot.log().split(pattern).length;
    // The log can lag, and then lacks the killed client's login too. Once a later login shows, so does that one.
    const before = count('Login: user=<later>');
    await dovecot.asUser('later', () => {});
    await until(() => count('Login: user=<later>') > before, 'the log to catch up');
    const left = new RegExp(`\\(${user}\\)\\S* Info: Disconnected`);
    return until(() => count(`Login: user=<${user}>`) <= count(left), `${user} to be logged out`);
  }
  return { ...dovecot, otherPort, untilLeftBy };
}

/** A mail is known by its subject, and a bookmark's message by its Message-ID. */
function nameOf(text) {
  const subject = subjectOf(text) ?? 'Mail with no header left';
  return subject.startsWith('Mail ') ? subject : `Bookmark ${/^Message-ID:\s+(.*)$/im.exec(text)[1]}`;
}

const pathOf = (root, folder) => (folder === 'INBOX' ? root : join(root, `.${folder}`));
const namesIn = (path) => (existsSync(path) ? readdirSync(path).sort() : []);

/** Every copy in a Maildir, Dovecot's too, read from the disk so that no code of the product is taken at its word. */
export function copiesIn(root) {
  const folders = namesIn(root).flatMap((name) => (name.startsWith('.') ? name.slice(1) : []));
  return ['INBOX', ...folders].flatMap((folder) =>
    ['new', 'cur']
      .map((part) => join(pathOf(root, folder), part))
      .flatMap((part) => namesIn(part).map((name) => join(part, name)))
      .map((file) => {
        const text = readFileSync(file, 'latin1');
        return { name: nameOf(text), folder, file, text, isDiscarded: folder === 'Trash' || /:2,.*T/.test(file) };
      }),
  );
}

/** An account that mail is taken from. */
export function oldAccount(server, user) {
  const root = server.maildir(user);
  fillMaildir(root, []);
  return {
    url: (protocol) => server.url(protocol, user),
    copies: () => copiesIn(root),
    untilLeft: () => server.untilLeftBy(user),
    discard: () => discardHome(dirname(root)),
    /** Dovecot then numbers each folder anew, under another UIDVALIDITY. */
    loseIndexes() {
      for (const name of readdirSync(root, { recursive: true }))
        if (/(^|\/)dovecot(-uidlist|\.(list\.)?index)/.test(name)) rmSync(join(root, name), { force: true });
    },
    receive(text, number, folder = 'INBOX') {
      fillMaildir(pathOf(root, folder), []);
      const file = join(pathOf(root, folder), 'new', `${1e9 + number}.model`);
      writeFileSync(file, text.replaceAll('\r\n', '\n'));
      if (process.getuid() === 0) chownSync(file, 65_534, 65_534);
    },
  };
}

/** A destination on this computer, changed as a mail program would. */
export function maildirMailbox() {
  const home = temporaryFolder();
  const root = join(home, 'Mail');
  mkdirSync(root);
  symlinkSync(root, join(home, 'Link'));
  return {
    kind: 'maildir',
    libraryFolder: 'INBOX',
    url: (way) => `maildir:${join(home, way === 'usual' ? 'Mail' : 'Link')}`,
    copies: () => copiesIn(root),
    untilLeft() {},
    discard: () => rmSync(home, { recursive: true }),

    /** Some programs keep a file's name, and some give it one of their own. */
    move(copies, folder) {
      for (const part of ['new', 'cur', 'tmp']) mkdirSync(join(pathOf(root, folder), part), { recursive: true });
      for (const { file } of copies) {
        const [kept, own] = [basename(file), `${randomUUID()}.other:2,S`].map((name) =>
          join(pathOf(root, folder), 'cur', name),
        );
        renameSync(file, folder === 'Archive' || existsSync(kept) ? own : kept);
      }
    },
    flagDeleted(copies) {
      for (const { file } of copies) renameSync(file, join(file, '../../cur', `${basename(file).split(':')[0]}:2,ST`));
    },
    delete(copies) {
      for (const { file } of copies) rmSync(file);
    },
    renameFolder: (folder, name) => renameSync(pathOf(root, folder), pathOf(root, name)),
    deleteFolder(folder) {
      rmSync(pathOf(root, folder), { recursive: true });
      mkdirSync(root, { recursive: true });
    },
  };
}

/** A destination on a server, changed over IMAP. */
export function imapMailbox(server, user) {
  const withUids = (copies, work) =>
    server.asUser(user, async (client) => {
      await client.mailboxOpen(copies[0].folder);
      const all = await client.fetchAll('1:*', { headers: true });
      const chosen = all.filter(({ headers }) => copies.some(({ name }) => name === nameOf(String(headers))));
      if (!(await work(client, chosen.map(({ uid }) => uid).join()))) throw new Error('Dovecot refused a change.');
    });
  return {
    kind: 'imap',
    libraryFolder: 'Bookmarks',
    url(way) {
      const url = server.url('imap', user, way === 'other port' ? server.otherPort : undefined);
      return way === 'other name' ? url.replace('127.0.0.1', 'localhost') : url;
    },
    copies: () => copiesIn(server.maildir(user)),
    untilLeft: () => server.untilLeftBy(user),
    discard: () => discardHome(dirname(server.maildir(user))),

    move: (copies, folder) =>
      withUids(copies, async (client, uids) => {
        if (folder !== 'INBOX') await client.mailboxCreate(folder);
        return client.messageMove(uids, folder, { uid: true });
      }),
    flagDeleted: (copies) =>
      withUids(copies, (client, uids) => client.messageFlagsAdd(uids, ['\\Deleted'], { uid: true })),
    delete: (copies) => withUids(copies, (client, uids) => client.messageDelete(uids, { uid: true })),
    renameFolder: (folder, name) => server.asUser(user, (client) => client.mailboxRename(folder, name)),
    async deleteFolder(folder) {
      if (folder !== 'INBOX') return server.asUser(user, (client) => client.mailboxDelete(folder));
      return this.delete(this.copies().filter((copy) => copy.folder === folder));
    },
  };
}

/** Dovecot may still write its index after the client has gone. What it leaves then goes with the server. */
function discardHome(home) {
  try {
    rmSync(home, { recursive: true, force: true });
  } catch (error) {
    if (error.code !== 'ENOTEMPTY') throw error;
  }
}
