import { addressParser } from 'postal-mime';
import type { Header } from '../../../mail/header.ts';
import { BOOKMARK_HEADER, CARRIED_HEADER, ID_HEADER } from '../../../mail/message.ts';
import { isLinkId } from './migrated-id.ts';

/** Where a mailed link counts. Only the user can put mail in either; anyone can forge a copy in the inbox. */
export type LinkFolder = 'sent' | 'library';

/** The text comes first, and the pictures of a preview after it. So no more of a message than this is read. */
export const LINK_BYTES = 128 * 1024;

const RECIPIENTS = ['to', 'cc', 'bcc'];
/** Mailmarks wrote or carried a message with one of the first three, and a mailing list sent one with the others. */
const NOT_THE_USERS = [BOOKMARK_HEADER, CARRIED_HEADER, 'x-original-from', 'list-id', 'list-unsubscribe'];

/** All that `mayBeLink` looks at. */
export const ADDRESSING_FIELDS = ['from', ...RECIPIENTS, ...NOT_THE_USERS, ID_HEADER, 'auto-submitted', 'message-id'];

/** RFC 5233: me+links@example.net is me@example.net. */
const withoutDetail = (address: string): string => address.toLowerCase().replace(/\+[^@]*@/, '@');

export function addressesIn(header: Header, ...names: string[]): string[] {
  return names
    .flatMap((name) => header.all(name))
    .flatMap((value) => addressParser(value.slice(0, 4000), { flatten: true }))
    .map(({ address = '' }) => withoutDetail(address));
}

/** In Sent the sender is the user, under whichever alias. */
function isToUserAlone(header: Header, account: string): boolean {
  const own = [withoutDetail(account), ...addressesIn(header, 'from').slice(0, 1)].filter(Boolean);
  const recipients = addressesIn(header, ...RECIPIENTS);
  return recipients.length > 0 && recipients.every((address) => own.includes(address));
}

/** What the header alone can tell, so that letters need not be downloaded. `account` is the mailbox's address. */
export function mayBeLink(header: Header, folder: LinkFolder, account: string): boolean {
  if (NOT_THE_USERS.some((name) => header.find(name))) return false;
  if (!header.all(ID_HEADER).every(isLinkId)) return false;
  if (!/^no\b/i.test(header.get('auto-submitted') ?? 'no')) return false;
  if (header.get('message-id')?.endsWith('@mailmarks.invalid>')) return false;
  return folder === 'library' || isToUserAlone(header, account);
}
