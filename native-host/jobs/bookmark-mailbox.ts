import { type Mailbox, resolveMailbox, withRecipient } from '../accounts/mailbox.ts';
import { assertWritable } from '../delivery/target.ts';
import { LIBRARY_FOLDER } from '../protocol/bookmark.ts';
import { MailmarksError } from '../protocol/errors.ts';
import type { Settings } from '../protocol/settings.ts';

/** Where bookmarks go: `to`, or else the setting. */
export function bookmarkMailbox(settings: Settings, to?: string): Mailbox {
  const text = to ?? settings.bookmarks.to;
  if (!text) throw new MailmarksError('no-destination', 'No mailbox is set for bookmarks yet.');
  const mailbox = resolveMailbox(text, settings, ['smtp', 'imap']);
  assertWritable(mailbox);
  if (mailbox.protocol === 'imap' && mailbox.folder.length === 0) return { ...mailbox, folder: [LIBRARY_FOLDER] };
  const { recipient } = settings.bookmarks;
  const isOwnAccount = mailbox.protocol === 'smtp' && text === settings.bookmarks.to && !text.includes('://');
  return isOwnAccount && recipient ? withRecipient(mailbox, recipient) : mailbox;
}
