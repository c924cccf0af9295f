import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { findProgram } from './shell.js';

/** @param {string} path */
const at = (path) => (existsSync(path) ? path : undefined);

/** @param {string} name @param {string[]} packages */
const plain = (name, ...packages) => ({ find: () => findProgram(name), packages: packages.length ? packages : [name] });

/** The programs that tests and benchmarks run: where each is, and the Debian packages that provide it. */
export const PROGRAMS = {
  chromium: {
    find: () =>
      process.env.CHROMIUM ??
      findProgram('chromium', 'chromium-browser') ??
      at('/Applications/Chromium.app/Contents/MacOS/Chromium'),
    packages: ['chromium'],
  },
  firefox: {
    find: () =>
      process.env.FIREFOX ??
      findProgram('firefox-esr', 'firefox') ??
      at('/Applications/Firefox.app/Contents/MacOS/firefox'),
    packages: ['firefox-esr'],
  },
  dovecot: {
    find: () =>
      ['imap', 'pop3', 'lmtp'].every((part) => at(`/usr/lib/dovecot/${part}`)) ? findProgram('dovecot') : undefined,
    packages: ['dovecot-imapd', 'dovecot-pop3d', 'dovecot-lmtpd'],
  },
  keyring: {
    find: () => findProgram('dbus-daemon') && findProgram('dbus-send') && findProgram('gnome-keyring-daemon'),
    packages: ['gnome-keyring', 'dbus-daemon', 'dbus-bin'],
  },
  openssl: plain('openssl'),
  buku: plain('buku'),
  mbsync: plain('mbsync', 'isync'),
  mpop: plain('mpop'),
  fetchmail: plain('fetchmail'),
  time: plain('time'),
  wine: plain('wine', 'wine', 'wine64'),
};

/** @typedef {keyof typeof PROGRAMS} Program */

/**
 * Installs the missing ones where apt can be used without a password. Returns those that are still missing.
 * @param {Program[]} needed
 */
export function installPrograms(needed) {
  const missing = () => needed.filter((name) => !PROGRAMS[name].find());
  const install = () => [
    'apt-get',
    'install',
    '-y',
    '--no-install-recommends',
    ...missing().flatMap((name) => PROGRAMS[name].packages),
  ];
  if (missing().length > 0 && findProgram('apt-get')) {
    const asRoot = process.getuid?.() === 0 ? [] : ['sudo', '-n'];
    for (const step of [['apt-get', 'update'], install()]) {
      const [command = '', ...args] = [...asRoot, 'env', 'DEBIAN_FRONTEND=noninteractive', ...step];
      spawnSync(command, args, { stdio: ['ignore', 2, 2] });
    }
  }
  if (missing().length > 0)
    console.error(`Missing: ${missing().join(', ')}. On Debian, run:\n  sudo ${install().join(' ')}`);
  return missing();
}
