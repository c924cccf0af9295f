import { setTimeout as sleep } from 'node:timers/promises';
import { hasCode } from '../../protocol/errors.ts';
import { astring, type ImapClient, type Part } from './client.ts';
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

const STILL_MS = 1000;

/** A busy inbox may never stand still. */
const MAX_LOOKS = 30;

const NAME = String.raw`"(?:[^"\\]|\\.)*"|\S+`;
const LISTED = new RegExp(String.raw`^\* LIST \(([^)]*)\) (?:"\\?(.)"|NIL) (${NAME})`, 'is');
const STATUS = new RegExp(String.raw`^\* STATUS (${NAME}) ?\((.*)\)`, 'is');

const unquote = (name: string): string =>
  (name.startsWith('"') ? name.slice(1, -1).replace(/\\(.)/g, '$1') : name).replace(/^inbox$/i, 'INBOX');

const figure = (name: string, text: string): number =>
  Number(new RegExp(`\\b${name} (\\d+)`, 'i').exec(text)?.[1] ?? 0);

/** Sends these in one go, and says of each whether it was done. One folder's trouble is a no; the server's is thrown. */
async function ask(client: ImapClient, commands: Part[][], each: Parameters<ImapClient['listen']>[0]) {
  const responses = await client.listen(each, () => Promise.all(commands.map((parts) => client.command(parts))));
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
    const [uidValidity, uidNext] = [figure('UIDVALIDITY', text), figure('UIDNEXT', text)];
    if (name) found.set(unquote(name), { uidValidity, uidNext, messages: figure('MESSAGES', text) });
  });
  return found;
}

/** A killed connection can still finish its APPEND, so this waits until these folders have stopped growing. */
export async function waitUntilStill(client: ImapClient, spellings: readonly string[]): Promise<void> {
  const state = async (): Promise<string> => JSON.stringify([...(await figuresOf(client, spellings))].sort());
  for (let looks = 0, now = await state(), before = ''; now !== before && looks < MAX_LOOKS; looks++) {
    await sleep(STILL_MS);
    [before, now] = [now, await state()];
  }
}

/** Opens a folder for reading. */
export async function examine(client: ImapClient, spelling: string): Promise<Figures | undefined> {
  let text = '';
  const [ok] = await ask(client, [['EXAMINE ', astring(spelling)]], (reply) => {
    text += `${reply.replace(/^\* (\d+) EXISTS/i, 'MESSAGES $1')}\n`;
  });
  const [uidValidity, uidNext] = [figure('UIDVALIDITY', text), figure('UIDNEXT', text)];
  return ok ? { uidValidity, uidNext, messages: figure('MESSAGES', text) } : undefined;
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
