import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { encodeFrame, readFrames } from '../../native-host/messaging/frames.ts';
import { CHROMIUM_ID, HOST_NAME } from '../../native-host/protocol/identity.ts';
import { startWine, USER } from '../support/wine.ts';

const PROGRAM = `C:\\users\\${USER}\\AppData\\Roaming\\npm`;

test('under Wine: install, a framed request through the launcher, and a sync of Favorites', {
  timeout: 600_000,
}, async () => {
  const { drive, wine, local } = startWine();
  const mailmarks = (...args) =>
    JSON.parse(wine([`${PROGRAM}\\node.exe`, `${PROGRAM}\\host\\main.js`, ...args, '--json']));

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
