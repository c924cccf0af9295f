import { execFileSync } from 'node:child_process';
import { chmodSync, lstatSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/**
 * Mail servers cannot be installed side by side, so their Debian packages are only unpacked. That happens in the
 * temporary folder, because a server that gives up root cannot reach a checkout in a private home.
 * @param {string} name
 */
const folderOf = (name) => join(tmpdir(), `mailmarks-unpacked-${process.getuid?.()}-${name}`);

/**
 * Anyone can make a folder of that name, so only our own counts.
 * @param {string} name
 */
export function findUnpacked(name) {
  const found = lstatSync(folderOf(name), { throwIfNoEntry: false });
  return found?.isDirectory() && found.uid === process.getuid?.() ? folderOf(name) : undefined;
}

/**
 * Unpacks these packages, and the libraries that they need and this computer lacks.
 * @param {string} name @param {string[]} packages
 */
export function unpack(name, packages) {
  const draft = mkdtempSync(`${folderOf(name)}-`);
  /** @param {string} command @param {string[]} args */
  const output = (command, ...args) => execFileSync(command, args, { cwd: draft, encoding: 'utf8', stdio: 'pipe' });
  try {
    const plan = output('apt-get', 'install', '--simulate', '--no-install-recommends', ...packages);
    output('apt-get', 'download', ...new Set([...packages, ...(plan.match(/(?<=^Inst )lib\S+/gm) ?? [])]));
    for (const file of readdirSync(draft)) {
      output('dpkg', '--extract', file, '.');
      rmSync(join(draft, file));
    }
    chmodSync(draft, 0o755);
    renameSync(draft, folderOf(name));
  } catch (error) {
    // Another run may have been quicker.
    if (!findUnpacked(name)) console.error(`${name} could not be unpacked. ${error}`);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}
