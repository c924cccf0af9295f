import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { expect, test } from 'vitest';
import { unpack } from '../../installers/download.ts';
import { WINDOWS } from '../../installers/pins.ts';
import { encodeFrame, readFrames } from '../../native-host/messaging/frames.ts';
import { createClient } from '../../native-host/protocol/client.ts';
import { CHROMIUM_ID, HOST_NAME } from '../../native-host/protocol/identity.ts';
import { VERSION } from '../../native-host/protocol/version.ts';
import { onCleanup } from '../support/cleanup.ts';
import { expectLicenses, makeInstaller, NEXT_VERSION } from '../support/installer.ts';
import { until } from '../support/machine.ts';
import { startWine, USER } from '../support/wine.ts';

const LOCAL = `C:\\users\\${USER}\\AppData\\Local`;
const [FOLDER, DATA] = [`${LOCAL}\\Programs\\Mailmarks`, `${LOCAL}\\Mailmarks`];
const LISTING = 'HKCU\\Software\\Microsoft\\Windows\\CurrentVersion\\Uninstall\\Mailmarks';
const RUN_ONCE = 'HKCU\\Software\\Microsoft\\Windows\\CurrentVersion\\RunOnce';
const HOST_KEYS = ['Google\\Chrome', 'Mozilla'].map(
  (each) => `HKCU\\Software\\${each}\\NativeMessagingHosts\\${HOST_NAME}`,
);

/** Starts the host through cmd, as a browser does, and passes its pipes on to the test. */
const BROWSER = `const [port, launcher] = process.argv.slice(2);
  const host = require('node:child_process').spawn('"' + launcher + '" chrome-extension://${CHROMIUM_ID}/', { shell: true });
  const socket = require('node:net').connect(port, '127.0.0.1');
  socket.pipe(host.stdin);
  host.stdout.pipe(socket);`;

async function openPort({ start }, launcher) {
  const server = createServer().listen(0, '127.0.0.1');
  onCleanup(() => server.close());
  await once(server, 'listening');
  const browser = start(['C:\\node.exe', 'C:\\browser.cjs', String(server.address().port), launcher]);
  const ended = once(browser, 'exit');
  const [socket] = await once(server, 'connection');
  onCleanup(() => socket.destroy());
  const client = createClient((request) => socket.write(encodeFrame(request)));
  (async () => {
    for await (const reply of readFrames(socket)) client.receive(reply);
  })().catch(client.fail);
  await client.call('hello', { protocol: 2 });
  return { call: client.call, ended };
}

/** 2 is a program with no console, and 3 one with. */
function subsystemOf(file) {
  const bytes = readFileSync(file);
  return bytes.readUInt16LE(bytes.readUInt32LE(0x3c) + 92);
}

