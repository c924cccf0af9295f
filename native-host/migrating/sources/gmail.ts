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
export function asLabel(folder: SourceFolder, listed: AccountFolder): SourceFolder {
  if (isAllMail(listed)) return { ...folder, names: ['Archive'], use: 'archive', leftOutAs: undefined };
  const isGmails = folder.names.length > 1 && /^\[(Gmail|Google Mail)\]$/.test(folder.names[0] ?? '');
  // A label that is called Trash is a label all the same.
  return isGmails ? { ...folder, names: folder.names.slice(1) } : { ...folder, use: undefined };
}

/** Gmail's own labels, by the attribute of the folder that shows each. */
const ATTRIBUTES: Record<string, RegExp> = {
  '\\sent': /\\Sent\b/i,
  '\\draft': /\\Drafts\b/i,
  '\\drafts': /\\Drafts\b/i,
  '\\starred': /\\Flagged\b/i,
  '\\important': /\\Important\b/i,
};

/** The paths of the folders that a list of labels means. */
export function foldersOfLabels(list: string, folders: readonly SourceFolder[], listed: readonly AccountFolder[]) {
  const pathOf = (label: string): string | undefined =>
    label === '\\inbox' ? 'INBOX' : listed.find(({ attributes }) => ATTRIBUTES[label]?.test(attributes))?.path;
  const paths = labelsIn(list).map((label) => (label.startsWith('\\') ? pathOf(label.toLowerCase()) : label));
  const shown = folders.filter((folder) => paths.includes(folder.path) && !holdsItsOwn(folder));
  // A star is a flag, and what is important is Gmail's guess. Neither files a message.
  const isFiled = shown.some(({ leftOutAs }) => !leftOutAs);
  return [...shown, ...(isFiled ? [] : listed.filter(isAllMail))].map(({ path }) => path);
}
