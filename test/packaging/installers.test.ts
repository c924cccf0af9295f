import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { expect, test, vi } from 'vitest';
import { buildInstallers } from '../../installers/build.ts';
import { download } from '../../installers/download.ts';
import { installerFor } from '../../native-host/protocol/installers.ts';
import { onCleanup } from '../support/cleanup.ts';
import { createMachine, MAIN, temporaryFolder } from '../support/machine.ts';

test.runIf(process.platform === 'linux')('packaging names each installer that it lacks a tool for', () => {
  const [into, { write, home }] = [temporaryFolder(), createMachine()];
  for (const tool of ['tar', 'gzip']) write(tool, '');
  vi.stubEnv('PATH', home);
  onCleanup(vi.unstubAllEnvs);
  expect(buildInstallers({ into, version: '1.2.3', fast: true }, ['deb', 'windows'])).toEqual([
    'Left out mailmarks_1.2.3_amd64.deb: it needs dpkg-deb. On Debian: sudo apt-get install dpkg',
    'Left out mailmarks-1.2.3-windows-setup.exe: it needs makensis. On Debian: sudo apt-get install nsis',
  ]);
  expect(readdirSync(into)).toEqual([]);
});

test.each([
  ['linux', 'x86-64', 'deb'],
  ['linux', 'arm64', undefined],
  ['cros', 'x86-64', undefined],
  ['win', 'arm64', 'windows'],
  ['mac', 'x86-64', 'macos-x64'],
  ['mac', 'arm64', 'macos-arm64'],
  ['mac', 'aarch64', 'macos-arm64'],
])('a browser on %s %s is pointed to %s', (os, arch, installer) => {
  expect(installerFor({ os, arch })).toBe(installer);
});

test('a Node with another checksum than the pinned one is not used', () => {
  const { write, home } = createMachine();
  const file = write('node-1.0.0.tgz', 'abc');
  // FIPS 180-2, appendix C.1.
  const integrity = 'sha512-3a81oZNherrMQXNJriBBMRLm+k6JqX6iCp7u5ktV05ohkpkqJ0/BqDa6PCOj/uu9RU1EI2Q86A4qmslPpUyknw==';
  const pin = { name: 'node', version: '1.0.0', integrity };
  expect(download(pin, home)).toBe(file);
  write('node-1.0.0.tgz', 'abd');
  expect(() => download(pin, home)).toThrow('does not have its pinned checksum');
  expect(existsSync(file)).toBe(false);
});

test("doctor notices that npm's copy shadows the installer's, and gives the browsers to the latter", async () => {
  const machine = createMachine();
  // As a Mac, whose installer's folder is in the home folder.
  const pretence = "require('libsql'); Object.defineProperty(process, 'platform', { value: 'darwin' });";
  machine.env.NODE_OPTIONS = `--require ${machine.write('mac.cjs', pretence)}`;
  symlinkSync(resolve('node_modules'), join(machine.home, 'node_modules'));
  const { launcher } = await machine.ok('install');
  const root = dirname(machine.write('Applications/Mailmarks/packaged-version', '9.0.0\n'));
  cpSync(dirname(MAIN), join(root, 'program/host'), { recursive: true });
  chmodSync(machine.write('Applications/Mailmarks/mailmarks', ''), 0o755);
  mkdirSync(join(machine.home, 'npm'));
  symlinkSync(MAIN, join(machine.home, 'npm/mailmarks'));
  async function doctor(main, ...folders) {
    machine.program.main = main;
    machine.env.PATH = folders.join(':');
    const { findings } = await machine.ok('doctor');
    return ['Program', 'Launcher'].map((name) => findings.find(({ check }) => check === name));
  }
  const packaged = join(root, 'program/host/main.js');
  const shadowing = { state: 'warning', text: expect.stringMatching(/shadows the installer's 9.0.0.*npm uninstall/) };

  expect(await doctor(packaged, join(machine.home, 'npm'), root)).toMatchObject([shadowing, { state: 'repaired' }]);
  expect(readFileSync(launcher, 'utf8')).toContain(`exec '${root}/mailmarks' "$@"`);
  expect(await doctor(MAIN)).toMatchObject([shadowing, { state: 'ok' }]);
  expect(await doctor(packaged, root, join(machine.home, 'npm'))).toMatchObject([{ state: 'ok' }, { state: 'ok' }]);
});
