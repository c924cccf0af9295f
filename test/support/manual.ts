import { spawn } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { makeCertificate } from './certificates.ts';
import { writeChromiumBookmarks } from './chromium.ts';
import { autoconfig, startDomain } from './domain.ts';
import { startDovecot } from './dovecot.ts';
import { withFakeScheduler } from './fake-scheduler.ts';
import { startGmail } from './gmail.ts';
import { finished, MAIN, netscapeHtml, numberedLinks, PASSWORD, signedInMachine } from './machine.ts';
import { mail, mbox } from './mail.ts';
import { startTokenServer } from './token-server.ts';
import { article, startSite } from './web.ts';

function writeFiles(machine) {
  withFakeScheduler(machine);
  chmodSync(machine.write('bin/pass', `#!/bin/sh\necho '${PASSWORD}'\n`), 0o755);
  const twin = { title: 'Page 2 again', url: 'http://www.example.org/2' };
  machine.write('bookmarks.html', netscapeHtml([...numberedLinks(2), twin]));
  machine.write('BkMrkHistory.txt', 'Oldhttp://example.org/old\r\n');
  for (const name of ['2005.mbox', 'Takeout/Mail/All.mbox']) machine.write(name, mbox([mail(1)]));
  writeChromiumBookmarks(machine, numberedLinks(3));
}

/**
 * A computer with the files, and on loopback the servers, that a page's examples name. Returns a way to type one.
 * It is set up already, unless the examples do that.
 */
export async function readerOfTheManual(examples) {
  const certificate = makeCertificate('DNS:autoconfig.example.net,IP:127.0.0.1');
  const tokens = await startTokenServer({ clientSecret: 'my-secret' });
  const [dovecot, gmail] = [await startDovecot({ certificate, tokenServer: tokens.url }), await startGmail(tokens)];
  const site = await startSite({ '*': article('Soup', 'Sweat the leeks in butter.') });
  const file = autoconfig([['imap', '127.0.0.1', dovecot.ports.imaps, 'SSL']]);
  const domain = await startDomain({ certificate, pages: { 'autoconfig.example.net/mail/config-v1.1.xml': file } });
  const machine = signedInMachine();
  Object.assign(machine.env, domain, {
    NODE_EXTRA_CA_CERTS: certificate.certFile,
    EDITOR: 'true',
    CHROME_USER_DATA_DIR: join(machine.home, '.config/chromium'),
    MAILMARKS_OAUTH_SERVER: tokens.url,
    MAILMARKS_GMAIL_SERVER: gmail.url,
    MAILMARKS_CLIENT_SECRET: 'my-secret',
  });
  writeFiles(machine);
  gmail.account();
  await dovecot.add('old', [mail(2)]);
  if (!examples.includes(' setup ')) await machine.ok('setup', '--address', 'me@example.net', '--yes');

  return function type(command) {
    const local = command
      .replace('mailmarks', `exec "${process.execPath}" "${MAIN}"`)
      .replace('pop.example.net', `127.0.0.1:${dovecot.ports.pop3s}`)
      .replace('imap.example.net', `127.0.0.1:${dovecot.ports.imaps}`)
      .replaceAll('https://soup.example.org/', site.url())
      .replace(' me@gmail.com', ` me@gmail.com --imap ${dovecot.url('imap', 'me')}`)
      .replace('--client-id ID', '--client-id my-client')
      .replace(' setup ', ' setup --yes ');
    const child = spawn('sh', ['-c', local], { env: machine.env, cwd: machine.home });
    const done = finished(child);
    child.stderr.on('data', (text) => {
      const [, signIn] = /Sign in at (\S+)/.exec(text) ?? [];
      if (signIn) fetch(signIn);
    });
    if (command.includes('--watch')) child.stderr.once('data', () => child.kill('SIGINT'));
    return done;
  };
}
