import { DAMAGED_FOLDER, namesOfDirectory } from '../maildir.ts';
import { type Marks, marksInName } from './flags.ts';
import type { Hints } from './kinds.ts';

/** How mail programs lay out their folders. This goes by names alone, so it holds on a disk and in an archive alike. */

export interface FolderPlace {
  /** The mail folder that it stands for. */
  folder: string[];
  /** The names of the folders in it. */
  subfolders: readonly string[];
  inAppleMailbox?: boolean;
  /** It is a Maildir's `cur` or `new`, certainly or by its name alone. */
  part?: { name: string; isCertain: boolean; of: string[] };
  /** It is a Maildir's `tmp`. */
  isUnfinished?: boolean;
  /** It is the folder that Google Takeout makes, or lies in that. */
  takeout?: 'top' | 'within';
  /** Why it is not looked into. `isKnown` says that it holds no mail of its own. */
  passedOver?: { what: string; isKnown: boolean };
}

export interface FilePlace extends Hints {
  /** Where it goes if it is one message. */
  folder: string[];
  /** Where its messages go if it is an mbox. */
  asFolder: string[];
  marks?: Marks;
  /** The user named this very file. */
  isNamed?: boolean;
}

/** Indexes and settings that mail programs and systems keep beside the mail. */
const COMPANION = new RegExp(
  [
    /\.(msf|snm|dat|toc|plist|emlxpart|json|html|ini|index(\.\w+)*|sqlite|db|lock|cmeta|ev-summary(-meta)?)$/,
    /^(table_of_contents|dovecot|maildir(folder|size)|\.?subscriptions$|mailmarks-|courier)/,
    /^\.(_|DS_Store$|keep$|git\w+$|directory$|mh_sequences$|uidvalidity$|mbsyncstate|mailboxlist$)/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'i',
);

const NO_MAIL =
  /^(\.(git|hg|svn|notmuch|AppleDouble|Spotlight-V100|fseventsd)|__MACOSX|courierimaphieracl|.*\.mozmsgs)$/;
const WASTEBASKET = /^(\.Trashes|\.Trash-\d+)$/;

export const UNFINISHED = "is in a Maildir's tmp, where mail is not yet whole";

const DOCUMENT = /\.((doc|xls|ppt)[xm]|od[tspg]|pages|numbers|key|epub|jar|apk|xpi)$/i;

/** Takeout translates some of its folders, Mail among them. In those that are not named here, content decides. */
const TAKEOUT = /^Takeout( \d+| \(\d+\))?$/;
const OTHER_PRODUCT =
  /^(Google\s(?!Mail|Groups)|YouTube|Maps|Android\s|(Calendar|Contacts|Keep|Chrome|Tasks|Fit|Voice|Hangouts|My Activity)$)/;

/** People keep old mail there too, so it is not passed over in silence. */
const DRIVE = 'holds files from Google Drive. If there is mail among them, upload that by itself';

/** The levels that Apple Mail puts between a mailbox and its messages. */
const APPLE_LEVEL = /^([\dA-F]{8}-[\dA-F-]{27}|Data|Messages|\d)$/;

/** A time and a host, or a name with flags. */
const MAILDIR_NAME =
  /^\d+[._](?!(mbox|mbx|mbs|emlx?|txt|\d+)$)(?!.*\.(mbox|mbx|txt)$)|^\d{9}|\.mailmarks(,|$)|2,[A-Za-z]*$/i;

const folderName = (name: string): string => name.replace(/\.(mbox|mbx|sbd|imapmbox)$/i, '');

function namesFor(name: string): string[] {
  // KMail keeps what is below `inbox` in `.inbox.directory`.
  const parent = /^\.(.+)\.directory$/.exec(name)?.[1];
  if (parent) return [folderName(parent)];
  // Maildir++ keeps each folder as `.Parent.Child`.
  return name.startsWith('.') ? namesOfDirectory(name) : [folderName(name)];
}

/** The place of a folder that the user named. */
export function topPlace(name: string, subfolders: readonly string[]): FolderPlace {
  const part = /^(cur|new)$/.test(name) ? { name, isCertain: false, of: [] } : undefined;
  const takeout = TAKEOUT.test(name) ? 'top' : undefined;
  return { folder: [], subfolders, inAppleMailbox: /\.(imap)?mbox$/.test(name), part, takeout };
}

export function placeOfFolder(parent: FolderPlace, name: string, subfolders: readonly string[]): FolderPlace {
  const { folder, inAppleMailbox } = parent;
  const has = (part: string): boolean => parent.subfolders.includes(part);
  const takeout = TAKEOUT.test(name) ? 'top' : parent.takeout && 'within';
  const below: FolderPlace = { folder: [...folder, ...namesFor(name)], subfolders, takeout };
  // Git and some archivers drop empty folders, so any of a Maildir's three can be missing.
  const isMaildir = has('cur') && (has('new') || has('tmp'));
  if (name === 'cur' || name === 'new') return { ...below, part: { name, isCertain: isMaildir, of: folder } };
  if (name === 'tmp' && has('cur')) return { ...below, isUnfinished: true };
  if (inAppleMailbox && APPLE_LEVEL.test(name)) return { folder, subfolders, inAppleMailbox };

  if (name === DAMAGED_FOLDER) return { ...below, passedOver: { what: 'holds damaged files', isKnown: true } };
  // The mail of a list about git is in `.git` too.
  if (subfolders.includes('cur') || subfolders.includes('new')) return below;
  if (parent.takeout === 'top' && /^(Google\s)?Drive$/.test(name))
    return { ...below, passedOver: { what: DRIVE, isKnown: false } };
  const isOtherProduct = parent.takeout === 'top' && OTHER_PRODUCT.test(name);
  if (NO_MAIL.test(name) || isOtherProduct || (inAppleMailbox && name === 'Attachments'))
    return { ...below, passedOver: { what: 'holds no mail', isKnown: true } };
  if (WASTEBASKET.test(name)) return { ...below, passedOver: { what: 'holds deleted files', isKnown: false } };
  return { ...below, inAppleMailbox: /mbox$/.test(name) };
}

export function placeOfFile({ folder, part, takeout }: Omit<FolderPlace, 'subfolders'>, name: string): FilePlace {
  const isOfOtherProduct = takeout !== undefined && !part && !/\.(mbox|eml|7z|rar)$/i.test(name);
  const isCompanion = COMPANION.test(name) || isOfOtherProduct;
  if (part && !name.startsWith('.') && (part.isCertain || MAILDIR_NAME.test(name))) {
    // With no flags in its name, what is in `new` is unread and what is in `cur` may have them in its header.
    const marks = marksInName(name) ?? (part.name === 'new' ? { flags: [] } : undefined);
    return { folder: part.of, asFolder: part.of, isMessage: true, isCompanion, marks };
  }
  const own = part?.name === 'cur' ? part.of : folder;
  if (/[:;!]2,[A-Za-z]*$/.test(name)) return { folder: own, asFolder: own, isMessage: true, marks: marksInName(name) };
  if (/^\d+\.mbs$/i.test(name)) {
    // Opera keeps an mbox for each message, below folders for its year, month and day.
    const above = /^\d{4} \d\d \d\d$/.test(own.slice(-3).join(' ')) ? own.slice(0, -3) : own;
    return { folder: above, asFolder: above, isSingle: true };
  }
  const asFolder = /^mbox$|\.eml$/i.test(name) ? own : [...own, folderName(name).replace(/\.[po]st$/i, '')];
  return {
    folder: own,
    asFolder,
    isSingle: /\.(eml|mht(ml)?|nws)$/i.test(name),
    isCompanion,
    isDocument: DOCUMENT.test(name),
  };
}
