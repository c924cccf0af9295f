import { assertNotGmail, type Mailbox, resolveMailbox, withRecipient } from '../../accounts/mailbox.ts';
import { underPresentName } from '../../accounts/removed.ts';
import { readableSide } from '../../accounts/ways.ts';
import { assertWritable, destinationOf } from '../../delivery/target.ts';
import { LIBRARY_FOLDER } from '../../protocol/bookmark.ts';
import { hasCode, MailmarksError } from '../../protocol/errors.ts';
import type { Replies } from '../../protocol/requests.ts';
import type { Status } from '../../protocol/results.ts';
import type { Settings } from '../../protocol/settings.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { librarySize, libraryVersion } from '../../store/library/library.ts';
import { countHeld } from '../../store/library/pulled.ts';

/** Where bookmarks go: `to`, or else the setting. */
export function bookmarkMailbox(settings: Settings, to?: string): Mailbox {
  const text = to ?? settings.bookmarks.to;
  if (!text) throw new MailmarksError('no-destination', 'No mailbox is set for bookmarks yet.');
  const mailbox = resolveMailbox(text, settings, ['smtp', 'imap']);
  assertWritable(mailbox);
  assertNotGmail(mailbox, 'keep bookmarks');
  if (mailbox.protocol === 'imap' && mailbox.folder.length === 0) return { ...mailbox, folder: [LIBRARY_FOLDER] };
  const { recipient } = settings.bookmarks;
  const isOwnAccount = mailbox.protocol === 'smtp' && text === settings.bookmarks.to && !text.includes('://');
  return isOwnAccount && recipient ? withRecipient(mailbox, recipient) : mailbox;
}

/** The same, or nothing where the settings name no mailbox, or one that they do not define. */
export function usableMailbox(settings: Settings, to?: string): Mailbox | undefined {
  try {
    return bookmarkMailbox(settings, to && underPresentName(to));
  } catch (error) {
    if (!hasCode(error, 'usage', 'no-destination', 'not-found')) throw error;
    return undefined;
  }
}

export function isHome(mailbox: Mailbox): boolean {
  const home = usableMailbox(loadSettings());
  return home !== undefined && destinationOf(home) === destinationOf(mailbox);
}

/** A mailbox that bookmark messages can be read from. */
export interface LibraryHome {
  /** Its folder is the one chosen for the library. */
  mailbox: Mailbox;
  /** The destination whose history they are. */
  sentTo: Mailbox;
  /** Bookmarks are filed there rather than mailed, so a missing folder is worth a word. */
  expectsFolder: boolean;
  /** It was named for this run. */
  isNamed?: boolean;
}

/** Where what is sent to a destination can be read again, if anywhere. */
export function homeBehind(to: Mailbox): LibraryHome | undefined {
  if (to.protocol !== 'smtp') return { mailbox: to, sentTo: to, expectsFolder: true };
  const inbox = readableSide(to);
  return inbox && { mailbox: { ...inbox, folder: [LIBRARY_FOLDER] }, sentTo: to, expectsFolder: false };
}

/** What `pull` reads: `from`, or else where bookmarks go. */
export function libraryHome(from?: string): LibraryHome {
  const settings = loadSettings();
  const named = from === undefined ? undefined : resolveMailbox(from, settings, ['imap']);
  if (named) assertNotGmail(named, 'keep bookmarks');
  const home = named ? undefined : homeBehind(bookmarkMailbox(settings));
  if (home) return home;
  if (!named || named.protocol === 'smtp' || named.protocol === 'pop3') {
    throw new MailmarksError('usage', 'The library can only be read over IMAP, or from a Maildir.', {
      advice: 'Give the account an IMAP server, with `mailmarks account add` or in the options.',
    });
  }
  const expectsFolder = named.protocol === 'maildir' || named.folder.length > 0;
  const to = settings.bookmarks.to ? bookmarkMailbox(settings) : undefined;
  const receivesThem =
    named.protocol === 'imap' &&
    to?.protocol === 'smtp' &&
    named.recipient.toLowerCase() === to.recipient.toLowerCase();
  const mailbox = expectsFolder ? named : { ...named, folder: [LIBRARY_FOLDER] };
  return {
    mailbox,
    sentTo: receivesThem ? to : named,
    expectsFolder,
    isNamed: true,
  };
}

export function libraryStatus(mailbox?: Mailbox): Status['library'] {
  return {
    entries: librarySize(),
    held: countHeld(),
    canPull: mailbox !== undefined && homeBehind(mailbox) !== undefined,
  };
}

export function libraryState(): Replies['library.state'] {
  const settings = loadSettings();
  const mailbox = settings.bookmarks.to ? bookmarkMailbox(settings) : undefined;
  return { ...libraryStatus(mailbox), version: libraryVersion() ?? 0 };
}
