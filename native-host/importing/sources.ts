import { existsSync, statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { isDenied } from '../platform/files.ts';
import { BROWSER_IDS, CHROMIUM_FILES, encryptedName, findProfiles, type Profile } from '../platform/profiles.ts';
import { thisSystem } from '../platform/system.ts';
import { hasCode, MailmarksError, systemCodeOf, toProblem } from '../protocol/errors.ts';
import { type FileOptions, readBookmarkFile } from './bookmark-file.ts';
import { readFavoritesFolder } from './formats/favorites-folder.ts';
import { Reading } from './reading.ts';
import { encrypted } from './refusals.ts';
import { abridged } from './wording.ts';

export interface SourceOptions extends FileOptions {
  profile?: string;
}

export function describeProfile({ browserName, name, failure }: Profile): string {
  if (failure) return `${browserName} (cannot be read)`;
  return name ? `${browserName} (${name})` : browserName;
}

/** Reads a SOURCE: a file, a folder, or an installed browser such as `firefox` or `chrome:Work`. */
export async function readSource(source: string, options: SourceOptions = {}): Promise<Reading> {
  const [, browser = '', wanted = options.profile] = /^([a-z]+)(?::(.+))?$/is.exec(source) ?? [];
  if (!BROWSER_IDS.includes(browser.toLowerCase())) return readPath(source, options);

  const profiles = (await findProfiles(thisSystem())).filter((profile) => profile.browser === browser.toLowerCase());
  if (profiles.length === 0 && existsSync(source)) return readPath(source, options);
  const names = profiles
    .filter(({ failure }) => !failure)
    .map(({ name }) => `"${name}"`)
    .join(', ');
  const isWanted = ({ name, path }: Profile) =>
    [name, basename(path), path].some((each) => each.toLowerCase() === wanted?.toLowerCase());
  const profile = wanted ? (profiles.find(isWanted) ?? profiles.find(({ failure }) => failure)) : profiles[0];
  if (!profile) {
    const advice = names ? `Its profiles are ${names}.` : 'Give the path of its profile, or of a copy of its files.';
    throw new MailmarksError(
      'not-found',
      `No bookmarks of ${browser}${wanted ? ` in a profile "${wanted}"` : ''} were found on this computer.`,
      { advice },
    );
  }
  const reading = await readProfile(profile, options);
  for (const other of profiles.filter(({ failure }) => failure))
    reading.notices.push(toProblem(unreadable(other.browserName, other.failure)).message);
  if (!wanted && profiles.filter(({ failure }) => !failure).length > 1)
    reading.notices.push(`Read ${describeProfile(profile)}. Choose among ${names} with --profile.`);
  return reading;
}

export async function readProfile({ browserName, path, failure }: Profile, options?: FileOptions): Promise<Reading> {
  if (failure) throw unreadable(browserName, failure);
  return readPath(path, options).catch((error) => Promise.reject(unreadable(browserName, error)));
}

/** Says whose bookmarks a missing permission hides. Any other error stays as it is. */
function unreadable(browserName: string, error: unknown): unknown {
  if (!isDenied(error)) return error;
  const remedy = thisSystem().os === 'macos' ? 'grant Full Disk Access' : 'check the permissions of that folder';
  return new MailmarksError(
    'not-permitted',
    `Mailmarks has no permission to read ${browserName}'s bookmarks. ${toProblem(error).message}`,
    { advice: `Export them from ${browserName} as HTML and sync that file, or ${remedy}.` },
  );
}

/** Every error names the file that it is about. */
export async function readPath(path: string, options: FileOptions = {}): Promise<Reading> {
  const reading = new Reading(options.name ?? resolve(path));
  try {
    if (statSync(path).isDirectory()) await readFolder(path, reading, options);
    else await readBookmarkFile(path, reading, options);
    if (reading.leftOut.size > 0)
      reading.notices.push(
        `These hold data that a bookmark has no place for, and were left out: ${abridged([...reading.leftOut])}.`,
      );
    return reading;
  } catch (error) {
    if (hasCode(error, 'bad-source', 'too-large'))
      throw new MailmarksError(error.code, `${options.name ?? path}: ${error.message}`, error);
    throw systemCodeOf(error) === 'EPERM' && path.includes('Safari') ? unreadable('Safari', error) : error;
  }
}

async function readFolder(folder: string, reading: Reading, { encoding }: FileOptions): Promise<void> {
  const has = (name: string): boolean => statSync(join(folder, name), { throwIfNoEntry: false })?.isFile() ?? false;
  const files = ['places.sqlite', ...CHROMIUM_FILES].filter(has);
  const hasEncrypted = CHROMIUM_FILES.some((file) => has(encryptedName(file)) && !has(file));
  const hasEncryptedCopy = CHROMIUM_FILES.some((file) => has(encryptedName(file)));
  const failures: MailmarksError[] = [];
  for (const file of files) {
    await readBookmarkFile(join(folder, file), reading).catch((error) => {
      if (!hasCode(error, 'bad-source')) throw error;
      failures.push(new MailmarksError(error.code, `${file}: ${error.message}`, error));
    });
  }
  if (failures[0] && reading.bookmarks.length === 0) throw failures[0];
  reading.notices.push(...failures.map(({ message }) => message));
  if (hasEncrypted && reading.bookmarks.length === 0) throw encrypted();
  if (hasEncrypted)
    reading.notices.push(`Some bookmarks in this profile are encrypted, and were left out. ${encrypted().advice}`);
  else if (hasEncryptedCopy)
    reading.notices.push(
      `This profile also has encrypted bookmarks, which may be newer than those read. ${encrypted().advice}`,
    );
  if (files.length > 0) return;
  await readFavoritesFolder(folder, reading, encoding, (path, place) =>
    readBookmarkFile(path, reading, { ...place, encoding }),
  );
  if (reading.bookmarks.length + reading.skipped.length > 0) return;
  const { filesInFolder, readExport } = await import('./export-files.ts');
  await readExport(filesInFolder(folder), reading, encoding);
}
