import { hasCode, type MailmarksError } from '../../protocol/errors.ts';
import { serverWords } from '../endpoint.ts';
import type { Flag, Mail, Verdict } from '../message.ts';
import { astring, type ImapClient, type Part, type Response } from './client.ts';
import { type ListedFolder, listedIn } from './contents.ts';
import { encodeFolderName } from './folder-names.ts';
import { type FolderTree, folderTree } from './folder-tree.ts';
import type { KeywordTest } from './keywords.ts';
import { folderFailure, generalFailure } from './replies.ts';

export const IMAP_FLAGS: Record<Flag, string> = {
  seen: '\\Seen',
  answered: '\\Answered',
  flagged: '\\Flagged',
  draft: '\\Draft',
};

/** A folder that is ready for uploads. */
export interface Folder {
  path: string;
  uidValidity: number;
  /** Whatever is uploaded from now on gets this UID or a later one. */
  uidNext: number;
  maxBytes: number;
  /** The server has asked us to slow down. */
  throttled?: boolean;
}

const nameOf = (path: string): Part => astring(encodeFolderName(path));

export async function readFolderTree(client: ImapClient): Promise<FolderTree & { listed: ListedFolder[] }> {
  const replies: string[] = [];
  const commands = ['LIST "" ""', 'LIST "" "*"', ...(client.capabilities.has('NAMESPACE') ? ['NAMESPACE'] : [])];
  await client.listen(
    (reply) => replies.push(reply),
    () => Promise.all(commands.map((command) => client.command([command]))),
  );
  const text = replies.join('\n');
  const layout = {
    separator: /^\* LIST \(.*?\) "\\?(.)"/im.exec(text)?.[1] ?? '',
    prefix: /^\* NAMESPACE \(\("([^"]*)"/im.exec(text)?.[1] ?? '',
  };
  const listed = replies.flatMap((reply) => listedIn(reply) ?? []);
  return { ...folderTree(layout, listed), listed };
}

/** Opens the first of these that is there or can be made. If none can, the refusal is that of the first. */
export async function openFirstOf(client: ImapClient, paths: readonly string[]): Promise<Folder> {
  let refusal: unknown;
  for (const path of paths) {
    try {
      return await openFolder(client, path);
    } catch (error) {
      if (!hasCode(error, 'folder-refused')) throw error;
      refusal ??= error;
    }
  }
  throw refusal;
}

/** Creates the folder if it is not there. One at a time on a connection, because STATUS replies carry no tag. */
async function openFolder(client: ImapClient, path: string): Promise<Folder> {
  const { capabilities, connection } = client;
  // RFC 7889: the limit is either announced for all folders, or has to be asked for.
  const items = `UIDNEXT UIDVALIDITY${capabilities.has('APPENDLIMIT') ? ' APPENDLIMIT' : ''}`;
  const ask = (): Promise<Response> => client.command(['STATUS ', nameOf(path), ` (${items})`]);
  let status = await ask();
  if (!status.ok) {
    const created = await client.command(['CREATE ', nameOf(path)]);
    // Some mail programs show only the folders that are subscribed to.
    [, status] = await Promise.all([created.ok && client.command(['SUBSCRIBE ', nameOf(path)]), ask()]);
    if (!status.ok) throw folderFailure(path, (created.ok ? status : created).text, connection.endpoint);
  }
  const figures = /\(([^()]*)\)\s*$/.exec(status.data.findLast((line) => /^\* STATUS /i.test(line)) ?? '')?.[1];
  const figure = (name: string): number | undefined =>
    Number(new RegExp(`\\b${name}[ =](\\d+)`, 'i').exec(`${figures} ${[...capabilities].join(' ')}`)?.[1]) || undefined;
  return {
    path,
    uidValidity: figure('UIDVALIDITY') ?? 0,
    uidNext: figure('UIDNEXT') ?? 1,
    maxBytes: figure('APPENDLIMIT') ?? Infinity,
  };
}

/** RFC 3501 §9. Some servers refuse a day that is not padded. */
function dateTime(date: Date): string {
  const [, day, month, year, time] = date.toUTCString().split(' ');
  return `"${day}-${month}-${year} ${time} +0000"`;
}

/** RFC 4315 §3. None, unless the server gives one for each message. */
function appendedUids(text: string, { uidValidity }: Folder, count: number): number[] {
  const [, validity, set = ''] = /\[APPENDUID (\d+) ([\d,:]+)\]/i.exec(text) ?? [];
  const uids = set.split(',').flatMap((range) => {
    const [first = 0, last = first] = range.split(':').map(Number);
    const length = Math.min(Math.abs(last - first), count) + 1;
    return Array.from({ length }, (_, index) => Math.min(first, last) + index);
  });
  return Number(validity) === uidValidity && uids.length === count ? uids : [];
}

/** One answer per message. An error among them means that it was not taken, for a reason that is not its own. */
export async function append(
  client: ImapClient,
  folder: Folder,
  mails: readonly Mail[],
  keeps: KeywordTest = () => false,
): Promise<(Verdict | MailmarksError)[]> {
  const { capabilities, connection } = client;

  async function send(group: readonly Mail[], isKept = keeps): Promise<(Verdict | MailmarksError)[]> {
    const parts = group.flatMap(({ bytes, date, flags, keywords = [] }) => [
      ` (${[...flags.map((flag) => IMAP_FLAGS[flag]), ...keywords.filter(isKept)].join(' ')}) ${dateTime(date)} `,
      bytes,
    ]);
    const { ok, text } = await client.command(['APPEND ', nameOf(folder.path), ...parts]);
    if (!ok) {
      const refusal = { accepted: false, reason: serverWords(text, connection.endpoint) };
      const failure = generalFailure(text, connection.endpoint);
      // A server can find a keyword too long, or have no room for another. That must not cost the message.
      const mayBeKeywords =
        group.length === 1 && group[0]?.keywords?.some(isKept) && (!failure || /keyword|flag/i.test(text));
      return mayBeKeywords ? send(group, () => false) : Array(group.length).fill(failure ?? refusal);
    }
    const uids = appendedUids(text, folder, group.length);
    folder.uidNext = Math.max(folder.uidNext, (uids.at(-1) ?? 0) + 1);
    folder.throttled ||= /\[THROTTLED\]/i.test(text);
    return group.map(({ keywords }, index) => ({
      accepted: true,
      uid: uids[index],
      lostKeywords: keywords?.filter((keyword) => !isKept(keyword)),
    }));
  }

  if (mails.length > 1 && capabilities.has('MULTIAPPEND') && capabilities.has('LITERAL+')) {
    // RFC 3502: all or nothing. So after a refusal, each gets a try of its own.
    const answers = await send(mails);
    const [answer] = answers;
    const mayBeOne = (error: MailmarksError): boolean =>
      error.code === 'mailbox-full' || /keyword|flag/i.test(error.message);
    if (answer instanceof Error ? !mayBeOne(answer) : answer?.accepted) return answers;
  }
  return (await Promise.all(mails.map((mail) => send([mail])))).flat();
}