test('under Wine: install, schedule, upgrade under a running host, and uninstall', { timeout: 900_000 }, async () => {
  const windows = startWine();
  const { wine, attempt, local, drive } = windows;
  const command = ['cmd', '/c', `${LOCAL}\\Microsoft\\WindowsApps\\mailmarks.cmd`];
  const mailmarks = (...args) => JSON.parse(wine([...command, ...args, '--json']));
  const programs = () => readdirSync(local(FOLDER)).filter((name) => name.startsWith('program'));
  const tasks = () => readdirSync(local('C:\\windows\\system32\\tasks'));
  function registryValue(key, name) {
    if (attempt(['reg', 'export', key, 'C:\\key.reg', '/y']).status !== 0) return undefined;
    const line = new RegExp(`^${name ? `"${name}"` : '@'}=(".*")`, 'm');
    return JSON.parse(line.exec(readFileSync(local('C:\\key.reg'), 'utf16le'))?.[1] ?? 'null');
  }
  unpack(WINDOWS.node, drive, 'bin/node.exe');
  writeFileSync(local('C:\\browser.cjs'), BROWSER);

  const setup = makeInstaller('windows');
  expect(readFileSync(setup).includes('level="asInvoker"')).toBe(true);
  wine([setup, '/S']);
  expectLicenses(local(FOLDER));
  expect(registryValue(LISTING, 'DisplayVersion')).toBe(VERSION);
  const manifests = HOST_KEYS.map((key) => local(registryValue(key)));
  const launcher = JSON.parse(readFileSync(manifests[0], 'utf8')).path;
  expect(mailmarks('doctor').findings.filter(({ state }) => /failed|repaired/.test(state))).toEqual([]);
  // Wine 8 cannot load it, for lack of bcryptprimitives.dll.
  expect(readdirSync(local(`${FOLDER}/${programs()[0]}/node_modules/@napi-rs/keyring-win32-x64-msvc`))).toContain(
    'keyring.win32-x64-msvc.node',
  );
  mailmarks('config', 'set', 'bookmarks.to', 'maildir:~\\Mail');

  mailmarks('schedule', 'add');
  expect(tasks()).toHaveLength(1);
  const task = readFileSync(local(`${DATA}\\task.xml`), 'utf16le').replaceAll('&#34;', '"');
  const windowless = `${FOLDER}\\mailmarks-windowless.exe`;
  expect(task).toContain(`<Command>"${windowless}"</Command><Arguments>"${launcher}" collect --due</Arguments>`);
  expect([windowless, 'C:\\node.exe'].map((file) => subsystemOf(local(file)))).toEqual([2, 3]);
  wine([windowless, launcher, 'collect', '--due']);
  wine([windowless, launcher, 'config', 'set', 'bookmarks.prefix', 'Quiet']);
  expect(attempt([windowless, launcher, 'nonsense']).status).toBe(2);

  const port = await openPort(windows, launcher);
  const scripts = () => [launcher, `${FOLDER}\\mailmarks.cmd`].map((file) => readFileSync(local(file), 'utf8'));
  const before = scripts();
  const next = makeInstaller('windows', NEXT_VERSION);
  wine([next, '/S']);
  expect(programs(), 'the old node.exe is held').toHaveLength(2);
  expect(scripts()).toEqual(before);
  expect(registryValue(LISTING, 'DisplayVersion')).toBe(NEXT_VERSION);
  await expect(port.call('status', {})).rejects.toMatchObject({ repeat: 'request' });
  await port.ended;

  wine([next, '/S']);
  expect(programs()).toEqual([`program-${NEXT_VERSION}-2`]);
  const held = await openPort(windows, launcher);
  expect((await held.call('settings.get', {})).bookmarks.prefix).toBe('Quiet');
  expect(await held.call('library.save', { url: 'https://example.org/', title: 'A' })).toMatchObject({ delivered: 1 });

  // The uninstaller starts a copy of itself, and does not wait for it.
  expect(registryValue(LISTING, 'UninstallString')).toBe(`"${FOLDER}\\uninstall.exe"`);
  wine([`${FOLDER}\\uninstall.exe`, '/S']);
  await until(() => registryValue(RUN_ONCE, 'Mailmarks'), 'the uninstaller');
  expect([LISTING, ...HOST_KEYS].map((key) => registryValue(key))).toEqual([undefined, undefined, undefined]);
  expect([...manifests, local(command[2])].filter(existsSync)).toEqual([]);
  expect(tasks()).toEqual([]);
  await expect(held.call('status', {})).rejects.toMatchObject({ repeat: 'request' });
  await held.ended;
  // A file that is deleted while open goes when it is closed.
  await until(() => !existsSync(local(launcher)), 'the launcher to go');
  // Windows would run this at the next logon. Wine does not.
  const words = registryValue(RUN_ONCE, 'Mailmarks').match(/"[^"]*"|\S+/g);
  wine(words.map((word) => word.replaceAll('"', '')));
  expect(existsSync(local(FOLDER))).toBe(false);
  expect(readdirSync(local(DATA))).toEqual(expect.arrayContaining(['settings.json', 'store.sqlite']));
});
