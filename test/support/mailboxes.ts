import { mkdirSync, renameSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { createMaildir, listMaildir } from '../../native-host/mail/maildir.ts';
import { temporaryFolder } from './machine.ts';
import { inMaildir, subjectOf } from './mail.ts';

/** A destination, with what its owner does to it in a mail program. The inbox is the folder ''. */

export function imapMailbox(dovecot, user = 'me') {
  const path = (folder) => folder || 'INBOX';
  const inFolder = (folder, work) =>
    dovecot.asUser(user, (client) => client.mailboxOpen(path(folder)).then(() => work(client)));
  return {
    url: dovecot.url('imap', user),
    subjects: async (folder = '') =>
      (await dovecot.messages(user, path(folder))).map(({ text }) => subjectOf(text)).sort(),
    empty: (folder = '') => inFolder(folder, (client) => client.messageDelete('1:*')),
    move: (from, to) =>
      inFolder(from, (client) => client.mailboxCreate(path(to)).then(() => client.messageMove('1:*', path(to)))),
  };
}

export function maildirMailbox(root = join(temporaryFolder(), 'Mail')) {
  const path = (folder) => (folder ? join(root, `.${folder}`) : root);
  mkdirSync(root, { recursive: true });
  return {
    root,
    url: `maildir:${root}`,
    subjects: async (folder = '') => inMaildir(path(folder)).map(subjectOf).sort(),
    async empty(folder = '') {
      for (const file of listMaildir(path(folder))) rmSync(file.path);
    },
    async move(from, to) {
      createMaildir(path(to));
      // Some mail programs give a file a new name when they move it.
      for (const [index, file] of listMaildir(path(from)).entries())
        renameSync(file.path, join(path(to), 'cur', index % 2 ? basename(file.path) : `${to}${index}.host:2,S`));
    },
  };
}
