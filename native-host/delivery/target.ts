import { type Mailbox, resolveMailbox } from '../accounts/mailbox.ts';
import { MailmarksError } from '../protocol/errors.ts';
import type { Style } from '../protocol/settings.ts';
import type { Access } from '../run/run.ts';
import { BOOKMARKS } from '../store/ledger.ts';
import { loadSettings } from '../store/settings.ts';
import type { Destination } from './destination.ts';

/** A mailbox, and what is being delivered to it. */
export interface Target {
  mailbox: Mailbox;
  kind: 'bookmarks' | 'mail';
  /** Goes before each subject. */
  tag?: string;
  style?: Style;
}

/** Where other people's mail goes. An account takes it over IMAP if it can, which keeps dates and senders. */
export function mailTarget({ to, tag, style }: { to: string; tag?: string; style?: Style }): Target {
  const mailbox = resolveMailbox(to, loadSettings(), ['imap', 'smtp']);
  assertWritable(mailbox);
  return { mailbox, kind: 'mail', tag, style };
}

/** Where in the ledger a message for this folder is counted. SMTP knows no folders, so all counts as the inbox. */
export function ledgerFolder({ mailbox, kind }: Target, folder: readonly string[]): string {
  if (kind === 'bookmarks') return BOOKMARKS;
  const path = mailbox.protocol === 'smtp' ? '' : [...mailbox.folder, ...folder].join('/');
  return `mail:${path.replace(/^inbox$/i, '')}`;
}

export function assertWritable(mailbox: Mailbox): void {
  if (mailbox.protocol === 'pop3') {
    throw new MailmarksError('usage', 'Nothing can be delivered over POP3.', {
      advice: 'Use an SMTP, IMAP or Maildir mailbox.',
    });
  }
}

/** Each protocol's code is loaded only when it is used, which keeps the host quick to start. */
export async function openDestination({ mailbox }: Target, access: Access): Promise<Destination> {
  if (mailbox.protocol === 'maildir') return (await import('./destinations/maildir.ts')).openMaildir(mailbox.path);
  if (mailbox.protocol === 'imap') return (await import('./destinations/imap.ts')).openImap(mailbox, access);
  return (await import('./destinations/smtp.ts')).openSmtp(mailbox, access);
}
