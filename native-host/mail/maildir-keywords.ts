import { rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { readIfPresent, writeDurably } from '../platform/files.ts';
import { systemCodeOf } from '../protocol/errors.ts';
import { isKeyword } from './message.ts';

/** As Dovecot has it: a file's keywords are the letters a to z in its name, and a file in each folder names those. */

const LETTERS = 'abcdefghijklmnopqrstuvwxyz';
export const KEYWORDS_FILE = 'dovecot-keywords';
const LOCK = 'dovecot-uidlist.lock';

/** After this long Dovecot, too, takes a lock for abandoned. */
const STALE_MS = 120_000;

/** By the number of their letter. */
function parseNames(list = ''): Map<number, string> {
  return new Map(Array.from(list.matchAll(/^(\d+) (\S+)/gm), ([, number, name = '']) => [Number(number), name]));
}

const readNames = (folder: string): Map<number, string> => parseNames(readIfPresent(join(folder, KEYWORDS_FILE)));

/** What the letters in a file's name stand for in this folder. */
export function keywordsIn(folder: string, info = ''): string[] {
  return /[a-z]/.test(info) ? keywordsNamed(readIfPresent(join(folder, KEYWORDS_FILE)), info) : [];
}

/** The same, from the text of the folder's list. */
export function keywordsNamed(list: string | undefined, info = ''): string[] {
  const letters = info.match(/[a-z]/g);
  if (!letters) return [];
  const names = parseNames(list);
  return letters.flatMap((letter) => names.get(LETTERS.indexOf(letter)) ?? []);
}

function isAbandoned(lock: string): boolean {
  const [pid, host] = (readIfPresent(lock) ?? '').trim().split(':');
  try {
    if (host === hostname()) process.kill(Number(pid), 0);
  } catch (error) {
    if (systemCodeOf(error) === 'ESRCH') return true;
  }
  return Math.abs(Date.now() - (statSync(lock, { throwIfNoEntry: false })?.mtimeMs ?? Date.now())) > STALE_MS;
}

/** Two writers at once could give one letter two meanings. */
async function whileLocked<T>(folder: string, work: () => T): Promise<T> {
  const lock = join(folder, LOCK);
  for (;;) {
    try {
      writeFileSync(lock, `${process.pid}:${hostname()}`, { flag: 'wx' });
      break;
    } catch (error) {
      if (systemCodeOf(error) !== 'EEXIST') throw error;
      if (isAbandoned(lock)) rmSync(lock, { force: true });
      else await sleep(50);
    }
  }
  try {
    return work();
  } finally {
    rmSync(lock, { force: true });
  }
}

const letterIn = (names: ReadonlyMap<number, string>, keyword: string): string | undefined =>
  [...LETTERS].find((_, number) => names.get(number)?.toLowerCase() === keyword.toLowerCase());

const freeNumber = (names: ReadonlyMap<number, string>): number =>
  [...LETTERS].findIndex((_, number) => !names.has(number));

function addNames(folder: string, keywords: readonly string[]): Map<number, string> {
  const names = readNames(folder);
  for (const keyword of keywords)
    if (!letterIn(names, keyword) && freeNumber(names) >= 0) names.set(freeNumber(names), keyword);
  const path = join(folder, KEYWORDS_FILE);
  const before = statSync(path, { throwIfNoEntry: false });
  writeDurably(path, Array.from(names, ([number, name]) => `${number} ${name}\n`).join(''), before?.mode);
  // Dovecot reads the file again only if its time, in whole seconds, has changed.
  const changed = new Date(Math.max(Date.now(), (before?.mtimeMs ?? 0) + 1000));
  utimesSync(path, changed, changed);
  return names;
}

/** Gives these keywords their letters in a folder, as far as the letters go. */
export async function assignLetters(folder: string, keywords: readonly string[]): Promise<Map<string, string>> {
  const wanted = [...new Set(keywords)].filter(isKeyword);
  if (wanted.length === 0) return new Map();
  const present = readNames(folder);
  const isEnough = freeNumber(present) < 0 || wanted.every((keyword) => letterIn(present, keyword));
  const names = isEnough ? present : await whileLocked(folder, () => addNames(folder, wanted));
  const letters = wanted.map((keyword) => [keyword, letterIn(names, keyword) ?? ''] as const);
  return new Map(letters.filter(([, letter]) => letter));
}
