import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { headerDate } from '../../native-host/mail/compose.ts';
import { closeStore } from '../../native-host/store/core/store.ts';
import { subjectsIn, useCollector } from '../support/collector.ts';
import { startDovecot } from '../support/dovecot.ts';
import { signedInMachine } from '../support/machine.ts';
import { inMaildir, mail, subjectOf } from '../support/mail.ts';
import { scriptedPop3 } from '../support/scripted-pop3.ts';

const inHours = (hours) => new Date(Date.now() + hours * 3_600_000);
const received = (name, hours) => `Received: by mx.example.net; ${headerDate(inHours(hours))}\r\n${mail(name)}`;

function loseStore({ state }) {
  closeStore();
  for (const name of readdirSync(state))
    if (/sqlite|backups/.test(name)) rmSync(join(state, name), { recursive: true });
}

test('over IMAP the older mail is left alone, after renumbering, a lost store and on another computer', async () => {
  const dovecot = await startDovecot();
  const { save, saved, collect, machine } = useCollector();
  const [from, to] = [`${dovecot.url('imap', 'old')}/In`, dovecot.url('imap', 'me')];
  await dovecot.add('old', [mail('ancient')], 'In', [], inHours(-2400));
  await dovecot.add('old', [mail('recent')], 'In', [], inHours(-1));
  await dovecot.add('old', [mail('old junk')], 'Junk', [], inHours(-1));
  await save(from, { to, since: 'today', delete: 'delivered', junk: true });
  const { since } = saved();
  async function expectOnly(name, work) {
    await dovecot.add('old', [mail(name)], 'In');
    expect(await work(), name).toMatchObject({ total: 1, delivered: 1, deleted: 1, older: 3 });
    expect(await subjectsIn(dovecot, 'old', 'In')).toEqual(['Mail ancient', 'Mail recent']);
  }
  await expectOnly('first', collect);

  await dovecot.asUser('old', async (client) => {
    await client.mailboxRename('In', 'Away');
    await client.mailboxCreate('In');
    await client.mailboxOpen('Away');
    await client.messageMove('1:*', 'In');
  });
  await expectOnly('renumbered', collect);

  vi.useFakeTimers({ now: inHours(1), toFake: ['Date'] });
  for (const again of ['today', undefined]) await save(from, { to, since: again, delete: 'delivered', junk: true });
  vi.useRealTimers();
  expect(saved().since).toBe(since);

  loseStore(machine);
  await expectOnly('lost', collect);
  const flags = ['--to', to, '--since', since, '--delete', 'delivered', '--junk'];
  await expectOnly('elsewhere', () => signedInMachine().ok('collect', from, ...flags));

  expect(await collect({ since: 'all', delete: 'never' })).toMatchObject({ delivered: 3 });
  expect(await collect()).toMatchObject({ total: 0, deleted: 0, older: 3 });
  await save(from, { to, since: 'all' });
  expect(saved().since).toBeUndefined();
});

test.each([
  ['UIDs and TOP', ['USER', 'UIDL', 'TOP']],
  ['no TOP', ['USER', 'UIDL']],
  ['no UIDs', ['USER', 'TOP']],
])('over POP3 with %s, what was there stays whatever its dates and UIDs', async (_, capabilities) => {
  const { save, collect, machine } = useCollector();
  const older = [received('yesterday', -20), received('clock ahead', 2), 'Subject: Undated\r\n\r\nHello\r\n'];
  const { url, box } = await scriptedPop3(older, { capabilities });
  const maildir = join(machine.home, 'Mail');
  await save(url, { to: `maildir:${maildir}`, since: 'today', delete: 'delivered' });

  const come = [received('clock behind', -2), mail('written in 2005'), received('hidden so far', -100)];
  box.push(...come.map((text, index) => ({ text, uid: `new${index}` })));
  expect(await collect({ dryRun: true })).toMatchObject({ waiting: 2, older: 4 });
  expect(await collect()).toMatchObject({ delivered: 2, deleted: 2, older: 4 });
  for (const message of box) message.uid += '-changed';
  expect(await collect()).toMatchObject({ total: 0, deleted: 0, older: 4 });
  expect(inMaildir(maildir).map(subjectOf).sort()).toEqual(['Mail clock behind', 'Mail written in 2005']);
  expect(box).toHaveLength(4);
});

test('without its store, POP3 goes by when mail was received, and waits for a message that it cannot see', async () => {
  const { save, collect, machine } = useCollector();
  let isHiding = false;
  const override = (name, words) => (isHiding && /TOP|RETR/.test(name) && words[0] === '1' ? '-ERR No\r\n' : undefined);
  const { url, box } = await scriptedPop3([received('before', -1), mail('no Received')], { override });
  await save(url, { to: `maildir:${machine.home}/Mail`, since: 'today', delete: 'delivered' });
  box.push({ text: received('after', 0), uid: 'new' });
  loseStore(machine);
  isHiding = true;
  const stopped = { message: expect.stringContaining('Message 1 could not be fetched') };
  expect(await collect()).toMatchObject({ delivered: 1, deleted: 1, waiting: 1, older: 1, stopped });
  isHiding = false;
  expect(await collect()).toMatchObject({ total: 0, older: 2 });
});

test('a server that drops what is fetched cannot start from today, and loses nothing', async () => {
  const { save, machine } = useCollector();
  const { url, commands } = await scriptedPop3([mail(1)], { capabilities: ['USER', 'UIDL', 'EXPIRE 0'] });
  await expect(save(url, { to: `maildir:${machine.home}/Mail`, since: 'today' })).rejects.toThrow('drops mail');
  expect(commands).not.toContain('RETR');
});

test('a command that is repeated with --since today keeps its first start', async () => {
  const machine = signedInMachine();
  const { url, box } = await scriptedPop3([mail(1)]);
  const collect = (since) => machine.attempt('collect', url, '--to', 'maildir:Mail', '--since', since);
  expect(await collect('today')).toMatchObject({ delivered: 0, older: 1 });
  box.push({ text: mail(2), uid: 'new' });
  expect(await collect('today')).toMatchObject({ delivered: 1, older: 1 });
  expect((await machine.run('collect', url, '--to', 'maildir:Mail', '--since', 'lately')).code).toBe(2);
});
