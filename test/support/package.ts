import { cpSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { MAIN, temporaryFolder } from './machine.ts';

/** A copy of the built host that can be removed and installed anew, as npm does: each build names its chunks anew. */
export function installedPackage() {
  const root = temporaryFolder();
  const host = join(root, 'dist/host');
  let builds = 0;
  const remove = () => rmSync(host, { recursive: true, force: true });

  function install() {
    const chunks = `assets-${++builds}`;
    remove();
    mkdirSync(host, { recursive: true });
    cpSync(join(dirname(MAIN), 'assets'), join(host, chunks), { recursive: true });
    cpSync(join(dirname(MAIN), 'package.json'), join(host, 'package.json'));
    writeFileSync(join(host, 'main.js'), readFileSync(MAIN, 'utf8').replaceAll('./assets/', `./${chunks}/`));
  }

  cpSync('package.json', join(root, 'package.json'));
  symlinkSync(resolve('node_modules'), join(root, 'node_modules'));
  install();
  return { main: join(host, 'main.js'), install, remove };
}
