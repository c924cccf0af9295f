import { createHash } from 'node:crypto';
import {
  closeSync,
  existsSync,
  fstatSync,
  fsync,
  futimesSync,
  mkdirSync,
  openSync,
  readdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { promisify } from 'node:util';
import { moveFile, syncFolder } from '../platform/files.ts';
import { inPieces } from './bytes.ts';
import { shortHash } from './header.ts';
import { decodeFolderName, encodeFolderName } from './imap/folder-names.ts';
import { toLf, withWholeLineEnds } from './line-ends.ts';
import { measureOf } from './maildir-file.ts';
import { assignLetters, keywordsIn } from './maildir-keywords.ts';
import type { Flag, Mail } from './message.ts';

const syncToDisk = promisify(fsync);

export const LETTERS: [Flag, string][] = [
  ['draft', 'D'],
  ['flagged', 'F'],
  ['answered', 'R'],
  ['seen', 'S'],
];

/** Windows allows no colon in a file name. */
export const INFO = process.platform === 'win32' ? ';2,' : ':2,';
const OUR_NAME = /^([0-9a-f]{64})\.mailmarks(?:,A=(-?\d+))?(?:,H=([0-9a-f]{16}))?/;

/** Damaged files are moved to this directory at the top of a Maildir, where no mail program looks. */
export const DAMAGED_FOLDER = 'mailmarks-damaged';

const MOST_LEVEL_BYTES = 100;
const MOST_NAME_BYTES = 255;

/** Maildir++: each folder is a sibling named `.Parent.Child`, so no name can lead out of the root. */
export function maildirFolder(root: string, folder: readonly string[]): string {
  const asGiven = spelt(root, folder);
  if (!/[^ -~]/.test(folder.join('')) || existsSync(asGiven)) return asGiven;
  // macOS writes "ü" as two characters. Both ways mean the folder that is there, and a new one is composed.
  const inForm = (form: string): string =>
    spelt(
      root,
      folder.map((name) => name.normalize(form)),
    );
  return existsSync(inForm('NFD')) ? inForm('NFD') : inForm('NFC');
}

/** As many whole characters as fit into so many bytes once they are encoded. A cut within an encoded run is no name. */
function encodedWithin(name: string, bytes: number): string {
  const characters = [...name].slice(0, bytes);
  while (encodeFolderName(characters.join('')).length > bytes) characters.pop();
  return encodeFolderName(characters.join(''));
}

/** A name that is too long keeps its beginning, and ends in a digest of the whole. `mailmarks-folders.json` has the rest. */
function shortened(name: string, bytes: number): string {
  const encoded = encodeFolderName(name);
  if (encoded.length <= bytes || encoded === name) return encoded.slice(0, bytes);
  return `${encodedWithin(name, bytes - 9)}~${digestOfNames([name])}`;
}

const digestOfNames = (names: readonly string[]): string =>
  createHash('sha256').update(names.join('/')).digest('hex').slice(0, 8);

function spelt(root: string, folder: readonly string[]): string {
  if (folder.length === 0) return root;
  const names = folder.map((name) => name.replace(/[./\\:*?"<>|\p{Cc}]/gu, '_') || '_');
  const levels = names.map((name) => shortened(name, MOST_LEVEL_BYTES));
  // Releases up to 0.2 cut each level blindly. A folder that they made carries on under that name.
  const first = `.${names.map((name) => encodeFolderName(name).slice(0, MOST_LEVEL_BYTES)).join('.')}`;
  const whole = `.${levels.join('.')}`;
  if (whole === first && first.length <= MOST_NAME_BYTES) return join(root, whole);
  if (first.length <= MOST_NAME_BYTES && existsSync(join(root, first))) return join(root, first);
  if (whole.length <= MOST_NAME_BYTES) return join(root, whole);
  // The levels that do not fit become one, which begins like the folder's own name.
  const last = `${encodedWithin(names.at(-1) ?? '', 40)}~${digestOfNames(names)}`;
  while (`.${[...levels, last].join('.')}`.length > MOST_NAME_BYTES) levels.pop();
  return join(root, `.${[...levels, last].join('.')}`);
}

/** The way back from `maildirFolder`. */
export const namesOfDirectory = (name: string): string[] => name.slice(1).split('.').map(decodeFolderName);

export const lettersInName = (name: string): string => /[:;!]2,([A-Za-z]*)$/.exec(name)?.[1] ?? '';

export function flagsInName(name: string): Flag[] {
  const letters = lettersInName(name);
  return LETTERS.filter(([, letter]) => letters.includes(letter)).map(([flag]) => flag);
}

/** Of a message in a folder's `cur`. Nothing is read for one that has none. */
export const keywordsOfFile = (path: string): string[] => keywordsIn(dirname(dirname(path)), lettersInName(path));

export function isMaildir(path: string): boolean {
  // The path itself comes first, because a file such as `.DS_Store` can lie among the folders.
  return ['', 'cur', 'new'].every((part) => statSync(join(path, part), { throwIfNoEntry: false })?.isDirectory());
}

export function createMaildir(path: string): void {
  const made = ['tmp', 'new', 'cur'].map((part) => mkdirSync(join(path, part), { recursive: true, mode: 0o700 }));
  if (made.some(Boolean)) for (const folder of [path, dirname(path)]) syncFolder(folder);
}

/** `new` comes first, so that a message that a mail program moves to `cur` meanwhile is not missed. */
export function listMaildir(path: string): { name: string; path: string }[] {
  return ['new', 'cur'].flatMap((part) => {
    // Joined without `join`, all paths share the memory of their beginning.
    const folder = join(path, part) + sep;
    return readdirSync(folder)
      .filter((name) => !name.startsWith('.'))
      .sort()
      .map((name) => ({ name, path: folder + name }));
  });
}

/** A file's flags are part of its name, and change. */
export const withoutFlags = (name: string): string => name.replace(/[:;!]2,.*$/, '');

/** A message that is to be written. `hash` is the `mailId` of its bytes, where that may differ from its id. */
export interface MaildirMail extends Mail {
  id: string;
  hash?: string;
}

/**
 * A file's name says what a plain copy to another disk would otherwise lose: when the message arrived (`A`), and the
 * hash of its content (`H`) where its id is not that hash.
 */
function nameFor({ id, date, hash = id }: MaildirMail): string {
  const digest = shortHash(hash) === shortHash(id) ? '' : `,H=${shortHash(hash)}`;
  return `${id}.mailmarks,A=${Math.floor(date.getTime() / 1000) || 0}${digest}`;
}

/** What the name of one of our files says. Releases up to 0.2 gave only the id. */
export function readName(name: string): { id: string; arrived?: Date; digest?: string } | undefined {
  const [, id, seconds, digest] = OUR_NAME.exec(name) ?? [];
  if (!id || !seconds) return id ? { id } : undefined;
  return { id, arrived: new Date(Number(seconds) * 1000), digest: digest ?? shortHash(id) };
}

export const idInName = (name: string): string | undefined => OUR_NAME.exec(name)?.[1];

export function idsInMaildir(path: string): Set<string> {
  return new Set(listMaildir(path).flatMap(({ name }) => idInName(name) ?? []));
}

export interface Written {
  /** Without flags. */
  name: string;
  /** As the disk has them. */
  size: number;
  time: number;
  /** The keywords that it has lost for want of a letter. */
  lostKeywords: string[];
}

/** Returns once all of them are on disk. They are synced side by side, which lets the file system do it in one go. */
export async function writeToMaildir(path: string, messages: readonly MaildirMail[]): Promise<Written[]> {
  const keywordLetters = await assignLetters(
    path,
    messages.flatMap(({ keywords = [] }) => keywords),
  );
  const draftOf = (id: string): string => `${path}/tmp/${id}.mailmarks`;
  const files: number[] = [];
  const written: Written[] = [];
  try {
    try {
      for (const message of messages) {
        const { id, bytes, date, keywords = [] } = message;
        const file = openSync(draftOf(id), 'w', 0o600);
        files.push(file);
        for (const piece of withWholeLineEnds(inPieces(bytes))) writeFileSync(file, toLf(piece));
        // Mail servers take a file's time as the day that the message arrived.
        futimesSync(file, date, date);
        const lostKeywords = keywords.filter((keyword) => !keywordLetters.has(keyword));
        written.push({ name: nameFor(message), ...measureOf(fstatSync(file)), lostKeywords });
      }
      const results = await Promise.allSettled(files.map((file) => syncToDisk(file)));
      for (const result of results) if (result.status === 'rejected') throw result.reason;
    } finally {
      for (const file of files) closeSync(file);
    }
  } catch (error) {
    for (const { id } of messages) rmSync(draftOf(id), { force: true });
    throw error;
  }
  const parts = new Set<string>();
  for (const [index, { id, flags, keywords = [] }] of messages.entries()) {
    const letters = [
      ...LETTERS.map(([flag, letter]) => (flags.includes(flag) ? letter : '')),
      ...new Set(keywords.map((keyword) => keywordLetters.get(keyword) ?? '').sort()),
    ].join('');
    const part = `${path}/${letters ? 'cur' : 'new'}`;
    moveFile(draftOf(id), `${part}/${written[index]?.name}${letters && INFO + letters}`);
    parts.add(part);
  }
  for (const part of parts) syncFolder(part);
  return written;
}
