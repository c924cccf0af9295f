import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { CHROMIUM_ID } from '../../native-host/protocol/identity.ts';
import { DEB_FOLDER } from '../../native-host/protocol/installers.ts';
import { PROGRAMS } from '../../scripts/programs.js';
import { makeCertificate } from '../support/certificates.ts';
import { launchChromium } from '../support/chromium.ts';
import { onCleanup } from '../support/cleanup.ts';
import { startDovecot } from '../support/dovecot.ts';
import { launchFirefox } from '../support/firefox.ts';
import { expectLicenses, makeInstaller, NEXT_VERSION } from '../support/installer.ts';
import { createMachine, finished, numberedLinks, PASSWORD, temporaryFolder } from '../support/machine.ts';
import { greetedPort } from '../support/port.ts';
import { startSmtp } from '../support/smtp.ts';

vi.setConfig({ testTimeout: 600_000 });

const PATH = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';

/** This computer less its Node, in a mount namespace: no other process sees what is installed, and none of it lasts. */
async function computerWithoutNode() {
  if (process.getuid() !== 0) throw new Error('Installing the .deb in a mount namespace needs root.');
  const layers = temporaryFolder();
  const script = `for top in etc usr var; do
      mkdir $top $top.work
      mount -t overlay overlay -o "lowerdir=/$top,upperdir=$PWD/$top,workdir=$PWD/$top.work" /$top
    done
    rm -f /usr/bin/node /usr/bin/nodejs /usr/local/bin/node
    echo ready; exec cat`;
  const holder = spawn('unshare', ['--mount', '--propagation', 'private', 'sh', '-ec', script], { cwd: layers });
  const ended = finished(holder).then(({ stderr }) => [stderr]);
  expect(await Promise.race([once(holder.stdout, 'data'), ended])).toEqual(['ready\n']);
  const enter = ['nsenter', `--mount=/proc/${holder.pid}/ns/mnt`];
  const run = (...command) => finished(spawn(enter[0], [...enter.slice(1), ...command], { env: { PATH } }));
  async function ok(...command) {
    const { code, stdout, stderr } = await run(...command);
    expect(code, stderr).toBe(0);
    return stdout;
  }
  expect(await run('sh', '-c', 'command -v node')).toMatchObject({ code: 127 });
  return { enter, run, ok, root: `/proc/${holder.pid}/root` };
}

/** A user who has never run `mailmarks`, with a browser that starts inside the namespace. */
function newcomer({ enter }, browser) {
  const machine = createMachine({ PATH });
  delete machine.env.MAILMARKS_HOME;
  const start = machine.write('browser', `#!/bin/sh\nexec ${enter.join(' ')} ${PROGRAMS[browser].find()} "$@"\n`);
  chmodSync(start, 0o755);
  vi.stubEnv(browser.toUpperCase(), start);
  onCleanup(vi.unstubAllEnvs);
  return machine;
}

test('Chromium goes from an empty profile, past slips, to a mailed bookmark, and on through an upgrade', async () => {
  const [computer, dovecot] = [await computerWithoutNode(), await startDovecot({ certificate: makeCertificate() })];
  expect(await computer.ok('dpkg', '-i', makeInstaller('deb'))).toContain(`${DEB_FOLDER}/extension/chromium`);
  const machine = newcomer(computer, 'chromium');
  const chromium = await launchChromium(machine, { install: false, built: `${DEB_FOLDER}/extension/chromium` });
  const { options } = chromium;
  await options.getByLabel('Mail address').fill('me@mail.invalid');
  await options.getByRole('button', { name: 'Continue' }).click();
  const form = { 'SMTP server': '', 'IMAP server': `imaps://127.0.0.1:${dovecot.ports.imaps}`, 'IMAP user': 'me' };
  for (const [label, value] of Object.entries(form)) await options.getByLabel(label).fill(value);
  await options.getByRole('button', { name: 'Test and save' }).click();
  await options.getByText('no password for me at 127.0.0.1. Enter it above.').waitFor();
  await options.getByLabel('Password', { exact: true }).fill(PASSWORD);
  await options.getByRole('button', { name: 'Test and save' }).click();
  await options.getByText('is not trusted (self-signed certificate).').waitFor();
  await options.getByRole('button', { name: 'Trust it' }).click();
  await options.getByRole('button', { name: 'Sync now' }).click();
  await options.getByText('Bookmark a page in this browser').waitFor();
  await chromium.addBookmark(numberedLinks(1)[0]);
  await options.getByText('1 bookmark in your mailbox').waitFor();

  // The open page keeps asking the host, so the browser holds it open.
  await computer.ok('dpkg', '-i', makeInstaller('deb', NEXT_VERSION));
  await chromium.addBookmark(numberedLinks(2)[1]);
  await options.getByText('2 bookmarks in your mailbox').waitFor();
  const subjects = (await dovecot.messages('me', 'Bookmarks')).map(({ text }) => /^Subject: (.*)/m.exec(text)[1]);
  expect(subjects).toEqual(['Bk-Mrk:Page 0', 'Bk-Mrk:Page 1']);
  expect(existsSync(join(machine.home, '.local/share/mailmarks/store.sqlite'))).toBe(true);
});

