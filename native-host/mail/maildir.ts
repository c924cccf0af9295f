import { mkdirSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { syncFolder } from '../platform/files.ts';
import { encodeFolderName } from './imap/folder-names.ts';
import { type Flag, type Mail, toLf } from './message.ts';

const LETTERS: [Flag, string][] = [
  ['draft', 'D'],
  ['flagged', 'F'],
  ['answered', 'R'],
  ['seen', 'S'],
];

/** Windows allows no colon in a file name. */
const INFO = process.platform === 'win32' ? ';2,' : ':2,';
const OUR_NAME = /^([0-9a-f]{64})\.mailmarks/;

/** Maildir++: each folder is a sibling named `.Parent.Child`, so no name can lead out of the root. */
export function maildirFolder(root: string, folder: readonly string[]): string {
  const names = folder.map((name) => encodeFolderName(name.replace(/[./\\:*?"<>|\p{Cc}]/gu, '_')).slice(0, 100) || '_');
  return names.length === 0 ? root : join(root, `.${names.join('.')}`);
}

export function flagsInName(name: string): Flag[] {
  const letters = /[:;!]2,([A-Za-z]*)$/.exec(name)?.[1] ?? '';
  return LETTERS.filter(([, letter]) => letters.includes(letter)).map(([flag]) => flag);
}

export function isMaildir(path: string): boolean {
  return ['cur', 'new'].every((part) => statSync(join(path, part), { throwIfNoEntry: false })?.isDirectory());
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

export function idsInMaildir(path: string): Set<string> {
  return new Set(listMaildir(path).flatMap(({ name }) => OUR_NAME.exec(name)?.[1] ?? []));
}

/** Writes the messages side by side, and returns once all of them are on disk. */
export async function writeToMaildir(path: string, messages: readonly (Mail & { id: string })[]): Promise<void> {
  const results = await Promise.allSettled(messages.map((message) => writeOne(path, message)));
  for (const result of results) if (result.status === 'rejected') throw result.reason;
  for (const part of new Set(messages.map(({ flags }) => (flags.length > 0 ? 'cur' : 'new'))))
    syncFolder(join(path, part));
}

async function writeOne(path: string, { id, bytes, date, flags }: Mail & { id: string }): Promise<void> {
  const name = `${id}.mailmarks`;
  const draft = join(path, 'tmp', name);
  const file = await open(draft, 'w', 0o600);
  try {
    await file.writeFile(toLf(bytes));
    // Mail servers take a file's time as the day that the message arrived.
    await file.utimes(date, date);
    await file.sync();
    await file.close();
  } catch (error) {
    await file.close();
    rmSync(draft, { force: true });
    throw error;
  }
  const letters = LETTERS.flatMap(([flag, letter]) => (flags.includes(flag) ? letter : [])).join('');
  renameSync(draft, letters ? join(path, 'cur', name + INFO + letters) : join(path, 'new', name));
}
