import { chmodSync, existsSync, mkdirSync, readFileSync, realpathSync, renameSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { moveFile } from '../../native-host/platform/files.ts';
import { stableLinkTo } from '../../native-host/platform/launcher.ts';
import { findProfiles } from '../../native-host/platform/profiles.ts';
import { describeSystem } from '../../native-host/platform/system.ts';
import { onCleanup } from '../support/cleanup.ts';
import { createMachine, runUnder } from '../support/machine.ts';

vi.mock('node:fs', async (original) => {
  const fs = await original();
  return { ...fs, renameSync: vi.fn(fs.renameSync) };
});

const fixture = (name) => readFileSync(`test/fixtures/bookmarks/${name}`);
const OBEYING_MODES = process.getuid() === 0 ? 'exec setpriv --bounding-set=-dac_override,-dac_read_search' : 'exec';

function closed(machine, folder) {
  const path = join(machine.home, folder);
  mkdirSync(path, { recursive: true });
  chmodSync(path, 0);
  onCleanup(() => chmodSync(path, 0o700));
  return (...args) => runUnder(machine, OBEYING_MODES, ...args);
}

test.each([
  ['.config/google-chrome', 'chrome:Work', 'Chrome'],
  ['.config/google-chrome/Default', 'chrome', 'Chrome'],
  ['.mozilla/firefox', 'firefox', 'Firefox'],
])('with no permission for %s, that browser is named and the others are read', async (folder, source, name) => {
  const machine = createMachine();
  machine.write('.config/chromium/Default/Bookmarks', fixture('chromium.json'));
  const run = closed(machine, folder);
  const denied = expect.stringContaining(`no permission to read ${name}'s bookmarks`);
  expect(await run('read', source)).toMatchObject({ code: 1, stderr: denied });
  const { code, stdout } = await run('sync', '--to', 'maildir:Mail', '--yes', '--json');
  expect([code, JSON.parse(stdout)]).toMatchObject([1, { delivered: 2, notices: expect.arrayContaining([denied]) }]);
});

test('install and doctor name a browser that they cannot register with, and serve the others', async () => {
  const machine = createMachine();
  const run = closed(machine, '.config/google-chrome');
  const manifest = join(machine.home, '.mozilla/native-messaging-hosts/mailmarks.host.json');
  expect(await run('install')).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/Registered with Chromium, Firefox\.\nChrome was left out\. Permission denied/),
  });
  renameSync(manifest, `${manifest}.old`);
  expect((await run('doctor')).stdout).toContain('Chrome was left out');
  expect(existsSync(manifest)).toBe(true);
  await run('uninstall');
  expect(existsSync(manifest)).toBe(false);
});

test.each([
  ['librewolf', '.config/librewolf'],
  ['librewolf', '.config/librewolf/librewolf'],
  ['firefox', '.var/app/org.mozilla.firefox/config/mozilla/firefox'],
])('finds %s in %s', async (browser, folder) => {
  const { home, write } = createMachine();
  const path = dirname(write(`${folder}/a.default/places.sqlite`, ''));
  expect(await findProfiles(describeSystem('linux', home, {}))).toMatchObject([{ browser, path }]);
});

test.each([
  ['Cellar/node/22.1.0', 'opt/node'],
  ['Cellar/node@20/20.19.0_1', 'opt/node@20'],
  ['snap/node/8863', 'snap/node/current'],
  ['fnm/node-versions/v22.1.0/installation', 'fnm/aliases/default'],
  ['mise/installs/node/22.1.0', 'mise/installs/node/22'],
])('the Node in %s is started by way of %s, if that is the same one', (folder, link) => {
  const { home, write } = createMachine();
  const node = realpathSync(write(`${folder}/bin/node`, ''));
  expect(stableLinkTo(node)).toBe(node);
  mkdirSync(dirname(join(home, link)), { recursive: true });
  symlinkSync(join(home, folder), join(home, link));
  expect(stableLinkTo(node)).toBe(join(realpathSync(home), link, 'bin/node'));
  const other = realpathSync(write(`${folder.replace(/(\d)(?!.*\d)/, '$19')}/bin/node`, ''));
  expect(stableLinkTo(other)).toBe(other);
});

test("each of a server's addresses gets seconds to answer", async () => {
  const machine = createMachine();
  const probe = `process.on('exit', () => console.error(require('node:net').getDefaultAutoSelectFamilyAttemptTimeout()))`;
  machine.env.NODE_OPTIONS = `--require ${machine.write('probe.cjs', probe)}`;
  expect(Number((await machine.run('--version')).stderr)).toBeGreaterThanOrEqual(2000);
});

test.each([
  ['win32', 'EPERM', true],
  ['win32', 'EACCES', true],
  ['win32', 'EBUSY', true],
  ['win32', 'ENOSPC', false],
  ['linux', 'EACCES', false],
])('on %s, a rename that fails with %s is tried again: %s', (platform, code, isRetried) => {
  const from = createMachine().write('draft', '');
  const spy = vi.spyOn(process, 'platform', 'get').mockReturnValue(platform);
  onCleanup(() => spy.mockRestore());
  vi.mocked(renameSync).mockImplementationOnce(() => {
    throw Object.assign(new Error(code), { code });
  });
  if (isRetried) moveFile(from, `${from}.done`);
  else expect(() => moveFile(from, `${from}.done`)).toThrow(code);
  expect(existsSync(`${from}.done`)).toBe(isRetried);
});
