import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { buildInstallers } from '../../installers/build.ts';
import { INSTALLER_FILES } from '../../native-host/protocol/installers.ts';
import { VERSION } from '../../native-host/protocol/version.ts';
import { temporaryFolder } from './machine.ts';

export const NEXT_VERSION = '99.0.0';

/** Made as `npm run package` makes it, but packed quickly. */
export function makeInstaller(installer, version = VERSION) {
  const into = temporaryFolder();
  expect(buildInstallers({ into, version, fast: true }, [installer])).toEqual([]);
  return join(into, INSTALLER_FILES[installer](version));
}

export function expectLicenses(root) {
  const folder = join(root, 'licenses');
  const all = readdirSync(folder)
    .map((name) => readFileSync(join(folder, name), 'utf8'))
    .join('\n');
  for (const words of [
    'Node.js is licensed for use',
    '## imapflow',
    '## preact',
    '## @mozilla/readability',
    'Rust crates',
  ])
    expect(all.includes(words), words).toBe(true);
  expect(all.match(/^## \S+ - \d.*\n+(?=## )/gm), 'packages listed with no text').toBeNull();
}
