import { constants as limits } from 'node:buffer';
import {
  accessSync,
  chmodSync,
  constants,
  copyFileSync,
  existsSync,
  readFileSync,
  realpathSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, format, parse } from 'node:path';
import { syncFile, syncFolder, writeDurably } from '../../platform/files.ts';
import { FORMATS } from './formats.ts';

function isEarlierExport(path: string, size: number): boolean {
  if (size > limits.MAX_STRING_LENGTH) return false;
  const text = readFileSync(path, 'utf8');
  return Object.values(FORMATS).some(({ isOurs }) => isOurs(text));
}

/** Beside the file and with its ending, so that the same program opens it. */
function keepCopy(path: string): string {
  const { dir, name, ext } = parse(path);
  for (let number = 1; ; number++) {
    const copy = format({ dir, name: `${name}.before-export${number > 1 ? `-${number}` : ''}`, ext });
    if (existsSync(copy)) continue;
    copyFileSync(path, copy, constants.COPYFILE_EXCL);
    syncFile(copy);
    syncFolder(dirname(copy));
    return copy;
  }
}

/** Replaces the file in one step. Returns where its old content is kept, unless that was nothing or an export. */
export function writeExport(path: string, text: string): string | undefined {
  const old = statSync(path, { throwIfNoEntry: false });
  // A pipe or a device cannot be replaced, and has nothing to lose.
  if (old && (!old.isFile() || /^\/(dev\/(std|fd\/)|proc\/)/.test(path))) return void writeFileSync(path, text);
  accessSync(old ? path : dirname(path), constants.W_OK);
  if (!old) return void writeDurably(path, text, 0o666);
  const copy = old.size > 0 && !isEarlierExport(path, old.size) ? keepCopy(path) : undefined;
  writeDurably(realpathSync(path), text, old.mode);
  chmodSync(path, old.mode);
  return copy;
}
