import { vi } from 'vitest';
import { createComputer } from '../faults/model/computer.ts';
import { onCleanup } from '../support/cleanup.ts';
import { subjectOf, withoutId } from '../support/mail.ts';
import { startRelay } from '../support/sockets.ts';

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

/** The subjects in each folder, each with its flags. */
export async function outlineOf(server, user) {
  const folders = Object.entries(await accountOf(server, user));
  const line = ({ text, flags }) => [subjectOf(text).replace('Mail ', ''), ...flags].join(' ');
  return Object.fromEntries(folders.map(([name, { messages }]) => [name, messages.map(line).sort()]));
}

/** Changes the message `mail(name)` as a mail program would, as in `messageMove` with a folder. */
export const change = (server, user, path, name, method, ...args) =>
  inFolder(server, user, path, async (client) => {
    const [uid] = await client.search({ subject: `Mail ${name}` }, { uid: true });
    if (!(await client[method](String(uid), ...args, { uid: true }))) throw new Error(`${method} was refused.`);
  });

/** A computer that runs commands inside the test's process. Each gives its JSON, with the exit code and all it said. */
export function computer() {
  const { run, state, write, says } = createComputer();
  onCleanup(() => vi.unstubAllEnvs());
  /** Runs with the clock off by so much. */
  async function at(clock, ...args) {
    const { json, ...rest } = await run(args, { clock });
    return Array.isArray(json) ? json : { ...json, ...rest };
  }
  return Object.assign((...args) => at(0, ...args), { state, at, write, says });
}

/** An address of the account that notes each message's download. */
export async function watched(dovecot, user) {
  const downloads = [];
  function onData(from, bytes) {
    const asked = from === 'client' ? String(bytes).matchAll(/FETCH (\S+) .*BODY\.PEEK\[\]/g) : [];
    for (const [, uids] of asked) downloads.push(...uids.split(','));
  }
  return { downloads, url: dovecot.url('imap', user, (await startRelay(dovecot.ports.imap, { onData })).port) };
}
