import { connector } from '../accounts/access.ts';
import type { RemoteMailbox } from '../accounts/mailbox.ts';
import { mailTarget, openDestination, type Target } from '../delivery/target.ts';
import { MailmarksError } from '../protocol/errors.ts';
import { foldersByRole } from '../protocol/folders.ts';
import type { SourceSettings } from '../protocol/settings.ts';
import type { Access } from '../run/run.ts';
import { facts } from '../store/core/facts.ts';
import { isSameFolderName, isSameMailbox, routeFor, sourceKey, sourceMailbox } from './route.ts';

/** What the junk folder was called at each end, when a source last looked. */
const junkNames = facts('junk-folders');

export const NO_JUNK = 'The source has no junk folder at present, so no junk was collected.';

export interface FolderRoute {
  mailbox: RemoteMailbox;
  target: Target;
}

export async function junkFolderAt(mailbox: RemoteMailbox, access: Access): Promise<string[] | undefined> {
  const { ImapClient } = await import('../mail/imap/client.ts');
  const { listFolders } = await import('../mail/imap/contents.ts');
  const client = await connector(mailbox, 'source', access)(ImapClient.connect);
  const folders = await listFolders(client).finally(() => client.close());
  return foldersByRole(folders ?? []).junk?.slice();
}

function routeBetween(source: SourceSettings, name: string, { from, to }: { from: string[]; to: string[] }) {
  const mailbox = { ...sourceMailbox(source.from), folder: from };
  const origin = { name, user: mailbox.server.user, folders: [from.join('/')], junkTo: to };
  return { mailbox, target: mailTarget({ ...source, origin }) };
}

/** From the source's junk folder to the destination's, each found by its role. Nothing if the source has none. */
export async function findJunkRoute(
  source: SourceSettings,
  name: string,
  access: Access,
): Promise<FolderRoute | undefined> {
  const { folders, target } = routeFor(source, name);
  const account = sourceMailbox(source.from);
  const from = await junkFolderAt(account, access);
  if (!from) return undefined;
  if ([...folders.map(({ folder }) => folder.join('/')), source.moveTo].some((each) => isSameFolderName(each, from)))
    throw new MailmarksError('usage', `"${from.join('/')}" is the source's junk folder, which is collected as junk.`, {
      advice: 'Choose another folder, or leave junk out.',
    });
  const destination = await openDestination(target.mailbox, access);
  const roles = await Promise.resolve(destination.foldersByRole?.()).finally(() => destination.close());
  const names = { from, to: [...(roles?.junk ?? ['Junk'])] };
  if (isSameMailbox({ ...account, folder: from }, { ...target.mailbox, folder: names.to }))
    throw new MailmarksError('usage', 'The source and the destination share their junk folder.', {
      advice: 'Leave junk out.',
    });
  junkNames.set(sourceKey(account), names);
  return routeBetween(source, name, names);
}

/** As the last run found it, without a connection. */
export function lastJunkRoute(source: SourceSettings, name: string): FolderRoute | undefined {
  const names = source.junk && junkNames.get(sourceKey(sourceMailbox(source.from)));
  return names ? routeBetween(source, name, names) : undefined;
}
