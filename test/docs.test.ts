import { spawn } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { makeCertificate } from './support/certificates.ts';
import { writeChromiumBookmarks } from './support/chromium.ts';
import { autoconfig, startDomain } from './support/domain.ts';
import { startDovecot } from './support/dovecot.ts';
import { finished, MAIN, netscapeHtml, numberedLinks, PASSWORD, signedInMachine } from './support/machine.ts';
import { mail, mbox } from './support/mail.ts';

const PAGES = readdirSync('docs').flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : []));
const commandsIn = (page) => readFileSync(page, 'utf8').match(/^mailmarks .*/gm) ?? [];

test.each(PAGES.filter((page) => commandsIn(page).length > 0))('every command in %s runs', async (page) => {
  const certificate = makeCertificate('DNS:autoconfig.example.net,IP:127.0.0.1');
  const [machine, dovecot] = [signedInMachine(), await startDovecot({ certificate })];
  const file = autoconfig([['imap', '127.0.0.1', dovecot.ports.imaps, 'SSL']]);
  const domain = await startDomain({ certificate, pages: { 'autoconfig.example.net/mail/config-v1.1.xml': file } });
  Object.assign(machine.env, domain, {
    NODE_EXTRA_CA_CERTS: certificate.certFile,
    EDITOR: 'true',
    PATH: `${machine.home}/bin:${machine.env.PATH}`,
  });
  const programs = {
    mailmarks: `exec "${process.execPath}" "${MAIN}" "$@"`,
    pass: `echo '${PASSWORD}'`,
    systemctl: 'true',
  };
  for (const [name, script] of Object.entries(programs))
    chmodSync(machine.write(`bin/${name}`, `#!/bin/sh\n${script}\n`), 0o755);
  machine.write('bookmarks.html', netscapeHtml(numberedLinks(2)));
  machine.write('BkMrkHistory.txt', 'Oldhttp://example.org/old\r\n');
  for (const name of ['2005.mbox', 'Takeout/Mail/All.mbox']) machine.write(name, mbox([mail(1)]));
  writeChromiumBookmarks(machine, numberedLinks(3));
  machine.env.CHROME_USER_DATA_DIR = join(machine.home, '.config/chromium');
  await dovecot.add('old', [mail(2)]);
  if (!page.includes('getting-started')) await machine.ok('setup', '--address', 'me@example.net', '--yes');

  for (const command of commandsIn(page)) {
    const local = command
      .replace('pop.example.net', `127.0.0.1:${dovecot.ports.pop3s}`)
      .replace('imap.example.net', `127.0.0.1:${dovecot.ports.imaps}`)
      .replace(' setup ', ' setup --yes ');
    const { code, stderr } = await finished(spawn('sh', ['-c', local], { env: machine.env, cwd: machine.home }));
    expect(code, `${command}: ${stderr}`).toBe(0);
  }
});

test.each(['README.md', ...PAGES])('the links in %s lead somewhere', (page) => {
  const broken = [...readFileSync(page, 'utf8').matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].filter(
    ([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return (
        !existsSync(target) ||
        (anchor && !new RegExp(`^#+ ${anchor.replaceAll('-', '.')}$`, 'im').test(readFileSync(target, 'utf8')))
      );
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('no page, message or doc installs the package by its name, which is somebody else’s in the registry', () => {
  const sources = ['extension', 'native-host', 'scripts'].flatMap((folder) =>
    readdirSync(folder, { recursive: true }).flatMap((name) =>
      /\.(tsx?|js|html)$/.test(name) ? join(folder, name) : [],
    ),
  );
  const byName = /\b(npx|npm (i|install|update|exec))( -\S+)* mailmarks(?![-\w])/;
  expect(['README.md', ...PAGES, ...sources].filter((file) => byName.test(readFileSync(file, 'utf8')))).toEqual([]);
});
