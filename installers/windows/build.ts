import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { filesIn, layOut, type Order, write } from '../payload.ts';
import { WINDOWS } from '../pins.ts';

const NSIS_LICENSES = '/usr/share/doc/nsis/copyright';

function makensis(script: string, defines: Record<string, string | number>): void {
  const flags = Object.entries(defines).map(([name, value]) => `-D${name}=${value}`);
  execFileSync('makensis', ['-V2', '-WX', '-INPUTCHARSET', 'UTF8', ...flags, `installers/windows/${script}`], {
    stdio: ['ignore', 2, 2],
  });
}

/** An icon file may hold a PNG as it is, after a header that gives its size and place. */
function iconOf(png: Buffer): Buffer {
  const header = Buffer.from([0, 0, 1, 0, 1, 0, 48, 48, 0, 0, 1, 0, 32, 0, 0, 0, 0, 0, 22, 0, 0, 0]);
  header.writeUInt32LE(png.length, 14);
  return Buffer.concat([header, png]);
}

export function buildWindows({ version, fast, scratch, output }: Order): void {
  const at = (path: string): string => join(scratch, path);
  layOut(scratch, WINDOWS, version);
  // makensis prints its own licence, but not that of its decompressors.
  const license = existsSync(NSIS_LICENSES) ? readFileSync(NSIS_LICENSES) : execFileSync('makensis', ['-LICENSE']);
  write(at('licenses/nsis.txt'), license);
  write(at('mailmarks.cmd'), readFileSync('installers/windows/mailmarks.cmd', 'utf8').replaceAll('\n', '\r\n'));
  write(at('mailmarks.ico'), iconOf(readFileSync('extension/icons/48.png')));
  makensis('windowless.nsi', { FILES: scratch });
  makensis('setup.nsi', {
    FILES: scratch,
    OUTPUT: output,
    VERSION: version,
    COMPRESSOR: fast ? 'zlib' : 'lzma',
    KILOBYTES: Math.ceil(filesIn(scratch).reduce((sum, path) => sum + statSync(path).size, 0) / 1024),
  });
}
