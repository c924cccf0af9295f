import { existsSync, readdirSync, statSync } from 'node:fs';
import { BROWSERS, type Browser, profileFolders } from './browsers.ts';
import { favoritesFolder } from './favorites.ts';
import { isDenied, readIfPresent } from './files.ts';
import { parseIni } from './ini.ts';
import type { System } from './system.ts';

/** A place on this computer where a browser keeps bookmarks. */
export interface Profile {
  browser: string;
  browserName: string;
  /** What the browser calls it; empty where it has only one. */
  name: string;
  path: string;
  /** Why the browser's folder, which is then the path, could not be searched for profiles. */
  failure?: unknown;
}

export const BROWSER_IDS = [...BROWSERS.map(({ id }) => id), 'safari', 'ie'];
export const CHROMIUM_FILES = ['Bookmarks', 'AccountBookmarks'];
export const encryptedName = (file: string): string => `Encrypted${file}2`;

type Found = Pick<Profile, 'name' | 'path' | 'failure'>;

/** One folder that cannot be read hides no other, and is not taken for an empty one. */
function searching(root: string, search: () => Found[]): Found[] {
  try {
    return search();
  } catch (failure) {
    return [{ name: '', path: root, failure }];
  }
}

/** Also where we may not look, so that reading it says what is wrong. */
function mayExist(path: string): boolean {
  try {
    return Boolean(statSync(path));
  } catch (error) {
    return isDenied(error);
  }
}

/** Each browser's default profile comes before its others. */
export async function findProfiles(system: System): Promise<Profile[]> {
  const inBrowser = (browser: Browser): Profile[] =>
    profileFolders(browser, system)
      .filter((folder) => existsSync(folder))
      .flatMap((folder) =>
        browser.family === 'firefox'
          ? mozillaProfiles(folder, system, 'places.sqlite')
          : searching(folder, () => chromiumProfiles(folder, system)),
      )
      .map((found) => ({ browser: browser.id, browserName: browser.name, ...found }));
  const others: Profile[] = [];
  // Without Full Disk Access even the file's existence is hidden, so Safari is offered regardless.
  if (system.os === 'macos')
    others.push({
      browser: 'safari',
      browserName: 'Safari',
      name: '',
      path: system.path.join(system.home, 'Library/Safari/Bookmarks.plist'),
    });
  const favorites = system.os === 'windows' ? await favoritesFolder(system) : '';
  if (existsSync(favorites))
    others.push({ browser: 'ie', browserName: 'Internet Explorer', name: '', path: favorites });
  return [...BROWSERS.flatMap(inBrowser), ...others];
}

/** Firefox's and Thunderbird's. */
export function mozillaProfiles(root: string, system: System, mustHave: string): Found[] {
  return searching(root, () => rankedProfiles(root, system, mustHave));
}

/** profiles.ini can name two defaults, of which an Install section's is the one in use. */
function rankedProfiles(root: string, { path }: System, mustHave: string): Found[] {
  const sections = [...parseIni(readIfPresent(path.join(root, 'profiles.ini')) ?? '')];
  const installed = sections.filter(([name]) => name.startsWith('install')).map(([, keys]) => keys.get('default'));
  const rank = (keys: Map<string, string>): number =>
    installed.includes(keys.get('path')) ? 0 : keys.get('default') === '1' ? 1 : 2;
  const listed = sections
    .filter(([, keys]) => keys.has('path'))
    .sort(([, a], [, b]) => rank(a) - rank(b))
    .map(([, keys]) => ({ name: keys.get('name') ?? '', path: path.resolve(root, keys.get('path') ?? '') }));
  // Profiles made by Firefox's newer profile manager are not in that file.
  const unlisted = [root, path.join(root, 'Profiles')]
    .flatMap((folder) =>
      existsSync(folder) ? readdirSync(folder).map((name) => ({ name, path: path.join(folder, name) })) : [],
    )
    .filter((found) => !listed.some((each) => each.path === found.path));
  return [...listed, ...unlisted].filter((found) => mayExist(path.join(found.path, mustHave)));
}

function chromiumProfiles(root: string, { path }: System): Found[] {
  let names: Record<string, { name?: unknown } | undefined> = {};
  try {
    names = JSON.parse(readIfPresent(path.join(root, 'Local State')) ?? '').profile.info_cache ?? {};
  } catch {
    // The folders' own names will do.
  }
  // Opera's files can sit in the top folder.
  return [...new Set(['Default', '', ...readdirSync(root).sort()])]
    .map((folder) => ({ name: String(names[folder]?.name ?? folder), path: path.join(root, folder) }))
    .filter((found) =>
      CHROMIUM_FILES.some((file) => [file, encryptedName(file)].some((each) => mayExist(path.join(found.path, each)))),
    );
}
