import { spawn, spawnSync } from 'node:child_process';
import { closeSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { onCleanup } from './cleanup.ts';
import { temporaryFolder } from './machine.ts';

export const USER = 'Zoë Test';

/** A Windows of its own, whose user has an awkward name. */
export function startWine() {
  const home = temporaryFolder();
  const drive = join(home, 'wine/drive_c');
  const env = {
    PATH: process.env.PATH,
    HOME: home,
    USER,
    LANG: 'C.UTF-8',
    WINEPREFIX: join(home, 'wine'),
    WINEDEBUG: '-all',
    WINEDLLOVERRIDES: 'mscoree,mshtml=',
  };
  // These reach the server of this prefix alone.
  onCleanup(() => {
    for (const flag of ['-k', '-w']) spawnSync('wineserver', [flag], { env });
  });

  // Node for Windows cannot use Unix pipes, so its streams are files.
  const streams = (name) =>
    ['in', 'out', 'err'].map((each, at) => openSync(join(home, `${name}-${each}`), at ? 'w' : 'a+'));

  function attempt(args, input = '') {
    writeFileSync(join(home, 'run-in'), input);
    const stdio = streams('run');
    const { status } = spawnSync('wine', args, { env, stdio });
    for (const file of stdio) closeSync(file);
    return { status, stdout: readFileSync(join(home, 'run-out')), stderr: readFileSync(join(home, 'run-err'), 'utf8') };
  }

  function wine(args, input) {
    const { status, stdout, stderr } = attempt(args, input);
    expect(status, stderr).toBe(0);
    return stdout;
  }

  wine(['winecfg', '-v', 'win10']);
  return {
    drive,
    wine,
    attempt,
    start: (args) => spawn('wine', args, { env, stdio: streams('background') }),
    local: (path) => join(drive, path.slice(3).replaceAll('\\', '/')),
  };
}
