import { createHash } from 'node:crypto';
import { GMAIL_IMAP, plainAddress } from '../accounts/gmail.ts';
import { assertNotGmail, loginName, type Mailbox, type RemoteMailbox, resolveMailbox } from '../accounts/mailbox.ts';
import { underPresentName } from '../accounts/removed.ts';
import { destinationOf, ledgerFolder, mailTarget, type Route, type Target } from '../delivery/target.ts';
import { isLoopback } from '../mail/endpoint.ts';
import { MailmarksError } from '../protocol/errors.ts';
import { isSameFolder, roleFinder } from '../protocol/folders.ts';
import { parseMailFolder } from '../protocol/lists.ts';
import type { SourceSettings } from '../protocol/settings.ts';
import { loadSettings } from '../store/core/settings.ts';
import { sourceRuns } from '../store/mail/source-runs.ts';
import { cannotMove } from './sources/source.ts';

/** An account is read over IMAP if it can be, which keeps flags and never consumes. */
export function sourceMailbox(from: string): RemoteMailbox {
  const mailbox = resolveMailbox(from, loadSettings(), ['imap', 'pop3']);
  assertNotGmail(mailbox, 'be a source');
  if (mailbox.protocol === 'imap' || mailbox.protocol === 'pop3') return mailbox;
  throw new MailmarksError('usage', 'Mail is collected over POP3 or IMAP.', {
    advice: 'For mail on this computer, use `mailmarks upload`.',
  });
}

/** The folders that a source reads, and where their mail goes. */
export function routeFor(source: SourceSettings, name = source.from): { folders: RemoteMailbox[]; target: Target } {
  const mailbox = sourceMailbox(source.from);
  if (mailbox.protocol === 'pop3' && source.folders.length > 0)
    throw new MailmarksError('usage', 'POP3 has no folders.');
  const chosen = source.folders.map((name) => ({ ...mailbox, folder: parseMailFolder(name) }));
  const folders = chosen.length > 0 ? chosen : [mailbox];
  const origin = { name, user: mailbox.server.user, folders: folders.map(({ folder }) => folder.join('/')) };
  const target = mailTarget({ ...source, origin });
  if (folders.some((folder) => isSameMailbox(folder, target.mailbox)))
    throw new MailmarksError('usage', 'A mailbox cannot be collected into itself.', {
      advice: 'Choose another destination or folder.',
    });
  if (target.mailbox.protocol === 'gmail') assertLasting(target.mailbox);
  if (source.junk) assertHasJunk(mailbox, target);
  if (source.moveTo !== undefined) assertCanMove(source, folders, target);
  return { folders, target };
}

/** A name such as Bulk or Junk leads to Spam, where mail would count as delivered and then be thrown away. */
function assertLasting({ folder }: Mailbox): void {
  const role = roleFinder([])({ names: folder.map((name) => name.replace(/\s+/g, ' ').trim()) });
  if (role !== 'junk' && role !== 'trash') return;
  const place = role === 'junk' ? 'Spam' : 'Trash';
  throw new MailmarksError(
    'usage',
    `"${folder.join('/')}" counts as Gmail's ${place}, which is emptied after 30 days.`,
    {
      advice: 'Choose another label.',
    },
  );
}

function assertHasJunk(from: RemoteMailbox, { mailbox }: Target): void {
  if (from.protocol === 'pop3')
    throw new MailmarksError('usage', 'POP3 shows no junk folder.', {
      advice: 'Collect from this account over IMAP, or leave junk out.',
    });
  if (mailbox.protocol === 'smtp')
    throw new MailmarksError(
      'usage',
      'SMTP has no junk folder: the junk would arrive in your inbox, as mail from you.',
      {
        advice: 'Deliver over IMAP, or leave junk out.',
      },
    );
}

function assertCanMove({ moveTo = '', delete: rule }: SourceSettings, folders: RemoteMailbox[], target: Target): void {
  const folder = parseMailFolder(moveTo);
  const refusal = (why: string, advice = 'Choose another folder to move it to.') =>
    new MailmarksError('usage', why, { advice });
  if (folders[0]?.protocol === 'pop3') throw cannotMove();
  if (rule !== 'never') throw refusal('Collected mail is either moved or deleted.', 'Choose one of the two.');
  if (folder.length === 0) throw refusal('The folder to move mail to has no name.');
  if (folders.some((each) => isSameFolderName(moveTo, each.folder)))
    throw refusal('Mail cannot be moved to a folder that it is collected from.');
  if (folders.some((each) => isSameMailbox({ ...each, folder }, target.mailbox)))
    throw refusal('Mail cannot be moved to the folder that it is delivered to.');
}

export const isSameFolderName = (typed: string | undefined, folder: readonly string[]): boolean =>
  typed !== undefined && isSameFolder(parseMailFolder(typed).join('/'), folder.join('/'));

/** The way that a source's waiting mail goes: by its present settings, else as was noted with the mail. */
export function presentRoute<T extends Route>(name: string | undefined, noted: T): T {
  const { sources } = loadSettings();
  const source =
    name === undefined ? undefined : Object.hasOwn(sources, name) ? sources[name] : sourceRuns.get(name)?.source;
  const { to, tag, style, caFile } = source ?? noted;
  return { ...noted, to: underPresentName(to), tag, style, caFile };
}

export function isSameMailbox(from: RemoteMailbox, to: Mailbox): boolean {
  const isSame = isSameFolder(from.folder.join('/'), to.folder.join('/'));
  if (to.protocol === 'gmail') {
    const isThere = site(from.server.host) === site(GMAIL_IMAP.host) || from.account?.oauth === 'google';
    // Whatever its label, collected mail is in the inbox too.
    return (
      isThere && plainAddress(from.sender) === to.server.user && (isSame || isSameFolder(from.folder.join('/'), ''))
    );
  }
  if (to.protocol === 'maildir' || !isSame) return false;
  const [user, host] = [from.server.user.toLowerCase(), site(from.server.host)];
  if (to.protocol === 'smtp')
    return [from.sender.toLowerCase(), `${user}@${host}`].includes(to.recipient.toLowerCase());
  // Two bridges or tunnels on this computer differ in nothing but the port.
  if (
    host === 'localhost' &&
    from.protocol === to.protocol &&
    from.server.tls === to.server.tls &&
    from.server.port !== to.server.port
  )
    return false;
  return (
    (from.account !== undefined && from.account.id === to.account?.id) ||
    (user === to.server.user.toLowerCase() && host === site(to.server.host))
  );
}

const site = (host: string): string => (isLoopback(host) ? 'localhost' : host.replace(/^(imap|pop3?|mail)\./, ''));

export const hashOf = (...parts: unknown[]): string => createHash('sha256').update(JSON.stringify(parts)).digest('hex');

/** Names one folder of one source. Its spool goes by this, so that waiting mail follows a change of destination. */
export function sourceKey({ protocol, server, folder }: RemoteMailbox): string {
  return hashOf(protocol, loginName(server), server.port, folder.join('/').replace(/^inbox$/i, '')).slice(0, 24);
}

/** What the user confirmed or was told depends on where mail was delivered, so it is known per destination. */
export function knownMailKey(mailbox: RemoteMailbox, target: Target): string {
  return hashOf(sourceKey(mailbox), destinationOf(target.mailbox), ledgerFolder(target)).slice(0, 24);
}
