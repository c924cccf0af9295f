import { chmodSync, cpSync, mkdirSync, readdirSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { unpack } from './download.ts';
import type { Binaries } from './pins.ts';

/** One installer to make. */
export interface Order {
  version: string;
  /** Packs less tightly. */
  fast: boolean;
  /** An empty folder to work in. */
  scratch: string;
  output: string;
}

export function write(path: string, content: string | Buffer): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

export function copyScript(from: string, to: string): void {
  cpSync(join('installers', from), to);
  chmodSync(to, 0o755);
}

export const filesIn = (folder: string): string[] =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) => join(folder, name));

/** Whatever the umask of the checkout, every user may read the files and only their owner change them. */
export function evenModes(folder: string): void {
  for (const path of [folder, ...filesIn(folder)]) chmodSync(path, statSync(path).mode & 0o100 ? 0o755 : 0o644);
}

/** Lays out what every installer carries. `platform/packaged.ts` knows this layout. */
export function layOut(root: string, { node, license = node, keyring }: Binaries, version: string): void {
  const inside = (path: string): string => join(root, path);
  unpack(node, inside('program'), node.name.includes('-win-') ? 'bin/node.exe' : 'bin/node');
  cpSync('dist/host', inside('program/host'), { recursive: true });
  // libsql stays out: these Nodes have SQLite of their own.
  cpSync('node_modules/@napi-rs/keyring', inside('program/node_modules/@napi-rs/keyring'), { recursive: true });
  unpack(keyring, inside(`program/node_modules/${keyring.name}`));
  for (const family of ['chromium', 'firefox'])
    cpSync(`dist/${family}`, inside(`extension/${family}`), { recursive: true });
  for (const manual of ['README.md', 'docs']) cpSync(manual, inside(manual), { recursive: true });
  write(inside('packaged-version'), `${version}\n`);

  unpack(license, inside('licenses'), 'LICENSE');
  renameSync(inside('licenses/LICENSE'), inside('licenses/node.txt'));
  const licenses = {
    'mailmarks.txt': 'LICENSE',
    'host-packages.txt': 'dist/host/THIRD-PARTY-LICENSES.md',
    'extension-packages.txt': 'dist/chromium/THIRD-PARTY-LICENSES.md',
    'extension-in-page-packages.txt': 'dist/chromium/THIRD-PARTY-LICENSES-in-page.md',
    'keyring.txt': 'node_modules/@napi-rs/keyring/LICENSE',
    'keyring-crates.txt': inside(`program/node_modules/${keyring.name}/LICENSE.third-party.md`),
  };
  for (const [name, from] of Object.entries(licenses)) cpSync(from, inside(`licenses/${name}`));
}
