import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/**
 * Runs a command with its output on stderr, and ends this process if it fails.
 * @param {string} command
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
export function run(command, args, options) {
  const shell = process.platform === 'win32' && /^np[mx]$/.test(command);
  const { status, error } = spawnSync(command, args, { stdio: ['inherit', 2, 2], shell, ...options });
  if (error) console.error(`${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

/** @param {string[]} names */
export function findProgram(...names) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

/** Installs the locked packages, unless that has been done since the lock file last changed. */
export function installPackages() {
  const installed = statSync('node_modules/.package-lock.json', { throwIfNoEntry: false });
  if (existsSync('node_modules/vite') && installed && installed.mtimeMs >= statSync('package-lock.json').mtimeMs - 2000)
    return;
  // The flags undo what `npm install -g` passes down to the scripts that it runs.
  run('npm', [
    'ci',
    '--global=false',
    '--prefix',
    '.',
    '--include=dev',
    '--include=optional',
    '--ignore-scripts',
    '--dry-run=false',
  ]);
}

export function build() {
  installPackages();
  run(process.execPath, ['scripts/build.js']);
}

/**
 * Runs a TypeScript file, which Node 20 cannot do by itself, and returns its exports.
 * @param {string} file
 */
export async function runTypeScript(file) {
  const { createServer, isRunnableDevEnvironment } = await import('vite');
  const server = await createServer({
    configFile: false,
    logLevel: 'warn',
    server: { middlewareMode: true, ws: false, watch: null },
    optimizeDeps: { noDiscovery: true },
  });
  const { ssr } = server.environments;
  try {
    if (isRunnableDevEnvironment(ssr)) return await ssr.runner.import(file);
  } finally {
    await server.close();
  }
}
