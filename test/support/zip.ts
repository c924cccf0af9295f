import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { PROGRAMS } from '../../scripts/programs.js';

/** What Info-ZIP makes of a file or folder in `folder`. */
export function zipped(folder, name, ...flags) {
  const path = join(folder, 'made.zip');
  execFileSync(PROGRAMS.zip.find(), ['-qry', ...flags, path, name], { cwd: folder });
  const bytes = readFileSync(path);
  rmSync(path);
  return bytes;
}
