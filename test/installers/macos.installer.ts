import { execFileSync, spawn } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { unpack } from '../../installers/download.ts';
import { LINUX } from '../../installers/pins.ts';
import { FIREFOX_ID } from '../../native-host/protocol/identity.ts';
import { expectLicenses, makeInstaller } from '../support/installer.ts';
import { createMachine, finished, temporaryFolder } from '../support/machine.ts';
import { greetedPort } from '../support/port.ts';

vi.setConfig({ testTimeout: 600_000 });

function unpacked(installer) {
  const [tarball, folder] = [makeInstaller(installer), temporaryFolder()];
  execFileSync('tar', ['-xzf', tarball, '-C', folder]);
  return join(folder, basename(tarball, '.tar.gz'));
}

test.each([
  ['macos-arm64', 'darwin-arm64', 'cffaedfe0c000001'],
  ['macos-x64', 'darwin-x64', 'cffaedfe07000001'],
])('%s holds programs for its processor, and the licences', (installer, system, machO) => {
  const files = join(unpacked(installer), 'files');
  for (const program of ['node', `node_modules/@napi-rs/keyring-${system}/keyring.${system}.node`])
    expect(readFileSync(join(files, 'program', program)).toString('hex', 0, 8)).toBe(machO);
  expectLicenses(files);
});

test('the scripts install, upgrade under a running host, and uninstall', async () => {
  const [download, machine] = [unpacked('macos-arm64'), createMachine()];
  const home = join(machine.home, "Zoë's home");
  chmodSync(machine.write('bin/launchctl', '#!/bin/sh\n'), 0o755);
  const env = { HOME: home, PATH: `${machine.home}/bin:/usr/bin:/bin` };
  const run = (program, ...args) => finished(spawn(program, args, { env, cwd: '/' }));
  const install = () => run(join(download, 'install.command'));
  const [target, link] = [join(home, 'Applications/Mailmarks'), join(home, '.local/bin/mailmarks')];
  const data = join(home, 'Library/Application Support/Mailmarks');

  // The Mac's Node does not run here, just as on the other processor.
  expect(await install()).toMatchObject({ code: 1, stderr: expect.stringContaining('one for Intel') });
  expect(readdirSync(join(home, 'Applications'))).toEqual([]);

  // Linux's takes its place, and tells the host that this is a Mac.
  unpack(LINUX.node, machine.home, 'bin/node');
  const pretence = machine.write('mac.cjs', "Object.defineProperty(process, 'platform', { value: 'darwin' });");
  writeFileSync(join(download, 'files/program/node'), `#!/bin/sh\nexec ${machine.home}/node -r ${pretence} "$@"\n`);

  const foreign = machine.write("Zoë's home/Applications/Mailmarks/letter.txt", 'Mine');
  expect(await install()).toMatchObject({ code: 1, stderr: expect.stringContaining('is something else') });
  expect(existsSync(foreign)).toBe(true);
  rmSync(target, { recursive: true });

  expect(await install()).toMatchObject({ code: 0, stdout: expect.stringContaining(`${target}/extension/chromium`) });
  expect(readdirSync(target)).toEqual(expect.arrayContaining(['README.md', 'docs']));
  expect(await run(link, 'schedule', 'add')).toMatchObject({ code: 0 });
  expect(await run(link, 'doctor')).toMatchObject({ code: 0, stdout: expect.not.stringContaining('↻') });
  const manifest = join(home, 'Library/Application Support/Mozilla/NativeMessagingHosts/mailmarks.host.json');
  const { path } = JSON.parse(readFileSync(manifest, 'utf8'));
  const connect = () => greetedPort({ env: { HOME: home, PATH: '' } }, [path, manifest, FIREFOX_ID]);

  const port = await connect();
  expect(await install()).toMatchObject({ code: 0, stdout: expect.stringContaining('Restart your browser') });
  await expect(port.call('status', {})).rejects.toMatchObject({ repeat: 'request' });
  await (await connect()).call('status', {});
  expect(readdirSync(join(home, 'Library/LaunchAgents'))).toHaveLength(1);

  const chrome = join(home, 'Library/Application Support/Google');
  rmSync(chrome, { recursive: true });
  writeFileSync(chrome, 'In the way');
  expect(await install()).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/Chrome was left out.*To remove it/s),
  });

  const removal = await run(join(target, 'uninstall.command'));
  expect(removal).toMatchObject({ code: 0, stdout: expect.stringContaining(`stay in ${data}`) });
  for (const folder of ['Applications', '.local/bin', 'Library/LaunchAgents'])
    expect(readdirSync(join(home, folder))).toEqual([]);
  expect([manifest, path, join(data, 'store.sqlite')].map(existsSync)).toEqual([false, false, true]);
});
