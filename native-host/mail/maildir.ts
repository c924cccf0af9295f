import {
  closeSync,
  existsSync,
  fsync,
  futimesSync,
  mkdirSync,
  openSync,
  readdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { moveFile, syncFolder } from '../platform/files.ts';
import { inPieces } from './bytes.ts';
import { decodeFolderName, encodeFolderName } from './imap/folder-names.ts';
import { toLf, withWholeLineEnds } from './line-ends.ts';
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
const OUR_NAME = /^([0-9a-f]{64})\.mailmarks/;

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

function spelt(root: string, folder: readonly string[]): string {
  const names = folder.map((name) => encodeFolderName(name.replace(/[./\\:*?"<>|\p{Cc}]/gu, '_')).slice(0, 100) || '_');
  return names.length === 0 ? root : join(root, `.${names.join('.')}`);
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
  return ['new', 'cur'].flatMap((part) =>
    readdirSync(join(path, part))
      .filter((name) => !name.startsWith('.'))
      .sort()
      .map((name) => ({ name, path: join(path, part, name) })),
  );
}

/** A file's flags are part of its name, and change. */
export const withoutFlags = (name: string): string => name.replace(/[:;!]2,.*$/, '');

export const nameFor = (id: string): string => `${id}.mailmarks`;
export const idInName = (name: string): string | undefined => OUR_NAME.exec(name)?.[1];

export function idsInMaildir(path: string): Set<string> {
  return new Set(listMaildir(path).flatMap(({ name }) => idInName(name) ?? []));
}

/**
 * Returns once all of them are on disk, with the keywords that each has lost for want of a letter.
 * They are synced side by side, which lets the file system do it in one go.
 */
export async function writeToMaildir(path: string, messages: readonly (Mail & { id: string })[]): Promise<string[][]> {
  const keywordLetters = await assignLetters(
    path,
    messages.flatMap(({ keywords = [] }) => keywords),
  );
  const draftOf = (id: string): string => `${path}/tmp/${nameFor(id)}`;
  const files: number[] = [];
  try {
    try {
      for (const { id, bytes, date } of messages) {
        const file = openSync(draftOf(id), 'w', 0o600);
        files.push(file);
        for (const piece of withWholeLineEnds(inPieces(bytes))) writeFileSync(file, toLf(piece));
        // Mail servers take a file's time as the day that the message arrived.
        futimesSync(file, date, date);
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
  for (const { id, flags, keywords = [] } of messages) {
    const letters = [
      ...LETTERS.map(([flag, letter]) => (flags.includes(flag) ? letter : '')),
      ...new Set(keywords.map((keyword) => keywordLetters.get(keyword) ?? '').sort()),
    ].join('');
    const part = `${path}/${letters ? 'cur' : 'new'}`;
    moveFile(draftOf(id), `${part}/${nameFor(id)}${letters && INFO + letters}`);
    parts.add(part);
  }
  for (const part of parts) syncFolder(part);
  return messages.map(({ keywords = [] }) => keywords.filter((keyword) => !keywordLetters.has(keyword)));
}
