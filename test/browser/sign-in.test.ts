import { expect, test } from 'vitest';
import { makeCertificate } from '../support/certificates.ts';
import { launchChromium, writeChromiumBookmarks } from '../support/chromium.ts';
import { autoconfig, startDomain } from '../support/domain.ts';
import { startDovecot } from '../support/dovecot.ts';
import { createMachine, numberedLinks, PASSWORD } from '../support/machine.ts';
import { subjectOf } from '../support/mail.ts';
import { inspectPage } from '../support/pages.ts';
import { startSmtp } from '../support/smtp.ts';
import { startTokenServer } from '../support/token-server.ts';

test('a fresh install gets to the first mail on an address and a password alone', async () => {
  const certificate = makeCertificate('DNS:autoconfig.example.test,IP:127.0.0.1');
  const dovecot = await startDovecot({ certificate });
  const smtp = await dovecot.startSmtp('me', { ...certificate, login: true });
  const file = autoconfig([
    ['imap', '127.0.0.1', dovecot.ports.imaps, 'SSL', '%EMAILLOCALPART%'],
    ['smtp', '127.0.0.1', smtp.port, 'STARTTLS'],
  ]);
  const domain = await startDomain({ certificate, pages: { 'autoconfig.example.test/mail/config-v1.1.xml': file } });
  const machine = createMachine({ ...domain, NODE_EXTRA_CA_CERTS: certificate.certFile });
  writeChromiumBookmarks(machine, numberedLinks(1));
  const { options } = await launchChromium(machine);
  await options.getByLabel('Mail address').fill('me@example.test');
  await options.keyboard.press('Enter');
  await options.getByLabel('Password', { exact: true }).fill(PASSWORD);
  await inspectPage(options, 'sign-in-found');
  await options.keyboard.press('Enter');
  await options.getByRole('button', { name: 'Sync now' }).click();
  await options.getByText('1 bookmark in your mailbox').waitFor();
  expect((await dovecot.messages('me', 'Bookmarks')).map(({ text }) => subjectOf(text))).toEqual(['Bk-Mrk:Page 0']);
});

test('the page guides a Microsoft sign-in, and offers a self-signed certificate by its fingerprint', async () => {
  const tokens = await startTokenServer();
  const dovecot = await startDovecot({ certificate: makeCertificate(), tokenServer: tokens.url });
  const machine = createMachine({ MAILMARKS_OAUTH_SERVER: tokens.url });
  const { options } = await launchChromium(machine);
  const click = (name) => options.getByRole('button', { name }).click();
  async function enter(address) {
    await options.getByLabel('Mail address').fill(address);
    await click('Continue');
  }
  await enter('me@gmail.com');
  await options.getByText('Gmail needs an app password').waitFor();
  await inspectPage(options, 'sign-in-gmail');
  await click('Back');
  await enter('me@outlook.com');
  await options.getByLabel('Client id').fill('my-client');
  await inspectPage(options, 'sign-in-microsoft');

  await options.getByText('Servers', { exact: true }).click();
  const fields = {
    'SMTP server': '',
    'POP3 server': '',
    'IMAP server': '127.0.0.1',
    'IMAP port': String(dovecot.ports.imaps),
    'IMAP user': 'me',
  };
  for (const [label, value] of Object.entries(fields)) await options.getByLabel(label).fill(value);
  expect(
    await options.evaluate(() => [...document.querySelectorAll('input')].map(({ value }) => value).join()),
  ).not.toContain('office365');
  await click('Sign in and save');
  await options.getByText('SHA-256 fingerprint').waitFor();
  await options.bringToFront();
  await inspectPage(options, 'sign-in-certificate');
  await click('Trust it for this account');
  await expect.poll(() => machine.ok('config', 'get', 'bookmarks.to')).toBe('me@outlook.com/Bookmarks');
  await machine.ok('account', 'test');
  const stored = await options.evaluate(() => Promise.all([chrome.storage.local.get(), chrome.storage.session.get()]));
  expect(JSON.stringify(stored)).not.toMatch(/access-|refresh-/);
});

test('the page asks for the iCloud name, and saves an SMTP server that needs no login', async () => {
  const records = { 'MX example.test': [{ preference: 1, exchange: 'mx01.mail.icloud.com' }] };
  const machine = createMachine(await startDomain({ certificate: makeCertificate(), records }));
  const smtp = await startSmtp({ disabledCommands: ['AUTH', 'STARTTLS'] });
  const { options } = await launchChromium(machine);
  await options.getByLabel('Mail address').fill('me@example.test');
  await options.keyboard.press('Enter');
  await options.getByLabel('Your iCloud name').fill('name@me.com');
  expect(await options.getByLabel('IMAP user').inputValue()).toBe('name');
  await inspectPage(options, 'sign-in-icloud');

  const fields = { 'IMAP server': '', 'SMTP server': '127.0.0.1', 'SMTP port': String(smtp.port) };
  for (const [label, value] of Object.entries(fields)) await options.getByLabel(label).fill(value);
  await options.getByLabel('Send without logging in').check();
  expect(await options.getByLabel('Password', { exact: true }).count()).toBe(0);
  await options.getByLabel('Send without logging in').uncheck();
  await options.getByRole('button', { name: 'Test and save' }).click();
  await options.getByText('offers no SMTP login').waitFor();
  await inspectPage(options, 'sign-in-notice');
  await options.getByRole('button', { name: 'Continue' }).click();
  await expect.poll(() => machine.ok('config', 'get', 'bookmarks.to'), { timeout: 30_000 }).toBe('me@example.test');
  expect(await machine.ok('account', 'list')).toMatchObject([{ smtp: { user: '' } }]);
});
