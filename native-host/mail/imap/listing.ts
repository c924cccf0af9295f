import { MailmarksError } from '../../protocol/errors.ts';
import { astring, type ImapClient, type Part } from './client.ts';
import { type ListedFolder, listedIn } from './contents.ts';
import { decodeFolderName } from './folder-names.ts';
import { MESSAGES_PER_COMMAND } from './limits.ts';
import { commandFailure } from './replies.ts';

/** Listing a whole account in few round trips. Nothing here changes anything. */

export interface AccountFolder extends ListedFolder {
  isSubscribed: boolean;
  /** It is in a namespace of other users' or of shared folders. */
  isShared: boolean;
}

export interface ListedMessage {
  uid: number;
  /** Absent if the server would not say. */
  size?: number;
  flags: string;
  /** Gmail's, which stay the same in every folder. */
  gmailId?: string;
  labels?: string;
}

const QUOTED = /"((?:[^"\\]|\\.)*)"/.source;
const LABELS = new RegExp(String.raw`\bX-GM-LABELS \(((?:${QUOTED}|[^")])*)\)`, 'i');

/** The names in Gmail's list, where those of its own labels start with a backslash. */
export const labelsIn = (list = ''): string[] =>
  Array.from(list.matchAll(new RegExp(String.raw`${QUOTED}|\S+`, 'g')), ([atom, quoted]) =>
    decodeFolderName(quoted?.replace(/\\(.)/g, '$1') ?? atom),
  );

/** Every folder that can hold mail. Its `names` lack the prefix that the server puts before all of them. */
export async function listAccount(client: ImapClient): Promise<AccountFolder[]> {
  const replies: string[] = [];
  const commands = [['LIST "" "*"'], ['LSUB "" "*"'], ...(client.capabilities.has('NAMESPACE') ? [['NAMESPACE']] : [])];
  const [listed] = await client.ask(commands, (reply) => replies.push(reply));
  if (!listed?.ok) throw commandFailure('to list its folders', listed?.text ?? '', client.connection.endpoint);
  const subscribed = new Set(
    replies
      .flatMap((reply) => (/^\* LSUB /i.test(reply) && listedIn(reply.replace(/LSUB/i, 'LIST'))) || [])
      .map(({ path }) => path),
  );
  // RFC 2342 §5: the user's own namespaces come first.
  const [, own = '', others = ''] = /^\* NAMESPACE (NIL|\(\(.*?\)\)) (.*)/im.exec(replies.join('\n')) ?? [];
  const prefixesIn = (text: string): string[] =>
    Array.from(text.matchAll(/\("([^"]*)"/g), ([, prefix = '']) => decodeFolderName(prefix));
  const [prefix = ''] = prefixesIn(own);
  const folders = new Map(replies.flatMap((reply) => listedIn(reply) ?? []).map((folder) => [folder.path, folder]));
  return [...folders.values()]
    .filter(({ holdsMail }) => holdsMail)
    .map((folder) => {
      const { path, names } = folder;
      const isOwn = path === 'INBOX' || (prefix !== '' && path.startsWith(prefix));
      const isPrefix = (name: string, depth: number): boolean =>
        depth < names.length - 1 && names.slice(0, depth).join('.').length + name.length < prefix.length;
      return {
        ...folder,
        names: isOwn ? names.filter((name, depth) => !isPrefix(name, depth)) : names,
        isSubscribed: subscribed.has(path),
        isShared: !isOwn && prefixesIn(others).some((other) => (other || prefix) && path.startsWith(other)),
      };
    });
}

function messageIn(reply: string): ListedMessage | undefined {
  // A label can hold any of the words that are looked for.
  const labels = LABELS.exec(reply);
  const text = labels ? reply.replace(labels[0], '') : reply;
  const flags = /[( ]FLAGS \(([^)]*)\)/i.exec(text);
  const rest = flags ? text.replace(flags[0], ' ') : '';
  const uid = /\bUID (\d+)/i.exec(rest)?.[1];
  if (!uid) return undefined;
  const size = /\bRFC822\.SIZE (\d+)/i.exec(rest)?.[1];
  return {
    uid: Number(uid),
    size: size === undefined ? undefined : Number(size),
    flags: flags?.[1] ?? '',
    gmailId: /\bX-GM-MSGID (\d+)/i.exec(rest)?.[1],
    labels: labels?.[1],
  };
}

/** Opens a folder for reading, and lists all of it or throws. `keep` makes of each message what is to be held. */
export async function listMessages<Kept>(
  client: ImapClient,
  { path, spelling }: Pick<ListedFolder, 'path' | 'spelling'>,
  keep: (message: ListedMessage, uidValidity: number) => Kept,
  withLabels = false,
): Promise<{ uidValidity: number; messages: Kept[] }> {
  const found = new Map<number, Kept>();
  let [exists, uidValidity] = [0, 0];
  function hear(reply: string): void {
    const [, number, what = ''] = /^\* (\d+) (\w+)/.exec(reply) ?? [];
    const message = /^FETCH$/i.test(what) ? messageIn(reply) : undefined;
    // A change of flags comes as a FETCH too, and says less.
    if (message && (message.size !== undefined || !found.has(message.uid)))
      found.set(message.uid, keep(message, uidValidity));
    else if (/^EXISTS$/i.test(what)) exists ||= Number(number);
    else if (/^EXPUNGE$/i.test(what)) exists--;
    else uidValidity = Number(/^\* OK \[UIDVALIDITY (\d+)/i.exec(reply)?.[1] ?? uidValidity);
  }
  const ask = (...commands: Part[][]) => client.ask(commands, hear);
  const items = `UID FLAGS${withLabels ? ' X-GM-MSGID X-GM-LABELS' : ''}`;

  const [opened] = await ask(['EXAMINE ', astring(spelling)], [`UID FETCH 1:* (${items} RFC822.SIZE)`]);
  if (!opened?.ok) throw commandFailure(`the folder "${path}"`, opened?.text ?? '', client.connection.endpoint);
  // A server may stop at a limit of its own (RFC 9738), or at a damaged message that it cannot measure.
  for (const wanted of [`${items} RFC822.SIZE`, items])
    for (let last = exists; last > 0 && found.size < exists; last -= MESSAGES_PER_COMMAND)
      await ask([`FETCH ${Math.max(1, last - MESSAGES_PER_COMMAND + 1)}:${last} (${wanted})`]);
  if (found.size < exists)
    throw new MailmarksError('server-busy', `The server listed only ${found.size} of ${exists} messages in "${path}".`);
  return { uidValidity, messages: [...found].sort(([a], [b]) => a - b).map(([, kept]) => kept) };
}
