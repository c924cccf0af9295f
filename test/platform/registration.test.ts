import { chmodSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BROWSERS } from '../../native-host/platform/browsers.ts';
import { launcherScript } from '../../native-host/platform/launcher.ts';
import { registrationsFor } from '../../native-host/platform/registration.ts';
import { describeSystem } from '../../native-host/platform/system.ts';
import { FIREFOX_ID } from '../../native-host/protocol/identity.ts';
import { createMachine } from '../support/machine.ts';
import { greetedPort } from '../support/port.ts';

const SYSTEMS = {
  linux: describeSystem('linux', '/home/zoë', { XDG_CONFIG_HOME: '/cfg' }),
  macos: describeSystem('macos', '/Users/zoë', {}),
  windows: describeSystem('windows', 'C:\\Users\\Zoë 100%', {}),
};
const SUPPORT = '/Users/zoë/Library/Application Support';

test.each([
  ['linux', 'edge', '/cfg/microsoft-edge/NativeMessagingHosts/mailmarks.host.json'],
  ['linux', 'firefox', '/home/zoë/.mozilla/native-messaging-hosts/mailmarks.host.json'],
  ['linux', 'librewolf', '/home/zoë/.librewolf/native-messaging-hosts/mailmarks.host.json'],
  ['macos', 'brave', `${SUPPORT}/Google/Chrome/NativeMessagingHosts/mailmarks.host.json`],
  ['macos', 'firefox', `${SUPPORT}/Mozilla/NativeMessagingHosts/mailmarks.host.json`],
  ['windows', 'vivaldi', 'HKCU\\Software\\Google\\Chrome\\NativeMessagingHosts\\mailmarks.host'],
  ['windows', 'firefox', 'HKCU\\Software\\Mozilla\\NativeMessagingHosts\\mailmarks.host'],
])('on %s, %s is told at %s', (os, id, place) => {
  const registrations = registrationsFor(
    BROWSERS.filter((browser) => browser.id === id),
    SYSTEMS[os],
  );
  expect(registrations.map(({ file, registryKey }) => registryKey ?? file)).toContain(place);
});

test('the Windows launcher quotes spaces and percent signs, and does not spell out the user', () => {
  const script = launcherScript(
    { node: 'C:\\100% Programs\\node.exe', script: 'C:\\Users\\Zoë 100%\\main.js' },
    SYSTEMS.windows,
  );
  expect(script).toContain('"C:\\100%% Programs\\node.exe" "%USERPROFILE%\\main.js" %*\r\n');
});

test('the launcher starts the host with no PATH, from an awkward folder, until uninstall', async () => {
  const machine = createMachine();
  machine.env.MAILMARKS_HOME = join(machine.home, "it's $my state");
  await machine.ok('config', 'set', 'bookmarks.prefix', 'Mine');
  const { registered, launcher } = await machine.ok('install');
  const { file } = registered.find(({ browser }) => browser === 'Firefox');
  expect(JSON.parse(readFileSync(file, 'utf8'))).toMatchObject({ path: launcher, allowed_extensions: [FIREFOX_ID] });
  const port = await greetedPort({ env: { PATH: '' } }, [launcher, file, FIREFOX_ID]);
  expect((await port.call('settings.get', {})).bookmarks.prefix).toBe('Mine');
  await machine.ok('uninstall');
  expect([file, launcher].filter(existsSync)).toEqual([]);
});

test("a store's id can be added to those that may start the host", async () => {
  const [machine, id] = [createMachine(), 'b'.repeat(32)];
  await machine.ok('config', 'set', 'extensions.chromium', id);
  const { launcher, registered } = await machine.ok('install');
  expect(JSON.parse(readFileSync(registered[0].file, 'utf8')).allowed_origins).toContain(`chrome-extension://${id}/`);
  await greetedPort(machine, [launcher, `chrome-extension://${id}/`]);
});

test('doctor puts back a lost launcher, and registers with a browser that came later', async () => {
  const machine = createMachine();
  const repaired = async () =>
    (await machine.ok('doctor')).findings.filter(({ state }) => state === 'repaired').map(({ text }) => text);
  const { launcher } = await machine.ok('install');
  expect((await machine.run('doctor')).stdout).toContain('Registered with Chrome, Chromium, Firefox\n');
  rmSync(launcher);
  machine.write('.librewolf/profiles.ini', '');
  expect(await repaired()).toEqual([expect.stringContaining('missing'), 'Now registered with LibreWolf']);
  chmodSync(launcher, 0o600);
  expect(await repaired()).toEqual([expect.stringContaining('not executable')]);
  expect(await repaired()).toEqual([]);
  await machine.ok('uninstall');
  expect(await machine.attempt('doctor')).toMatchObject({ ok: false });
  expect(existsSync(launcher)).toBe(false);
});
