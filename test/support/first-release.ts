import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { MAIN, signedInMachine } from './machine.ts';

const COMMIT = 'f2046e1b076e5e6e049db9b619050f681dc86d64';
/** Below node_modules, so that it finds our packages both when it is built and when it runs. */
const CACHE = resolve('node_modules/.cache');
const FOLDER = join(CACHE, `mailmarks-${COMMIT}`);
const SOURCES = ['native-host', 'scripts/build.js', 'manifest.json', 'package.json', 'tsconfig.json', 'vite.config.ts'];

function build() {
  mkdirSync(CACHE, { recursive: true });
  const draft = mkdtempSync(`${FOLDER}-`);
  try {
    const archive = execFileSync('git', ['archive', COMMIT, ...SOURCES], { maxBuffer: Infinity });
    execFileSync('tar', ['-x'], { cwd: draft, input: archive });
    execFileSync(process.execPath, ['scripts/build.js', 'host'], {
      cwd: draft,
      env: { ...process.env, NODE_ENV: 'production' },
    });
    renameSync(draft, FOLDER);
  } catch (error) {
    // Another suite may have built it meanwhile.
    if (!existsSync(FOLDER)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/** The real first release's program, built once from git history. Without that history it skips the test. */
export function firstRelease({ skip }) {
  if (!existsSync(FOLDER)) {
    if (spawnSync('git', ['cat-file', '-e', COMMIT]).status !== 0)
      skip(`The first release is built from commit ${COMMIT}, which this copy lacks. Use a full git clone.`);
    build();
  }
  return join(FOLDER, 'dist/host/main.js');
}

/** A machine that runs the first release until `upgrade()` is called. It takes the test's context. */
export function firstReleaseMachine(context, machine = signedInMachine()) {
  machine.program.main = firstRelease(context);
  return { ...machine, upgrade: () => Object.assign(machine.program, { main: MAIN }) };
}
