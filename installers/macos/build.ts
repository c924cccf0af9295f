import { execFileSync } from 'node:child_process';
import { basename, join } from 'node:path';
import { copyScript, evenModes, layOut, type Order } from '../payload.ts';
import type { Binaries } from '../pins.ts';

export function buildMacos({ version, fast, scratch, output }: Order, binaries: Binaries): void {
  const name = basename(output, '.tar.gz');
  const at = (path: string): string => join(scratch, name, path);
  layOut(at('files'), binaries, version);
  copyScript('mailmarks.sh', at('files/mailmarks'));
  copyScript('macos/uninstall.command', at('files/uninstall.command'));
  copyScript('macos/install.command', at('install.command'));
  evenModes(at(''));
  const packing = `--use-compress-program=gzip -${fast ? 1 : 9}`;
  execFileSync('tar', ['-cf', output, packing, '--owner=0', '--group=0', '--numeric-owner', '-C', scratch, name]);
}
