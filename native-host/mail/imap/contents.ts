import { hasCode } from '../../protocol/errors.ts';
import { inGroups } from '../../run/groups.ts';
import { astring, type ImapClient, type Listener, type Part, type Response } from './client.ts';
import { decodeFolderName } from './folder-names.ts';
import { generalFailure } from './replies.ts';

/** Finding out what a mailbox holds, on the connection that uploads. Nothing here changes anything. */

export interface ListedFolder {
  path: string;
  /** As the server spells it. */
  spelling: string;
  names: string[];
  attributes: string;
  holdsMail: boolean;
}

export interface Figures {
  uidValidity: number;
  uidNext: number;
  messages: number;
}

/** So many keep a command's line within what servers take. */
const RANGES_PER_COMMAND = 300;

const NAME = String.raw`"(?:[^"\\]|\\.)*"|\S+`;
const LISTED = new RegExp(String.raw`^\* LIST \(([^)]*)\) (?:"\\?(.)"|NIL) (${NAME})`, 'is');
const STATUS = new RegExp(String.raw`^\* STATUS (${NAME}) ?\((.*)\)`, 'is');

const unquote = (name: string): string =>
  (name.startsWith('"') ? name.slice(1, -1).replace(/\\(.)/g, '$1') : name).replace(/^inbox$/i, 'INBOX');

const figure = (name: string, text: string): number =>
  Number(new RegExp(`\\b${name} (\\d+)`, 'i').exec(text)?.[1] ?? 0);

const figuresIn = (text: string): Figures => ({
  uidValidity: figure('UIDVALIDITY', text),
  uidNext: figure('UIDNEXT', text),
  messages: figure('MESSAGES', text),
});

/** Says of each whether it was done. One folder's trouble is a no; the server's is thrown. */
async function ask(client: ImapClient, commands: Part[][], each: Listener) {
  const responses = await client.ask(commands, each);
  return responses.map(({ ok, text }) => {
    const failure = ok || /^\[SERVERBUG/i.test(text) ? undefined : generalFailure(text, client.connection.endpoint);
    if (hasCode(failure, 'server-busy', 'limit-reached')) throw failure;
    return ok;
  });
}

export function listedIn(reply: string): ListedFolder | undefined {
  const [, attributes = '', separator, name] = LISTED.exec(reply) ?? [];
  if (!name) return undefined;
  const spelling = unquote(name);
  const path = decodeFolderName(spelling);
  const holdsMail = !/\\(Noselect|NonExistent)/i.test(attributes);
  return { path, spelling, attributes, holdsMail, names: separator ? path.split(separator) : [path] };
}

/** Every folder that can hold mail; nothing if the server will not say. */
export async function listFolders(client: ImapClient): Promise<ListedFolder[] | undefined> {
  const folders: ListedFolder[] = [];
  const [ok] = await ask(client, [['LIST "" "*"']], (reply) => {
    const folder = listedIn(reply);
    if (folder?.holdsMail) folders.push(folder);
  });
  return ok ? folders : undefined;
}

/** By spelling. A folder that cannot be read is left out. */
export async function figuresOf(client: ImapClient, spellings: readonly string[]): Promise<Map<string, Figures>> {
  const found = new Map<string, Figures>();
  const commands = spellings.map((spelling) => ['STATUS ', astring(spelling), ' (MESSAGES UIDNEXT UIDVALIDITY)']);
  await ask(client, commands, (reply) => {
    const [, name, text = ''] = STATUS.exec(reply) ?? [];
    if (name) found.set(unquote(name), figuresIn(text));
  });
  return found;
}

/** Opens a folder for reading. */
export async function examine(client: ImapClient, spelling: string): Promise<Figures | undefined> {
  let text = '';
  const [ok] = await ask(client, [['EXAMINE ', astring(spelling)]], (reply) => {
    text += `${reply.replace(/^\* (\d+) EXISTS/i, 'MESSAGES $1')}\n`;
  });
  return ok ? figuresIn(text) : undefined;
}

/** Nothing if the server refuses. */
export async function searchUids(client: ImapClient, criteria: string): Promise<number[] | undefined> {
  let uids: number[] = [];
  const [ok] = await ask(client, [[`UID SEARCH ${criteria}`]], (reply) => {
    if (/^\* SEARCH\b/i.test(reply)) uids = uids.concat(reply.match(/\d+/g)?.map(Number) ?? []);
  });
  return ok ? uids : undefined;
}

/** Whole headers, because Yahoo leaves fields out of a selection. */
export async function fetchHeaders(
  client: ImapClient,
  uids: readonly number[],
  each: (uid: number, header: Buffer) => void,
): Promise<void> {
  await ask(client, [[`UID FETCH ${uids.join()} (UID BODY.PEEK[HEADER])`]], (reply, literal) => {
    if (/^\* \d+ FETCH .*BODY\[HEADER\]/is.test(reply)) each(figure('UID', reply), literal ?? Buffer.alloc(0));
  });
}

/** When the server says that a message of the open folder arrived. */
export async function storedAt(client: ImapClient, uid: number): Promise<Date | undefined> {
  let date: string | undefined;
  await ask(client, [[`UID FETCH ${uid} (INTERNALDATE)`]], (reply) => {
    date ??= /\bINTERNALDATE "([^"]*)"/i.exec(reply)?.[1];
  });
  return date ? new Date(date) : undefined;
}

