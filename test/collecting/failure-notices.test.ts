import { expect, test, vi } from 'vitest';
import { listRefusals } from '../../native-host/jobs/mail/set-aside.ts';
import { listSources } from '../../native-host/jobs/mail/source-status.ts';
import { setSettings } from '../../native-host/jobs/setup/config.ts';
import { mailId } from '../../native-host/mail/header.ts';
import { subjectsIn, useCollector } from '../support/collector.ts';
import { startDovecot } from '../support/dovecot.ts';
import { startGmail } from '../support/gmail.ts';
import { PASSWORD, signedInMachine, until } from '../support/machine.ts';
import { inMaildir, mail, subjectOf } from '../support/mail.ts';
import { scriptedPop3 } from '../support/scripted-pop3.ts';
import { smtpReply, startSmtp } from '../support/smtp.ts';
import { startRelay } from '../support/sockets.ts';

const STOPPED = 'Mailmarks cannot collect mail from "old"';
const RESUMED = 'Mailmarks is collecting from "old" again';
const REFUSED = `-ERR [AUTH] ${PASSWORD} is wrong, see s3cret.example\r\n`;

/** A source whose answer to the password can be changed, and a destination that can be cut off. */
async function setUp() {
  const dovecot = await startDovecot();
  const faults = { login: undefined, cutsAt: undefined };
  const source = await scriptedPop3([], { override: (name) => (name === 'PASS' ? faults.login : undefined) });
  const relay = await startRelay(dovecot.ports.imap, {
    onData: (_, bytes, link) => (faults.cutsAt?.(bytes.toString()) ? (link.cut() ?? '') : bytes),
  });
  const collector = useCollector();
  await collector.save(source.url, { to: `${dovecot.url('imap', 'me', relay.port)}/Old`, tag: '[old] ' });
  const unattended = () => collector.collect({}, { automatic: true });
  return { ...collector, dovecot, source, faults, unattended, inbox: () => subjectsIn(dovecot, 'me') };
}

test('a refused password is told once, in the inbox, and again when it returns', async () => {
  const { dovecot, faults, collect, unattended, inbox, verify } = await setUp();
  faults.login = REFUSED;
  await collect();
  expect(await inbox()).toEqual([]);
  expect(await unattended()).toMatchObject({ total: 0, stopped: { code: 'login-refused' } });
  const [{ text, flags }] = await dovecot.messages('me');
  expect([subjectOf(text), flags]).toEqual([STOPPED, []]);
  expect(text.replaceAll('=\r\n', '')).toContain('enter its password again');
  expect(text).not.toMatch(/horse|s3cret/);
  expect(text).toContain(`X-Mailmarks-Id: ${mailId(Buffer.from(text, 'latin1'))}`);

  await dovecot.asUser('me', (client) => client.mailboxOpen('INBOX').then(() => client.messageDelete('1:*')));
  await collect({}, { signal: AbortSignal.abort(Object.assign(new Error(), { name: 'AbortError' })) });
  await unattended();
  expect(await inbox()).toEqual([]);
  expect(await verify()).toMatchObject({ present: 0, missing: 0 });
  expect(listSources()).toMatchObject([{ lastRun: { deliveredInAll: 0 } }]);

  for (const isOn of [true, false]) {
    await setSettings({ 'collecting.failureNotices': isOn });
    faults.login = undefined;
    await collect();
    faults.login = REFUSED;
    await unattended();
    expect(await inbox()).toEqual([STOPPED]);
  }
});

test('a passing failure is told only once it has lasted', async () => {
  const { faults, unattended, inbox } = await setUp();
  faults.login = '-ERR [SYS/TEMP] Later\r\n';
  const start = Date.now();
  const counts = [];
  for (const hours of [0, 1, 11, 13, 40]) {
    vi.useFakeTimers({ now: start + hours * 3_600_000, toFake: ['Date'] });
    await unattended();
    counts.push((await inbox()).length);
  }
  expect(counts).toEqual([0, 0, 0, 1, 1]);
});

