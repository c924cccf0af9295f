import { loginName, type Mailbox, resolveMailbox } from '../accounts/mailbox.ts';
import { waysTo } from '../accounts/ways.ts';
import { MailmarksError } from '../protocol/errors.ts';
import type { Style } from '../protocol/settings.ts';
import type { Access } from '../run/run.ts';
import { destinationAt } from '../store/core/destinations.ts';
import { loadSettings } from '../store/core/settings.ts';
import { BOOKMARKS } from '../store/mail/ledger.ts';
import type { Destination } from './destination.ts';

/** Where collected mail comes from. The destination may be that same account, by another name. */
export interface Origin {
  name: string;
  user: string;
  folders: string[];
  /** This is the source's junk, and goes to the destination's junk folder, which has these names from its top. */
  junkTo?: string[];
}

/** A mailbox, and what is being delivered to it. */
export interface Target {
  mailbox: Mailbox;
  kind: 'bookmarks' | 'mail';
  /** The folder, below the mailbox's own, that all of this mail is meant for. */
  below?: readonly string[];
  /** Goes before each subject. */
  tag?: string;
  style?: Style;
  origin?: Origin;
  /** Names the upload or migration that this is part of. */
  upload?: string;
  /** Every such message holds one of these, which spares a look at all the other mail. */
  markers?: readonly string[];
  /** What was delivered `before` this moment of the steady clock, and is missing or discarded now, goes again. */
  resend?: { before: number; only?: ReadonlySet<string> };
  /** The mailbox has just proved unreadable, and the user is told so. */
  isUnreadable?: boolean;
}

/** Starts the name of a migration, which the ledger and set-aside mail keep where they keep an upload's. */
export const MIGRATION = 'migration ';

export const isMigration = ({ upload }: { upload?: string | null }): boolean => upload?.startsWith(MIGRATION) ?? false;

/** What it takes to find a target again, for work that waits in the state folder. */
export interface Route extends Pick<Target, 'tag' | 'style' | 'origin' | 'upload'> {
  to: string;
  caFile?: string;
}

/** Where other people's mail goes. An account takes it over IMAP if it can, which keeps dates and senders. */
export function mailTarget({ to, tag, style, origin, upload }: Route): Target {
  const mailbox = resolveMailbox(to, loadSettings(), ['imap', 'smtp']);
  assertWritable(mailbox);
  const below = origin?.junkTo;
  return { mailbox: below ? { ...mailbox, folder: [] } : mailbox, below, kind: 'mail', tag, style, origin, upload };
}

/** The id that the store has for a mailbox. Before a job goes by it, `identify` makes sure of it. */
export const destinationOf = (mailbox: Mailbox): string => destinationAt(waysTo(mailbox));

/** What the ledger calls the folder that a message is meant for. SMTP knows no folders, so there all is the inbox. */
export function ledgerFolder({ mailbox, kind, below = [] }: Target, folder = below): string {
  if (kind === 'bookmarks') return BOOKMARKS;
  const path = mailbox.protocol === 'smtp' ? '' : [...mailbox.folder, ...folder].join('/').normalize();
  return `mail:${path.replace(/^inbox$/i, '')}`;
}

/** The way back from `ledgerFolder`, for mail. */
export const namesIn = (folder: string): string[] => folder.slice('mail:'.length).split('/').filter(Boolean);

/** All that can decide whether a message is refused. */
export function routeKey({ mailbox, style, tag }: Target): string {
  const server = mailbox.protocol === 'maildir' ? '' : `${loginName(mailbox.server)}:${mailbox.server.port}`;
  return [mailbox.protocol, server, style, tag].join(' ');
}

export function assertWritable(mailbox: Mailbox): void {
  if (mailbox.protocol === 'pop3') {
    throw new MailmarksError('usage', 'Nothing can be delivered over POP3.', {
      advice: 'Use an SMTP, IMAP or Maildir mailbox.',
    });
  }
}

/** Each protocol's code is loaded only when it is used, which keeps the host quick to start. */
export async function openDestination(mailbox: Mailbox, access: Access): Promise<Destination> {
  if (mailbox.protocol === 'maildir') return (await import('./destinations/maildir.ts')).openMaildir(mailbox.path);
  if (mailbox.protocol === 'imap') return (await import('./destinations/imap.ts')).openImap(mailbox, access);
  if (mailbox.protocol === 'gmail') return (await import('./destinations/gmail.ts')).openGmail(mailbox, access);
  return (await import('./destinations/smtp.ts')).openSmtp(mailbox, access);
}
