import { type AccountFolder, labelsIn } from '../../mail/imap/listing.ts';
import { MEGABYTE } from '../../protocol/limits.ts';
import type { SourceFolder } from './source.ts';

/** At Gmail, only All Mail, Spam and Trash hold mail. Every other folder shows the part of All Mail that has its label. */

/** Google publishes this for Workspace. Past it, the server disconnects or crawls. */
export const GMAIL_BYTES_PER_DAY = 2500 * MEGABYTE;

export const NO_ALL_MAIL =
  'Gmail hides All Mail, so mail with no label is left out, and mail with several is downloaded for each. Turn on "Show in IMAP" for it in Gmail\'s settings, under Labels.';

export const isAllMail = ({ attributes }: AccountFolder): boolean => /\\All\b/i.test(attributes);

export const holdsItsOwn = ({ use }: SourceFolder): boolean => use === 'junk' || use === 'trash';

/** Gmail's own folders lose the name above them. All Mail stands for the mail that has no label. */
export function asLabel(folder: SourceFolder, listed: AccountFolder): SourceFolder[] {
  // A star is a flag, and what is important is Gmail's guess.
  if (/\\(Flagged|Important)\b/i.test(listed.attributes)) return [];
  if (isAllMail(listed)) return [{ ...folder, names: ['Archive'], use: 'archive', leftOutAs: undefined }];
  const isGmails = folder.names.length > 1 && /^\[(Gmail|Google Mail)\]$/.test(folder.names[0] ?? '');
  // A label that is called Trash is a label all the same.
  return [isGmails ? { ...folder, names: folder.names.slice(1) } : { ...folder, use: undefined }];
}

/** The paths of the folders that a list of labels means. */
export function foldersOfLabels(list: string, folders: readonly SourceFolder[], allMail: string): string[] {
  const withUse = (use: string) => folders.find((folder) => folder.use === use)?.path;
  const own: Record<string, string | undefined> = {
    '\\inbox': 'INBOX',
    '\\sent': withUse('sent'),
    '\\draft': withUse('drafts'),
    '\\drafts': withUse('drafts'),
  };
  const paths = labelsIn(list).map((label) => (label.startsWith('\\') ? own[label.toLowerCase()] : label));
  const shown = folders.flatMap((folder) => (paths.includes(folder.path) && !holdsItsOwn(folder) ? folder.path : []));
  return shown.length > 0 ? shown : [allMail];
}
