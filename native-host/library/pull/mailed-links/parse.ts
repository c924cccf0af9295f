import PostalMime from 'postal-mime';
import { dateOf } from '../../../mail/dates.ts';
import { readHeader } from '../../../mail/header.ts';
import { fieldText } from '../../../mail/header-text.ts';
import { ATTACHED_NOTE } from '../../../mail/message.ts';
import { cleanBookmark, isoDate, ROOTS, skipReason } from '../../../protocol/bookmark.ts';
import type { BookmarkRecord } from '../../../protocol/record.ts';
import { MARKERS } from '../../format/markers.ts';
import { LONG_AGO, recordOf } from '../../model/records.ts';
import { LINK_BYTES } from './addressing.ts';
import { writtenIn } from './html-text.ts';
import { sharedLink } from './link-text.ts';

export interface MailedLink {
  from: string;
  record: BookmarkRecord;
}

/** The record depends on the message alone, so that every computer makes the same bookmark message of it. */
export async function parseMailedLink(bytes: Buffer): Promise<MailedLink | undefined> {
  const mail = await PostalMime.parse(bytes.subarray(0, LINK_BYTES)).catch(() => undefined);
  if (!mail || mail.attachments.some(({ mimeType }) => !/^image\/|signature$/.test(mimeType))) return undefined;
  // Only HTML says where a signature starts, and iOS can leave a link out of the plain text.
  const written = mail.html ? writtenIn(mail.html) : { text: mail.text ?? '', titles: new Map() };
  if ([ATTACHED_NOTE, ...MARKERS].some((ours) => written.text.includes(ours))) return undefined;

  const header = readHeader(bytes);
  const link = sharedLink(fieldText(header, 'subject'), written);
  const sent = dateOf(header)?.getTime();
  const added = sent === undefined ? null : isoDate(sent);
  const bookmark = link && cleanBookmark({ ...link, folder: [ROOTS.mobile], added });
  if (!bookmark || skipReason(bookmark)) return undefined;
  return {
    from: fieldText(header, 'from').slice(0, 200),
    record: { ...recordOf(bookmark, added ?? LONG_AGO), kind: 'bookmark', ...(sent && { positions: [[sent, 1]] }) },
  };
}