/** The sizes of these UIDs, by each folder's spelling, in one round trip. A folder that cannot be opened has none. */
export async function fetchSizes(
  client: ImapClient,
  wanted: readonly { spelling: string; uids: readonly number[] }[],
): Promise<Map<string, Map<number, number>>> {
  const sizes = new Map(wanted.map(({ spelling }) => [spelling, new Map<number, number>()]));
  await askInFolders(
    client,
    wanted.map(({ spelling, uids }) => ({
      spelling,
      commands: Array.from(inGroups(rangesOf(uids), RANGES_PER_COMMAND), (some) => `UID FETCH ${some} (RFC822.SIZE)`),
      hear(reply) {
        const [uid, size] = [/\bUID (\d+)/i.exec(reply)?.[1], /\bRFC822\.SIZE (\d+)/i.exec(reply)?.[1]];
        if (uid && size) sizes.get(spelling)?.set(Number(uid), Number(size));
      },
    })),
  );
  return sizes;
}

function rangesOf(uids: readonly number[]): string[] {
  const ranges: [first: number, last: number][] = [];
  for (const uid of uids.toSorted((a, b) => a - b)) {
    const range = ranges.at(-1);
    if (range && range[1] === uid - 1) range[1] = uid;
    else ranges.push([uid, uid]);
  }
  return ranges.map(([first, last]) => `${first}:${last}`);
}

/**
 * Examines each folder in turn and runs its commands there, without waiting for one folder before the next. Says of each
 * folder whether the server did all of it.
 */
export async function askInFolders(
  client: ImapClient,
  folders: readonly { spelling: string; commands: readonly string[]; hear: Listener }[],
): Promise<boolean[]> {
  const isDone = folders.map(() => true);
  const steps = folders.flatMap(({ spelling, commands }, folder) => [
    { folder, opens: true, parts: ['EXAMINE ', astring(spelling)] },
    ...commands.map((command) => ({ folder, opens: false, parts: [command] })),
  ]);
  let hear: Listener | undefined;
  function onAnswer(index: number, { ok }: Response): void {
    const { folder, opens } = steps[index] as (typeof steps)[number];
    isDone[folder] &&= ok;
    if (opens) hear = ok ? folders[folder]?.hear : undefined;
  }
  await client.ask(
    steps.map(({ parts }) => parts),
    (reply, literal) => hear?.(reply, literal),
    onAnswer,
  );
  return isDone;
}
