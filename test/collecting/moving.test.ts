import { expect, test } from 'vitest';
import { subjectsIn, useCollector } from '../support/collector.ts';
import { BARE, startDovecot } from '../support/dovecot.ts';
import { faultyImap, holds } from '../support/faulty-imap.ts';
import { mail, numberedMails } from '../support/mail.ts';

test.each([
  ['with MOVE', ''],
  ['with no extension', BARE],
])('at a server %s, only what the destination holds is moved, and is not collected again', async (_, settings) => {
  const dovecot = await startDovecot({ settings });
  const { save, collect } = useCollector();
  const [from, to] = [dovecot.url('imap', 'old'), dovecot.url('imap', 'me')];
  await dovecot.add('old', numberedMails(2), 'INBOX', ['\\Flagged']);
  await save(from, { to, moveTo: 'Collected/Bücher' });
  expect(await collect({ delete: 'never' })).toMatchObject({ delivered: 2, deleted: 0 });
  await dovecot.asUser('me', async (client) => {
    await client.mailboxOpen('INBOX');
    await client.messageDelete({ subject: 'Mail 0' });
  });
  expect(await collect({ dryRun: true })).toMatchObject({ wouldMove: 1, wouldDelete: 0, withheld: 1 });
  const notices = [expect.stringContaining('To move anyway')];
  expect(await collect()).toMatchObject({ moved: 1, deleted: 0, withheld: 1, notices });
  expect(await subjectsIn(dovecot, 'old')).toEqual(['Mail 0']);
  expect(await dovecot.messages('old', 'Collected.Bücher')).toMatchObject([{ text: mail(1), flags: ['\\Flagged'] }]);

  await dovecot.asUser('old', (client) => client.mailboxRename('Collected.Bücher', 'Kept'));
  await dovecot.add('old', [mail(2)]);
  expect(await collect()).toMatchObject({ delivered: 1, moved: 1 });
  expect(await subjectsIn(dovecot, 'old', 'Collected.Bücher')).toEqual(['Mail 2']);
  expect(await subjectsIn(dovecot, 'me')).toEqual(['Mail 1', 'Mail 2']);
});

test('a repair fetches from the folders that mail was moved to, and takes nothing else from them', async () => {
  const dovecot = await startDovecot();
  const { save, collect, verify } = useCollector();
  const [from, to] = [dovecot.url('imap', 'old'), dovecot.url('imap', 'me')];
  await dovecot.add('old', [mail('filed by hand')], 'First');
  for (const moveTo of ['First', 'Second']) {
    await dovecot.add('old', [mail(moveTo)]);
    await save(from, { to, moveTo });
    await collect();
  }
  await dovecot.asUser('me', (client) => client.mailboxOpen('INBOX').then(() => client.messageDelete('1:*')));
  await dovecot.asUser('old', (client) => client.mailboxRename('Second', 'Renamed'));
  const notices = [expect.stringContaining('1 message is no longer in the folder')];
  expect(await verify({ repair: true })).toMatchObject({ delivered: 1, missing: 1, notices });
  await save(from, { to, moveTo: 'Renamed' });
  expect(await verify({ repair: true, source: 'old' })).toMatchObject({ delivered: 1, missing: 0, notices: [] });
  expect(await subjectsIn(dovecot, 'me')).toEqual(['Mail First', 'Mail Second']);
  expect(await subjectsIn(dovecot, 'old', 'First')).toEqual(['Mail First', 'Mail filed by hand']);
});

test('a move that is cut at any step, or refused for one message, leaves each message there once', async () => {
  const dovecot = await startDovecot({ settings: 'imap_capability = IMAP4rev1 UIDPLUS' });
  for (const step of ['COPY', 'STORE', 'EXPUNGE', 'refusal']) {
    const { save, collect } = useCollector();
    const user = step.toLowerCase();
    const killed = new AbortController();
    let isFaulty = true;
    function command(text, link) {
      if (isFaulty && step === 'refusal' && holds(/^UID COPY (\S+)/.exec(text)?.[1], 2)) return 'NO Unreadable';
      if (!isFaulty || !text.startsWith(`UID ${step}`)) return undefined;
      killed.abort();
      link.cut();
      return '';
    }
    await dovecot.add(user, [mail(1), mail(2), mail(1)]);
    await save(await faultyImap(dovecot, user, { command }), { to: dovecot.url('imap', `to-${user}`), moveTo: 'Done' });
    const { stopped, moved = 0 } = await collect({}, { signal: killed.signal });
    expect([stopped !== undefined, moved], step).toEqual([true, step === 'refusal' ? 2 : 0]);
    isFaulty = false;
    expect(await collect(), step).toMatchObject({ delivered: 0, moved: 3 - moved });
    expect(await subjectsIn(dovecot, user), step).toEqual([]);
    expect(await subjectsIn(dovecot, user, 'Done'), step).toEqual(['Mail 1', 'Mail 1', 'Mail 2']);
  }
});

test.each([
  ['pop3://old@127.0.0.1:1', { moveTo: 'Done' }, 'POP3 has no folders, so it cannot move'],
  ['imap://old@127.0.0.1:1', { moveTo: 'inbox' }, 'collected from'],
  ['imap://old@127.0.0.1:1', { moveTo: 'INBOX.done', folder: ['INBOX', 'Done'] }, 'collected from'],
  ['imap://old@127.0.0.1:1', { moveTo: 'Done', to: 'imap://old@127.0.0.1:1/Done' }, 'delivered to'],
  ['imap://old@127.0.0.1:1', { moveTo: 'Done', delete: '30d' }, 'either moved or deleted'],
  ['imap://old@127.0.0.1:1', { moveTo: ' ' }, 'no name'],
])('%s with %j is refused before any connection', async (from, flags, words) => {
  const { save, machine } = useCollector();
  await expect(save(from, { to: `maildir:${machine.home}/Mail`, ...flags })).rejects.toThrow(words);
});
