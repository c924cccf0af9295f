import { withoutId } from '../support/mail.ts';

/** All that a mail program sees of an account, by folder, whatever the server's prefix and separator. */
export function accountOf(server, user) {
  return server.asUser(user, async (client) => {
    const account = {};
    for (const { path, delimiter, subscribed, flags } of await client.list()) {
      if (flags.has('\\Noselect') || flags.has('\\NonExistent')) continue;
      const { exists } = await client.mailboxOpen(path, { readOnly: true });
      const found = exists ? await client.fetchAll('1:*', { source: true, flags: true, internalDate: true }) : [];
      const messages = found.map(({ source, flags, internalDate }) => ({
        text: withoutId(source.toString('latin1')),
        flags: [...flags].filter((flag) => flag !== '\\Recent').sort(),
        date: internalDate.toISOString(),
      }));
      const name = (path === 'INBOX' ? path : path.slice(client.namespace.prefix.length)).replaceAll(delimiter, '/');
      account[name] = {
        subscribed: Boolean(subscribed),
        messages: messages.sort((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1)),
      };
    }
    return account;
  });
}

/** Does something in a folder that is open for writing. */
export const inFolder = (server, user, path, work) =>
  server.asUser(user, (client) => client.mailboxOpen(path).then(() => work(client)));
