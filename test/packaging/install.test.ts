import { execFileSync, spawn } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { createMachine, finished, netscapeHtml, numberedLinks, temporaryFolder } from '../support/machine.ts';

// The settings of the `npm test` that runs this must not reach the installs.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(config_(local_|global_)?prefix|config_loglevel|package|lifecycle)/.test(name),
  ),
);
const npm = (cwd, ...args) => finished(spawn('npm', [...args, '--prefer-offline'], { cwd, env }));

/** The working tree as a repository of its own, so that building it leaves our `dist` alone. */
function freshClone() {
  const clone = temporaryFolder();
  const git = (cwd, ...args) => execFileSync('git', args, { cwd, encoding: 'utf8' });
  for (const file of git('.', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')
    .split('\0')
    .filter(existsSync))
    cpSync(file, join(clone, file));
  git(clone, 'init', '--quiet');
  git(clone, 'add', '.');
  git(clone, '-c', 'user.name=Test', '-c', 'user.email=test@example.net', 'commit', '--quiet', '-m', 'Test');
  return clone;
}

async function expectToSync(prefix) {
  const machine = createMachine();
  const args = ['sync', machine.write('b.html', netscapeHtml(numberedLinks(3))), '--to', 'maildir:~/Mail'];
  expect(await finished(spawn(join(prefix, 'bin/mailmarks'), args, { env: machine.env }))).toMatchObject({ code: 0 });
  expect(readdirSync(join(machine.home, 'Mail/new'))).toHaveLength(3);
  for (const browser of ['chromium', 'firefox'])
    expect(readdirSync(join(prefix, 'lib/node_modules/mailmarks/dist', browser))).toContain('manifest.json');
}

test('a fresh clone makes its packages, the tarball syncs, and npm start shows mail arriving', {
  timeout: 300_000,
}, async () => {
  const [clone, prefix] = [freshClone(), temporaryFolder()];
  const packaged = await finished(
    spawn('npm', ['run', 'package', '--', '--no-installers'], {
      cwd: clone,
      env: { ...env, npm_config_prefer_offline: 'true' },
    }),
  );
  expect(packaged).toMatchObject({ code: 0, stderr: expect.stringMatching(/errors\s+0/) });
  const [filename, chromiumZip] = [/\.tgz$/, /chromium/].map((name) =>
    packaged.stdout.split('\n').find((line) => name.test(line)),
  );
  const manifest = JSON.parse(Buffer.from(unzipSync(readFileSync(join(clone, chromiumZip)))['manifest.json']));
  expect(manifest).not.toHaveProperty('key');
  const privacy = readFileSync('docs/privacy.md', 'utf8');
  expect(manifest.permissions.filter((name) => !privacy.includes(`\`${name}\``))).toEqual([]);
  expect(await npm(prefix, 'install', '-g', '--prefix', prefix, join(clone, filename))).toMatchObject({ code: 0 });
  await expectToSync(prefix);
  const demo = await finished(
    spawn('npm', ['start'], { cwd: clone, env: { ...env, CI: 'true', TMPDIR: temporaryFolder() } }),
  );
  expect(demo).toMatchObject({ code: 0, stdout: expect.stringContaining('5 messages arrived') });
});

test.runIf(process.env.GIT_INSTALL)(
  'a global install from git names the flag that it needs, and syncs with it',
  { timeout: 300_000 },
  async () => {
    const [url, prefix] = [`git+file://${freshClone()}`, temporaryFolder()];
    const refused = await npm(prefix, 'install', '-g', '--prefix', temporaryFolder(), url);
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('npm install -g --install-links') });
    expect(await npm(prefix, 'install', '-g', '--install-links', '--prefix', prefix, url)).toMatchObject({ code: 0 });
    await expectToSync(prefix);
  },
);