test('a notice waits for its destination, arrives once, and gives way to another if the problem ends first', async () => {
  const { faults, collect, unattended, inbox, verify } = await setUp();
  async function failAgainWhileLockedOut() {
    faults.login = undefined;
    await collect();
    faults.login = REFUSED;
    vi.stubEnv('MAILMARKS_DESTINATION_PASSWORD', 'wrong');
    await unattended();
    vi.stubEnv('MAILMARKS_DESTINATION_PASSWORD', PASSWORD);
    // A login by hand lets unattended runs try again.
    await verify({ mailbox: listSources()[0].to });
  }

  // It arrives, and the answer is lost.
  const killed = new AbortController();
  faults.login = REFUSED;
  faults.cutsAt = (text) => text.includes('APPENDUID') && !killed.abort();
  await collect({}, { automatic: true, signal: killed.signal });
  faults.cutsAt = undefined;
  await unattended();
  expect([killed.signal.aborted, await inbox()]).toEqual([true, [STOPPED]]);

  await failAgainWhileLockedOut();
  expect(await inbox()).toEqual([STOPPED]);
  await unattended();
  expect(await inbox()).toEqual([STOPPED, STOPPED]);

  await failAgainWhileLockedOut();
  faults.login = undefined;
  await collect();
  await unattended();
  expect(await inbox()).toEqual([STOPPED, STOPPED, RESUMED]);
});

test('a failing destination shows in the exit code and in status, and is told of once it works again', async () => {
  const [gmail, source] = [await startGmail(), await scriptedPop3([mail(1)])];
  const box = gmail.account();
  const machine = box.machine();
  await machine.ok('source', 'add', 'old', source.url, '--to', `${box.to}/Old`);
  const scheduled = async () => (await machine.run('collect', 'old', '--due')).code;
  gmail.isEnabled = false;
  expect(await scheduled()).toBe(1);
  expect((await machine.run('status')).stdout).toMatch(/Sources.*old.*switch/is);
  gmail.isEnabled = true;
  expect([await scheduled(), await scheduled()]).toEqual([0, 0]);
  expect(box.under('INBOX').map(({ text }) => subjectOf(text))).toEqual(['Mail 1', RESUMED]);
});

test('mail that is set aside is told of once, and a refused notice is not set aside itself', async () => {
  const arrived = [];
  let refuses = /Virus/;
  const deliver = async (raw) =>
    refuses.test(raw) ? Promise.reject(smtpReply(552, '5.3.4 Message too big')) : arrived.push(subjectOf(`${raw}`));
  const [smtp, { url, box }] = [await startSmtp({ deliver }), await scriptedPop3([mail('Virus 1'), mail('Virus 2')])];
  const { save, collect } = useCollector();
  await save(url, { to: smtp.url, style: 'attached' });
  const unattended = () => collect({}, { automatic: true });
  expect(await unattended()).toMatchObject({ total: 2, failed: 2 });
  await unattended();
  box.push({ text: mail('Virus 3'), uid: 'third' });
  await unattended();
  expect(arrived).toEqual(['Mailmarks set aside 2 messages from "old"', 'Mailmarks set aside 1 message from "old"']);

  refuses = /./;
  box.push({ text: mail(4), uid: 'fourth' });
  await unattended();
  expect(listRefusals(10).count).toBe(4);
});

test('a scheduled run and a watch each tell, and an unsaved source does not', async () => {
  let isRefusing = false;
  const { url } = await scriptedPop3([], { override: (name) => (name === 'PASS' && isRefusing ? REFUSED : undefined) });
  const [scheduled, watching] = [signedInMachine(), signedInMachine()];
  const inbox = ({ home }) => inMaildir(`${home}/Mail`).map(subjectOf);
  for (const machine of [scheduled, watching]) await machine.ok('source', 'add', 'old', url, '--to', 'maildir:Mail');
  isRefusing = true;
  await scheduled.run('collect', url, '--to', 'maildir:Mail', '--due');
  await scheduled.run('collect', '--due');
  expect(inbox(scheduled)).toEqual([STOPPED]);
  watching.start('collect', '--watch');
  await until(() => inbox(watching).length > 0, 'the notice');
  expect(inbox(watching)).toEqual([STOPPED]);
});
