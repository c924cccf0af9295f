import { existsSync, readdirSync } from 'node:fs';
import { expandFolder } from './browsers.ts';
import { mozillaProfiles } from './profiles.ts';
import type { Os, System } from './system.ts';

const THUNDERBIRD: Record<Os, string[]> = {
  linux: [
    '~/.thunderbird',
    '~/snap/thunderbird/common/.thunderbird',
    '~/.var/app/org.mozilla.Thunderbird/.thunderbird',
  ],
  macos: ['~/Library/Thunderbird'],
  windows: ['CONFIG/Thunderbird'],
};

const OTHERS = {
  'Google Takeout': '~/Downloads/Takeout/Mail',
  Evolution: 'DATA/evolution/mail/local',
  KMail: 'DATA/local-mail',
  Maildir: '~/Maildir',
  'Mail folder': '~/Mail',
  'mbox file': '~/mbox',
};

/** Where mail programs on this computer keep their mail. */
export function findMailFolders(system: System): { label: string; path: string }[] {
  function inside(folder: string, program: string): { label: string; path: string }[] {
    try {
      return readdirSync(folder, { withFileTypes: true })
        .filter((entry) => entry.isDirectory())
        .map(({ name }) => ({ label: `${program} (${name})`, path: system.path.join(folder, name) }));
    } catch {
      // It is not there, or macOS hides it from programs without Full Disk Access.
      return [];
    }
  }
  const thunderbird = THUNDERBIRD[system.os]
    .flatMap((root) => mozillaProfiles(expandFolder(root, system), system, 'prefs.js'))
    .flatMap(({ path }) => ['Mail', 'ImapMail'].flatMap((part) => inside(system.path.join(path, part), 'Thunderbird')));
  const apple = inside(expandFolder('~/Library/Mail', system), 'Apple Mail').filter(({ path }) => /V\d+$/.test(path));
  const others = Object.entries(OTHERS).map(([label, template]) => ({ label, path: expandFolder(template, system) }));
  return [...thunderbird, ...apple, ...others.filter(({ path }) => existsSync(path))];
}
