import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { installPackages, run } from './shell.js';

installPackages();
const { zipSync } = await import('fflate');
const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
rmSync('release', { recursive: true, force: true });
mkdirSync('release');
// Packing builds everything first.
run('npm', ['pack', '--pack-destination', 'release', '--loglevel', 'warn']);

/** @param {string} name @param {string} root @param {string[]} files */
function zip(name, root, files) {
  const entries = files
    .filter((file) => statSync(join(root, file), { throwIfNoEntry: false })?.isFile())
    .map((file) => [file.replaceAll('\\', '/'), readFileSync(join(root, file))]);
  const contents = Object.fromEntries(entries);
  // A store gives the extension its own id, and refuses a manifest with a key.
  if (name === 'chromium') {
    const { key: _, ...manifest } = JSON.parse(contents['manifest.json']);
    contents['manifest.json'] = Buffer.from(JSON.stringify(manifest, null, 2));
  }
  writeFileSync(`release/mailmarks-${name}-${version}.zip`, zipSync(contents));
}

for (const browser of ['chromium', 'firefox'])
  zip(browser, `dist/${browser}`, readdirSync(`dist/${browser}`, { recursive: true, encoding: 'utf8' }));
// Mozilla asks for the source of a bundled add-on.
zip('source', '.', execFileSync('git', ['ls-files', '-z'], { encoding: 'utf8' }).split('\0'));

run('npx', ['addons-linter', `release/mailmarks-firefox-${version}.zip`]);
for (const file of readdirSync('release')) console.log(`release/${file}`);
