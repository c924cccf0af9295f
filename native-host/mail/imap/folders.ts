import { hasCode } from '../../protocol/errors.ts';
import { folderArgument, type ImapClient, type Response } from './client.ts';
import { type ListedFolder, listedIn } from './contents.ts';
import { type FolderTree, folderTree } from './folder-tree.ts';
import { folderFailure } from './replies.ts';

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

export async function readFolderTree(client: ImapClient): Promise<FolderTree & { listed: ListedFolder[] }> {
  const replies: string[] = [];
  const commands = [['LIST "" ""'], ['LIST "" "*"'], ...(client.capabilities.has('NAMESPACE') ? [['NAMESPACE']] : [])];
  await client.ask(commands, (reply) => replies.push(reply));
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
  const ask = (): Promise<Response> => client.command(['STATUS ', folderArgument(path), ` (${items})`]);
  let status = await ask();
  if (!status.ok) {
    const created = await client.command(['CREATE ', folderArgument(path)]);
    // Some mail programs show only the folders that are subscribed to.
    [, status] = await Promise.all([created.ok && client.command(['SUBSCRIBE ', folderArgument(path)]), ask()]);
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
