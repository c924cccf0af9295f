import { expect, test } from 'vitest';
import { makeCertificate } from '../support/certificates.ts';
import { subjectsIn } from '../support/collector.ts';
import { autoconfig, startDomain } from '../support/domain.ts';
import { startDovecot } from '../support/dovecot.ts';
import { withFakeScheduler } from '../support/fake-scheduler.ts';
import { startGmail } from '../support/gmail.ts';
import { createMachine, PASSWORD, signedInMachine, until } from '../support/machine.ts';
import { mail, subjectOf } from '../support/mail.ts';
import { startTokenServer } from '../support/token-server.ts';

test('setup --gmail password saves both accounts, and schedules or says how', async () => {
  const certificate = makeCertificate('DNS:autoconfig.example.test,IP:127.0.0.1');
  const dovecot = await startDovecot({ certificate });
  const file = autoconfig([['imap', '127.0.0.1', dovecot.ports.imaps, 'SSL', '%EMAILLOCALPART%']]);
  const domain = await startDomain({ certificate, pages: { 'autoconfig.example.test/mail/config-v1.1.xml': file } });
  const machine = createMachine({
    ...domain,
    NODE_EXTRA_CA_CERTS: certificate.certFile,
    MAILMARKS_DESTINATION_PASSWORD: PASSWORD,
  });
  withFakeScheduler(machine, { isAvailable: false });
  await dovecot.add('old', [mail(1)]);
  const gmail = ['--address', 'me@gmail.com', '--imap', dovecot.url('imap', 'me')];
  const setup = ['setup', '--gmail', 'password', ...gmail, '--from', 'old@example.test', '--since', 'today', '--yes'];
  // Gmail's password is not shown to the other server.
  expect(await machine.attempt(...setup)).toMatchObject({ error: { code: 'no-password' } });
  machine.env.MAILMARKS_SOURCE_PASSWORD = PASSWORD;
  expect(await machine.run(...setup, '--schedule')).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/is left alone[\s\S]*collect --watch/),
  });
  await dovecot.add('old', [mail(2)]);
  const units = withFakeScheduler(machine);
  expect(await machine.ok(...setup, '--schedule')).toMatchObject({ schedule: { everyMinutes: 15 } });
  expect(units()).toHaveLength(2);
  await machine.ok('collect', '--due');
  expect(await subjectsIn(dovecot, 'me')).toEqual(['Mail 2']);
  expect(await machine.ok('config', 'get', 'bookmarks.to')).toBeNull();
});

test('setup --gmail api signs in, and the source then delivers junk as spam and notices to the inbox', async () => {
  const tokens = await startTokenServer({ clientSecret: 'my-secret' });
  const [dovecot, gmail] = [await startDovecot({ tokenServer: tokens.url }), await startGmail(tokens)];
  const box = gmail.account();
  const machine = createMachine({
    MAILMARKS_OAUTH_SERVER: tokens.url,
    MAILMARKS_GMAIL_SERVER: gmail.url,
    MAILMARKS_CLIENT_SECRET: 'my-secret',
    MAILMARKS_SOURCE_PASSWORD: PASSWORD,
  });
  await dovecot.add('old', [mail(1)], 'Junk');
  const account = ['--address', 'me@gmail.com', '--imap', dovecot.url('imap', 'me'), '--client-id', 'my-client'];
  const { child, done } = machine.start(
    'setup',
    '--gmail',
    'api',
    ...account,
    '--from',
    dovecot.url('imap', 'old'),
    '--junk',
  );
  let said = '';
  child.stderr.on('data', (text) => {
    said += text;
  });
  await until(() => /Sign in at \S+\s/.test(said), 'the sign-in');
  await fetch(/Sign in at (\S+)/.exec(said)[1]);
  expect(await done).toMatchObject({ code: 0, stdout: expect.stringContaining('goes to gmail:me@gmail.com') });

  box.isSpam = () => true;
  machine.env.MAILMARKS_SOURCE_PASSWORD = 'wrong';
  await machine.run('collect', '--due');
  machine.env.MAILMARKS_SOURCE_PASSWORD = PASSWORD;
  expect(await machine.ok('collect', '--delete', 'delivered')).toMatchObject({ delivered: 1, deleted: 1 });
  expect(box.messages.map((message) => [subjectOf(message.text), ...box.namesOf(message)])).toEqual([
    ['Mailmarks cannot collect mail from old@127.0.0.1', 'INBOX', 'UNREAD'],
    ['Mail 1', 'SPAM', 'UNREAD'],
  ]);
});

test('the guide refuses an address that is not at Gmail, and its flags without --gmail', async () => {
  const machine = signedInMachine();
  for (const [args, words] of [
    [
      ['--gmail', 'api', '--address', 'me@mail.invalid', '--from', 'old@mail.invalid', '--yes'],
      'not seem to be at Gmail',
    ],
    [['--gmail', '--from', 'old@mail.invalid'], '--gmail password or --gmail api'],
    [['--junk'], 'go with --gmail'],
  ])
    expect(await machine.run('setup', ...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(words) });
});