test('Firefox goes from an empty profile to a mailed bookmark', async () => {
  const [computer, smtp] = [await computerWithoutNode(), await startSmtp({ login: true })];
  await computer.ok('dpkg', '-i', makeInstaller('deb'));
  const machine = newcomer(computer, 'firefox');
  const firefox = await launchFirefox(machine, { install: false, built: `${DEB_FOLDER}/extension/firefox` });
  const { options } = firefox;
  await options.fill('Mail address', 'me@mail.invalid');
  await options.click('Continue');
  const form = {
    'IMAP server': '',
    'SMTP server': '127.0.0.1',
    'SMTP port': String(smtp.port),
    'SMTP security': 'starttls',
    Password: PASSWORD,
  };
  for (const [label, value] of Object.entries(form)) await options.fill(label, value);
  await options.click('Test and save');
  await expect.poll(options.text).toContain('Bookmarks go to me@mail.invalid');
  await firefox.addBookmark(numberedLinks(1)[0]);
  await options.click('Sync now');
  await expect.poll(options.text).toContain('1 bookmark in your mailbox');
  expect(await smtp.subjects()).toEqual(['Bk-Mrk:Page 0']);
});

test("an ordinary user's host makes way for an upgrade, and removal leaves their data and nothing else", async () => {
  const { enter, run, ok, root } = await computerWithoutNode();
  await ok('dpkg', '-i', makeInstaller('deb'));
  expectLicenses(root + DEB_FOLDER);
  expect(await ok('dpkg', '--verify', 'mailmarks')).toBe('');
  await ok(`${DEB_FOLDER}/program/node`, '-e', `require('${DEB_FOLDER}/program/node_modules/@napi-rs/keyring')`);
  const manifests = (await ok('dpkg', '-L', 'mailmarks')).match(/^.*mailmarks\.host\.json$/gm);
  expect(manifests).toHaveLength(4);

  const home = join(temporaryFolder(), 'zoe');
  mkdirSync(home);
  await ok('useradd', '--home-dir', home, '--no-log-init', 'zoe');
  await ok('chown', 'zoe:', home);
  await ok('ln', '-s', '/bin/true', '/usr/local/bin/systemctl');
  const asUser = ['setpriv', '--reuid=zoe', '--regid=zoe', '--init-groups', 'env', `HOME=${home}`];
  const mailmarks = async (...args) => JSON.parse(await ok(...asUser, 'mailmarks', ...args, '--json'));
  expect((await mailmarks('doctor')).findings).toContainEqual(
    expect.objectContaining({ state: 'ok', text: 'Registered for every user with Chrome, Chromium, Firefox' }),
  );
  expect(await ok(...asUser, 'mailmarks', 'uninstall')).toContain('sudo apt remove mailmarks');
  const { registered, launcher } = await mailmarks('install');
  await mailmarks('schedule', 'add');

  const { path } = JSON.parse(readFileSync(root + manifests[0], 'utf8'));
  const connect = () =>
    greetedPort({ env: { PATH } }, [...enter, ...asUser, 'PATH=', path, `chrome-extension://${CHROMIUM_ID}/`]);
  const port = await connect();
  await ok('dpkg', '-i', makeInstaller('deb', NEXT_VERSION));
  await expect(port.call('status', {})).rejects.toMatchObject({ repeat: 'request' });
  await (await connect()).call('status', {});
  expect(await mailmarks('schedule', 'list')).toHaveLength(1);

  const removal = await run('dpkg', '--remove', 'mailmarks');
  expect(removal).toMatchObject({ code: 0, stdout: expect.stringContaining('stay in ~/.local/share/mailmarks') });
  const shared = [...manifests, DEB_FOLDER].map((each) => root + each);
  expect([...shared, launcher, ...registered.map(({ file }) => file)].filter(existsSync)).toEqual([]);
  expect(readdirSync(join(home, '.config/systemd/user'))).toEqual([]);
  expect(existsSync(join(home, '.local/share/mailmarks/store.sqlite'))).toBe(true);
});
