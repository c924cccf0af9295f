import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** Files from other projects' test suites, which cannot be part of this one. */
const FOLDER = resolve(process.env.SAMPLES ?? '../shared/samples');

/** Each sample's name, path and expected result. Empty, with a word on why, where the folder is absent. */
export function samples(kind) {
  const index = join(FOLDER, kind, 'expected.json');
  if (!existsSync(index)) {
    console.warn(`The ${kind} samples are not in ${FOLDER}, so their tests are left out.`);
    return [];
  }
  return Object.entries(JSON.parse(readFileSync(index, 'utf8'))).map(([name, expected]) => ({
    name,
    path: join(FOLDER, kind, name),
    expected,
  }));
}
