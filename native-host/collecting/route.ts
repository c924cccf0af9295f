import { GMAIL_IMAP, plainAddress } from '../accounts/gmail.ts';
import { assertNotGmail, type Mailbox, type RemoteMailbox, resolveMailbox } from '../accounts/mailbox.ts';
import { underPresentName } from '../accounts/removed.ts';
import { mailTarget, type Route, type Target } from '../delivery/target.ts';
import { isLoopback } from '../mail/endpoint.ts';
import { MailmarksError } from '../protocol/errors.ts';
import { parseMailFolder } from '../protocol/lists.ts';
import type { SourceSettings } from '../protocol/settings.ts';
import { sourceRuns } from '../store/known-mail.ts';
import { loadSettings } from '../store/settings.ts';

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
  return { folders, target };
}

/** The way that a source's waiting mail goes: by its present settings, else as was noted with the mail. */
export function presentRoute<T extends Route>(name: string | undefined, noted: T): T {
  const { sources } = loadSettings();
  const source =
    name === undefined ? undefined : Object.hasOwn(sources, name) ? sources[name] : sourceRuns.get(name)?.source;
  const { to, tag, style, caFile } = source ?? noted;
  return { ...noted, to: underPresentName(to), tag, style, caFile };
}

function isSameMailbox(from: RemoteMailbox, to: Mailbox): boolean {
  const path = ({ folder }: Mailbox): string =>
    folder
      .map((name) => name.trim())
      .join('/')
      .replace(/^inbox$/i, '');
  if (to.protocol === 'gmail') {
    const isThere = site(from.server.host) === site(GMAIL_IMAP.host) || from.account?.oauth === 'google';
    // Whatever its label, collected mail is in the inbox too.
    return isThere && plainAddress(from.sender) === to.server.user && ['', path(to)].includes(path(from));
  }
  if (to.protocol === 'maildir' || path(from) !== path(to)) return false;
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
