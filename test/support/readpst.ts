import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from './machine.ts';

/** The files that readpst makes of the mail in a PST or OST, Deleted Items included: `.eml`, and with `-m` also `.msg`. */
export function readpst(path, mode = '-e') {
  const out = temporaryFolder();
  execFileSync('readpst', [mode, '-D', '-q', '-b', '-j', '0', '-t', 'e', '-o', out, path], { stdio: 'pipe' });
  return readdirSync(out, { recursive: true })
    .filter((name) => name.endsWith(mode === '-m' ? '.msg' : '.eml'))
    .map((name) => ({ name, path: join(out, name), bytes: readFileSync(join(out, name)) }));
}
