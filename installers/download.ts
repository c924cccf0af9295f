import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Pin } from './pins.ts';

const CACHE = 'node_modules/.cache/installers';

/** The pinned tarball, fetched once and checked at every use. */
export function download({ name, version, integrity }: Pin, cache = CACHE): string {
  const file = resolve(cache, `${name.replace('@', '').replace('/', '-')}-${version}.tgz`);
  if (!existsSync(file)) {
    mkdirSync(cache, { recursive: true });
    execFileSync('npm', ['pack', `${name}@${version}`, '--pack-destination', cache, '--loglevel', 'error']);
  }
  if (`sha512-${createHash('sha512').update(readFileSync(file)).digest('base64')}` === integrity) return file;
  rmSync(file);
  throw new Error(`${name}@${version} does not have its pinned checksum. It was not used, and has been deleted.`);
}

/** Unpacks one file of a package into a folder, or else all of it. */
export function unpack(pin: Pin, into: string, file = ''): void {
  mkdirSync(into, { recursive: true });
  const strip = `--strip-components=${file.split('/').length}`;
  execFileSync('tar', ['-xzf', download(pin), '-C', into, '--no-same-owner', strip, join('package', file)]);
}
