import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { withScratchFolder } from './files.ts';
import { succeeds } from './programs.ts';
import type { System } from './system.ts';

const SHELL_FOLDERS = 'HKCU\\Software\\Microsoft\\Windows\\CurrentVersion\\Explorer\\User Shell Folders';

/** Where Windows keeps this user's Favorites, which OneDrive or an administrator may have moved. */
export async function favoritesFolder(system: System): Promise<string> {
  // `reg query` prints in the console's code page and garbles names. An export is UTF-16.
  const exported = await withScratchFolder((folder) => {
    const file = join(folder, 'folders.reg');
    succeeds('reg', 'export', SHELL_FOLDERS, file, '/y');
    return existsSync(file) ? readFileSync(file, 'utf16le') : '';
  });
  return favoritesIn(exported, system) ?? system.path.join(system.home, 'Favorites');
}

export function favoritesIn(registryExport: string, { env }: System): string | undefined {
  const [, text, hex] = /^"Favorites"=(?:"(.*)"|hex\(2\):([\s\\,\da-f]+))/im.exec(registryExport) ?? [];
  const path = hex
    ? Buffer.from(hex.replace(/[\s\\,]/g, ''), 'hex')
        .toString('utf16le')
        .split('\0')[0]
    : text?.replace(/\\(.)/g, '$1');
  return path?.replace(/%([^%]+)%/g, (whole, name: string) => env[name] ?? env[name.toUpperCase()] ?? whole);
}
