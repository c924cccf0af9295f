import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { BROWSERS } from '../../native-host/platform/browsers.ts';
import { manifestText, systemWideRegistrations } from '../../native-host/platform/registration.ts';
import { CHROMIUM_ID, FIREFOX_ID } from '../../native-host/protocol/identity.ts';
import { DEB_FOLDER } from '../../native-host/protocol/installers.ts';
import { copyScript, evenModes, filesIn, layOut, type Order, write } from '../payload.ts';
import { LINUX } from '../pins.ts';

const COMMAND = `${DEB_FOLDER}/mailmarks`;

const control = (version: string, kilobytes: number): string => `Package: mailmarks
Version: ${version.replace('-', '~')}
Architecture: amd64
Maintainer: Mailmarks
Installed-Size: ${kilobytes}
Depends: libc6 (>= 2.28), libgcc-s1 | libgcc1, libstdc++6
Section: mail
Priority: optional
Description: make your own mailbox the home of your bookmarks and all your mail
 The mailmarks command, which the browser extension also uses to reach mail
 servers. The extension is in ${DEB_FOLDER}/extension.
`;

export function buildDeb({ version, fast, scratch, output }: Order): void {
  const at = (path: string): string => join(scratch, path);
  layOut(at(DEB_FOLDER), LINUX, version);
  copyScript('mailmarks.sh', at(COMMAND));
  // Those in /etc are not declared as conffiles, which would outlast the program that they name.
  for (const { family, file } of systemWideRegistrations(BROWSERS))
    write(at(file), manifestText(family, { chromium: [CHROMIUM_ID], firefox: [FIREFOX_ID] }, COMMAND));
  write(
    at('/usr/share/doc/mailmarks/copyright'),
    `${readFileSync('LICENSE')}\nThe licences of Node and of the bundled packages are in ${DEB_FOLDER}/licenses.\n`,
  );

  const files = filesIn(scratch).filter((path) => statSync(path).isFile());
  const kilobytes = files.reduce((sum, path) => sum + Math.ceil(statSync(path).size / 1024), 0);
  const sumOf = (path: string): string => createHash('md5').update(readFileSync(path)).digest('hex');
  write(at('DEBIAN/md5sums'), files.map((path) => `${sumOf(path)}  ${relative(scratch, path)}\n`).join(''));
  write(at('DEBIAN/control'), control(version, kilobytes));
  for (const script of ['postinst', 'prerm']) copyScript(`deb/${script}`, at(`DEBIAN/${script}`));

  const link = '/usr/bin/mailmarks';
  mkdirSync(at(dirname(link)));
  symlinkSync(relative(dirname(link), COMMAND), at(link));
  evenModes(scratch);
  const packing = fast ? ['-Zgzip', '-z1'] : ['-Zxz'];
  execFileSync('dpkg-deb', ['--root-owner-group', ...packing, '--build', scratch, output]);
}
