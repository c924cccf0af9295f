import { spawnSync } from 'node:child_process';
import { closeSync, cpSync, existsSync, mkdirSync, openSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { encodeFrame, readFrames } from '../../native-host/messaging/frames.ts';
import { CHROMIUM_ID, HOST_NAME } from '../../native-host/protocol/identity.ts';
import { onCleanup } from '../support/cleanup.ts';
import { temporaryFolder } from '../support/machine.ts';

const USER = 'Zoë Test';
const PROGRAM = `C:\\users\\${USER}\\AppData\\Roaming\\npm`;

test('under Wine: install, a framed request through the launcher, and a sync of Favorites', {
  timeout: 600_000,
}, async () => {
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
  // This ends the server of this prefix alone.
  onCleanup(() => spawnSync('wineserver', ['-k'], { env }));

  // Node for Windows cannot use Unix pipes, so its streams are files.
  function wine(args, input = '') {
    writeFileSync(join(home, 'in'), input);
    const stdio = [openSync(join(home, 'in'), 'r'), openSync(join(home, 'out'), 'w'), openSync(join(home, 'err'), 'w')];
    const { status } = spawnSync('wine', args, { env, stdio });
    for (const file of stdio) closeSync(file);
    expect(status, readFileSync(join(home, 'err'), 'utf8')).toBe(0);
    return readFileSync(join(home, 'out'));
  }
  const mailmarks = (...args) =>
    JSON.parse(wine([`${PROGRAM}\\node.exe`, `${PROGRAM}\\host\\main.js`, ...args, '--json']));
  const local = (path) => join(drive, path.slice(3).replaceAll('\\', '/'));

  wine(['winecfg', '-v', 'win10']);
  cpSync('dist/host', local(`${PROGRAM}\\host`), { recursive: true });
  cpSync(process.env.WINDOWS_NODE, local(`${PROGRAM}\\node.exe`));
  writeFileSync(local(`${PROGRAM}\\package.json`), '{ "type": "module" }');

  const { launcher, registered } = mailmarks('install');
  expect(launcher).toBe(`C:\\users\\${USER}\\AppData\\Local\\Mailmarks\\mailmarks-host.bat`);
  wine(['reg', 'export', `HKCU\\Software\\Google\\Chrome\\NativeMessagingHosts\\${HOST_NAME}`, 'C:\\key.reg', '/y']);
  expect(readFileSync(local('C:\\key.reg'), 'utf16le')).toContain(`@=${JSON.stringify(registered[0].file)}`);
  expect(JSON.parse(readFileSync(local(registered[0].file), 'utf8')).path).toBe(launcher);

  const shortcut = join(drive, 'users', USER, 'Favorites/Küche/Crème.url');
  mkdirSync(dirname(shortcut), { recursive: true });
  writeFileSync(shortcut, '[InternetShortcut]\r\nURL=https://example.org/creme\r\n');
  expect(mailmarks('sync', 'ie', '--to', 'maildir:~\\Mail')).toMatchObject({ delivered: 1 });
  expect(readdirSync(join(drive, 'users', USER, 'Mail/new'))).toHaveLength(1);

  const requests = [
    { id: 1, type: 'hello', params: { protocol: 1 } },
    { id: 2, type: 'library.search', params: { query: 'creme' } },
  ];
  const output = wine(
    ['cmd', '/c', launcher, `chrome-extension://${CHROMIUM_ID}/`, '--parent-window=0'],
    Buffer.concat(requests.map(encodeFrame)),
  );
  const replies = [];
  for await (const reply of readFrames([output])) replies.push(reply);
  expect(replies).toMatchObject([
    { id: 1, result: { protocol: 1 } },
    { id: 2, result: { hits: [{ title: 'Crème', folder: ['Küche'] }] } },
  ]);

  expect(mailmarks('doctor').ok).toBe(true);
  mailmarks('uninstall');
  expect(existsSync(local(launcher))).toBe(false);
});
