import { X509Certificate } from 'node:crypto';
import { expect, test } from 'vitest';
import { PROVIDERS, presetServers } from '../../native-host/accounts/providers.ts';
import { makeCertificate } from '../support/certificates.ts';
import { autoconfig, startDomain } from '../support/domain.ts';
import { startDovecot } from '../support/dovecot.ts';
import { createMachine, signedInMachine } from '../support/machine.ts';
import { greetedPort } from '../support/port.ts';
import { smtpReply, startSmtp } from '../support/smtp.ts';

const NAMES = 'DNS:example.test,DNS:autoconfig.example.test,DNS:localhost,IP:127.0.0.1';
const OWN_HOST = 'autoconfig.example.test/mail/config-v1.1.xml';
const WELL_KNOWN = 'example.test/.well-known/autoconfig/mail/config-v1.1.xml';
const srv = (target, port, priority = 0) => ({ target, port, priority, weight: 0 });
const file = autoconfig([
  ['imap', 'plain.example.test', 143, 'plain'],
  ['imap', 'imap.%EMAILDOMAIN%', 993, 'SSL', '%EMAILLOCALPART%'],
]);
const records = {
  'SRV _submission._tcp.example.test': [srv('second.example.test', 587, 10), srv('first.example.test', 587)],
  'SRV _pop3._tcp.example.test': [srv('.', 0)],
  'MX example.test': [{ preference: 1, exchange: 'example-test.mail.protection.outlook.com' }],
};

async function discover(domain, { trusted = true } = {}) {
  const certificate = makeCertificate(NAMES);
  const env = await startDomain({ certificate, ...domain });
  const port = await greetedPort(
    createMachine({ ...env, ...(trusted && { NODE_EXTRA_CA_CERTS: certificate.certFile }) }),
  );
  return port.call('account.discover', { address: 'me@example.test' });
}

test.each([OWN_HOST, WELL_KNOWN])(
  'the file at %s comes before DNS, and only its encrypted servers count',
  async (place) => {
    expect(await discover({ records, pages: { [place]: file } })).toMatchObject({
      foundBy: 'autoconfig',
      draft: { imap: { host: 'imap.example.test', port: 993, tls: true, user: 'me' } },
    });
  },
);

test.each([
  ['has an untrusted certificate', file, false],
  ['is a web page', '<html>Welcome</html>', true],
  ['redirects to plain HTTP', 'http://example.test/config.xml', true],
])('a file that %s is passed over for the SRV records', async (_, page, trusted) => {
  const { foundBy, draft } = await discover({ records, pages: { [OWN_HOST]: page } }, { trusted });
  expect([foundBy, draft]).toEqual([
    'srv',
    {
      address: 'me@example.test',
      smtp: { host: 'first.example.test', port: 587, tls: false, user: 'me@example.test' },
    },
  ]);
});

test('MX records lead to a preset, and otherwise the servers are a guess', async () => {
  expect(await discover({ records: { 'MX example.test': records['MX example.test'] } })).toMatchObject({
    foundBy: 'mx',
    draft: { provider: 'microsoft-365', oauth: 'microsoft', smtp: { host: 'smtp.office365.com' } },
  });
  expect(await discover({})).toMatchObject({ foundBy: 'guess', draft: { imap: { host: 'imap.example.test' } } });
});

test('servers that DNS names are shown, and used only once the user agrees', async () => {
  const [certificate, dovecot] = [makeCertificate(NAMES), await startDovecot()];
  const machine = signedInMachine();
  Object.assign(
    machine.env,
    await startDomain({
      certificate,
      records: { 'SRV _imap._tcp.example.test': [srv('localhost', dovecot.ports.imap)] },
    }),
  );
  expect(await machine.run('account', 'add', 'me@example.test')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('imap://me@example.test@localhost'),
  });
  expect(dovecot.log()).not.toContain('Login');
  await machine.ok('account', 'add', 'me@example.test', '--yes');
});

test.each(['smtp', 'imap', 'imaps', 'pop3'])(
  'a self-signed certificate over %s is trusted by fingerprint, for that account alone',
  async (scheme) => {
    const certificate = makeCertificate('DNS:elsewhere.test');
    const port =
      scheme === 'smtp'
        ? (await startSmtp({ ...certificate, login: true })).port
        : (await startDovecot({ certificate })).ports[scheme];
    const machine = signedInMachine();
    const add = (user, ...flags) =>
      machine.run(
        'account',
        'add',
        `${user}@example.net`,
        `--${scheme.slice(0, 4)}`,
        `${scheme}://${user}@127.0.0.1:${port}`,
        ...flags,
      );
    const { fingerprint256 } = new X509Certificate(certificate.cert);
    expect(await add('me', '--trust-certificate', 'AB:CD')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(fingerprint256),
    });
    expect(await add('me', '--trust-certificate', fingerprint256)).toMatchObject({ code: 0 });
    await machine.ok('account', 'test');
    expect(await add('other')).toMatchObject({ code: 1 });
  },
);

test.each([
  ['5.7.9 Application-specific password required', /^SMTP: .*needs an app password/],
  ['5.7.139 SmtpClientAuthentication is disabled for the Mailbox', /^SMTP: .*SMTP is switched off/],
])('"%s" gets its own advice', async (words, advice) => {
  const smtp = await startSmtp({ login: true, onAuth: (_, __, done) => done(smtpReply(535, words)) });
  const { stderr } = await signedInMachine().run(
    'account',
    'add',
    'me@example.net',
    '--smtp',
    `smtp://me@127.0.0.1:${smtp.port}`,
  );
  expect(stderr).toMatch(advice);
});

test("Zoho's servers go by region, and by whether the domain is the user's own", async () => {
  const hostOf = (domain) =>
    presetServers(
      PROVIDERS.find(({ domains }) => domains?.test(domain)),
      `me@${domain}`,
    ).imap.host;
  expect(['zoho.com', 'zohomail.in', 'zohomail.com.au'].map(hostOf)).toEqual([
    'imap.zoho.com',
    'imap.zoho.in',
    'imap.zoho.com.au',
  ]);
  const { draft } = await discover({ records: { 'MX example.test': [{ preference: 1, exchange: 'mx2.zoho.eu' }] } });
  expect([draft.imap.host, draft.pop3.host, draft.smtp.host]).toEqual([
    'imappro.zoho.eu',
    'poppro.zoho.eu',
    'smtppro.zoho.eu',
  ]);
});

test('for a domain of their own at iCloud, the user is asked for the iCloud name', async () => {
  const records = { 'MX example.test': [{ preference: 1, exchange: 'mx01.mail.icloud.com' }] };
  const machine = createMachine(await startDomain({ certificate: makeCertificate(NAMES), records }));
  // Without --yes it ends before it connects.
  const add = async (...flags) => (await machine.run('account', 'add', 'me@example.test', ...flags)).stderr;
  expect(await add()).toContain('your iCloud name with --login');
  expect(await add('--login', 'name')).toMatch(
    /smtp:..name@icloud.com@smtp.mail.me.com.*imaps:..name@imap.mail.me.com/s,
  );
});
