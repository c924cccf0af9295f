import { ImapFlow } from 'imapflow';
import { PASSWORD } from './machine.ts';

/** What the users of any IMAP server do and see in a mail program. Paths need not have the server's prefix. */
export function imapUsers(portOf) {
  async function asUser(user, work) {
    const auth = { user, pass: PASSWORD };
    const client = new ImapFlow({
      host: '127.0.0.1',
      port: portOf(user),
      secure: false,
      doSTARTTLS: false,
      auth,
      logger: false,
    });
    await client.on('error', () => {}).connect();
    try {
      return await work(client);
    } finally {
      client.close();
    }
  }

  const messages = (user, path = 'INBOX') =>
    asUser(user, async (client) => {
      const opened = await client
        .mailboxOpen(path, { readOnly: true })
        .catch((error) => error.mailboxMissing || Promise.reject(error));
      const found = opened.exists
        ? await client.fetchAll('1:*', { source: true, flags: true, internalDate: true })
        : [];
      return found.map(({ source, flags, internalDate }) => ({
        text: source.toString('latin1'),
        flags: [...flags].filter((flag) => flag !== '\\Recent').sort(),
        date: internalDate.toISOString(),
      }));
    });

  return {
    asUser,
    messages,
    folders: (user) => asUser(user, async (client) => (await client.list()).map(({ path }) => path).sort()),

    /** Puts messages, given as text with one character a byte, into a folder. */
    add: (user, texts, path = 'INBOX', flags = [], date = undefined) =>
      asUser(user, async (client) => {
        if (path !== 'INBOX') await client.mailboxCreate(path);
        for (const text of texts) await client.append(path, Buffer.from(text, 'latin1'), flags, date);
      }),
  };
}
