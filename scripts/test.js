import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { installPrograms } from './programs.js';
import { run } from './shell.js';

/** A suite needs a program if it imports the support file that starts it. */
const SUPPORT = /** @type {const} */ ({
  chromium: 'chromium',
  firefox: 'firefox',
  openssl: 'certificates',
  dovecot: 'dovecot',
  zip: 'zip',
  cyrus: 'cyrus',
  keyring: 'keyring',
  buku: 'buku',
  readpst: 'readpst',
});

// On a new machine the packages and the build take as long as the programs, so they go side by side.
const built = once(spawn(process.execPath, ['scripts/prepare.js'], { stdio: 'inherit' }), 'exit');
const missing = installPrograms(/** @type {(keyof typeof SUPPORT)[]} */ (Object.keys(SUPPORT)));
const [buildStatus] = await built;
if (buildStatus !== 0 || (missing.length > 0 && process.env.CI)) process.exit(1);

const leftOut = readdirSync('test', { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.test.ts'))
  .map((name) => `test/${name}`)
  .filter((suite) =>
    Object.entries(SUPPORT).some(
      ([program, file]) =>
        missing.some((name) => name === program) && readFileSync(suite, 'utf8').includes(`support/${file}.ts`),
    ),
  );

run('npx', ['biome', 'ci', '--error-on-warnings']);
run('npx', ['tsc']);
run('npx', ['vitest', 'run', ...leftOut.flatMap((suite) => ['--exclude', suite]), ...process.argv.slice(2)], {
  stdio: 'inherit',
});
if (leftOut.length > 0) console.error(`Left out for lack of ${missing.join(', ')}:\n  ${leftOut.join('\n  ')}`);
