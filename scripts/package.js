import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { installPackages, run, runTypeScript } from './shell.js';

const { values: flags } = parseArgs({ options: { 'no-installers': { type: 'boolean' }, fast: { type: 'boolean' } } });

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

/** @type {typeof import('../installers/build.ts')} */
const { buildInstallers } = await runTypeScript('./installers/build.ts');
if (!flags['no-installers']) console.error('Making the installers. This takes a few minutes.');
const leftOut = flags['no-installers'] ? [] : buildInstallers({ into: 'release', version, fast: Boolean(flags.fast) });

const files = readdirSync('release');
const sumOf = (/** @type {string} */ file) =>
  createHash('sha256')
    .update(readFileSync(`release/${file}`))
    .digest('hex');
writeFileSync('release/SHA256SUMS', files.map((file) => `${sumOf(file)}  ${file}\n`).join(''));
for (const file of [...files, 'SHA256SUMS']) console.log(`release/${file}`);
for (const line of leftOut) console.error(line);
