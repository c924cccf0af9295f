import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { MAIN, signedInMachine } from './machine.ts';

const COMMITS = {
  '0.1': 'f2046e1b076e5e6e049db9b619050f681dc86d64',
  '0.2': '030e3a76a052bb82f4a91287073c856acc2f2418',
};
/** Below node_modules, so that a release finds our packages both when it is built and when it runs. */
const CACHE = resolve('node_modules/.cache');
const SOURCES = [
  'native-host',
  'scripts/build.js',
  'manifest.json',
  'package.json',
  'tsconfig.json',
  'vite.config.ts',
  'LICENSE',
];

function build(commit, folder) {
  mkdirSync(CACHE, { recursive: true });
  const draft = mkdtempSync(`${folder}-`);
  try {
    const archive = execFileSync('git', ['archive', commit, ...SOURCES], { maxBuffer: Infinity });
    execFileSync('tar', ['-x'], { cwd: draft, input: archive });
    symlinkSync(resolve('node_modules'), join(draft, 'node_modules'));
    execFileSync(process.execPath, ['scripts/build.js', 'host'], {
      cwd: draft,
      env: { ...process.env, NODE_ENV: 'production' },
    });
    rmSync(join(draft, 'node_modules'));
    renameSync(draft, folder);
  } catch (error) {
    // Another suite may have built it meanwhile.
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/** The folder of a real release, built once from git history. Without that history it skips the test. */
export function releaseFolder(version, { skip }) {
  const commit = COMMITS[version];
  const folder = join(CACHE, `mailmarks-${commit}`);
  if (!existsSync(folder)) {
    if (spawnSync('git', ['cat-file', '-e', commit]).status !== 0)
      skip(`Release ${version} is built from commit ${commit}, which this copy lacks. Use a full git clone.`);
    build(commit, folder);
  }
  return folder;
}

export const release = (version, context) => join(releaseFolder(version, context), 'dist/host/main.js');

/** A machine that runs an earlier release until `upgrade()` is called. It takes the test's context. */
export function releaseMachine(version, context, machine = signedInMachine()) {
  machine.program.main = release(version, context);
  return { ...machine, upgrade: () => Object.assign(machine.program, { main: MAIN }) };
}

export const firstRelease = (context) => release('0.1', context);
export const firstReleaseMachine = (context, machine = undefined) => releaseMachine('0.1', context, machine);
