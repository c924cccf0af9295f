import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { findProgram } from './shell.js';
import { findUnpacked, unpack } from './unpacked.js';

/** @param {string} path */
const at = (path) => (existsSync(path) ? path : undefined);

/** @param {string} name @param {string[]} packages */
const plain = (name, ...packages) => ({ find: () => findProgram(name), packages: packages.length ? packages : [name] });

/** @param {string} name @param {string[]} packages */
const unpacked = (name, ...packages) => ({ find: () => findUnpacked(name), packages, isUnpacked: true });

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
  zip: plain('zip'),
  cyrus: unpacked(
    'cyrus',
    'cyrus-common',
    'cyrus-imapd',
    'cyrus-pop3d',
    'sasl2-bin',
    'libsasl2-modules',
    'libsasl2-modules-db',
  ),
  courier: unpacked('courier', 'courier-imap', 'courier-base', 'courier-authlib', 'gamin'),
  postfix: unpacked('postfix', 'postfix'),
  keyring: {
    find: () => findProgram('dbus-daemon') && findProgram('dbus-send') && findProgram('gnome-keyring-daemon'),
    packages: ['gnome-keyring', 'dbus-daemon', 'dbus-bin'],
  },
  openssl: plain('openssl'),
  buku: plain('buku'),
  readpst: plain('readpst', 'pst-utils'),
  mbsync: plain('mbsync', 'isync'),
  mpop: plain('mpop'),
  fetchmail: plain('fetchmail'),
  time: plain('time'),
  nsis: plain('makensis', 'nsis'),
  wine: plain('wine', 'wine', 'wine64'),
};

/** @typedef {keyof typeof PROGRAMS} Program */

/**
 * Installs the missing ones where apt can be used without a password, or unpacks them. Returns those still missing.
 * @param {Program[]} needed
 */
export function installPrograms(needed) {
  const missing = () => needed.filter((name) => !PROGRAMS[name].find());
  const toUnpack = () => missing().filter((name) => 'isUnpacked' in PROGRAMS[name]);
  const packages = () => missing().flatMap((name) => ('isUnpacked' in PROGRAMS[name] ? [] : PROGRAMS[name].packages));
  const install = () => ['install', '-y', '--no-install-recommends', ...packages()];
  if (missing().length > 0 && findProgram('apt-get')) {
    aptAsRoot(['update']);
    if (packages().length > 0) aptAsRoot(install());
    for (const name of toUnpack()) unpack(name, PROGRAMS[name].packages);
  }
  if (missing().length > 0) console.error(`Missing: ${missing().join(', ')}.`);
  if (packages().length > 0) console.error(`On Debian, run:\n  sudo apt-get ${install().join(' ')}`);
  return missing();
}

/** @param {string[]} step */
function aptAsRoot(step) {
  const asRoot = process.getuid?.() === 0 ? [] : ['sudo', '-n'];
  const [command = '', ...args] = [...asRoot, 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', ...step];
  spawnSync(command, args, { stdio: ['ignore', 2, 2] });
}
