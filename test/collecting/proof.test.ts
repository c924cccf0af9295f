import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { DAY } from '../../native-host/protocol/limits.ts';
import { arrange } from '../gmail/arrange.ts';
import { computer } from '../migrating/accounts.ts';
import { subjectsIn } from '../support/collector.ts';
import {
  cutTo,
  DAMAGES,
  damageFile,
  exchangeNotice,
  fileOf,
  letter,
  likeExchange,
  richLetter,
  saying,
  storingImap,
  THREE,
  textsAt,
} from '../support/damage.ts';
import { BARE, startDovecot } from '../support/dovecot.ts';
import { faultyImap } from '../support/faulty-imap.ts';
import { temporaryFolder } from '../support/machine.ts';
import { inMaildir, mail, withoutId } from '../support/mail.ts';
import { scriptedPop3 } from '../support/scripted-pop3.ts';
import { startSmtp } from '../support/smtp.ts';

/** Nothing leaves a source until its copy has been read back and compared. */

test.each([
  ['pop3', 'deleted', ['--delete', 'delivered']],
  ['imap', 'moved', ['--move-to', 'Done']],
])('over %s, mail that the destination stores in part is not %s until it is mended', async (protocol, verb, rule) => {
  const [dovecot, mailmarks] = [await startDovecot(), computer()];
  const destination = await storingImap(dovecot, 'me', cutTo(1000));
  await dovecot.add('old', THREE);
  const collect = () => mailmarks('collect', dovecot.url(protocol, 'old'), '--to', destination.url, ...rule);
  expect(await collect()).toMatchObject({ delivered: 3, [verb]: 0, withheld: 3, notices: saying(/is damaged/) });
  expect(await textsAt(dovecot, 'old')).toEqual(THREE);
  expect(await mailmarks('verify')).toMatchObject({ code: 1, present: 0, missing: 0, damaged: 3 });

  destination.store = (text) => text;
  expect(await mailmarks('verify', '--repair')).toMatchObject({ code: 0, delivered: 3, present: 3, damaged: 0 });
  expect(await collect()).toMatchObject({ delivered: 0, [verb]: 3 });
  expect(await textsAt(dovecot, 'me')).toEqual([...Array(3).fill(expect.any(String)), ...THREE]);
});

test('no damaged file of a Maildir lets its original be deleted', async () => {
  const [mailmarks, root] = [computer(), temporaryFolder()];
  const names = Object.keys(DAMAGES);
  const old = await scriptedPop3([...names, 'sound'].map((name) => letter(name)));
  await mailmarks('source', 'add', 'old', old.url, '--to', `maildir:${root}`, '--delete', 'confirmed');
  await mailmarks('collect', 'old');
  const files = names.map((name) => fileOf(root, name));
  for (const [at, name] of names.entries()) damageFile(files[at], DAMAGES[name], { keepsTime: true });
  expect(await mailmarks('source', 'confirm', 'old', '--yes')).toMatchObject({ deleted: 1, withheld: names.length });
  expect(old.box.map(({ text }) => text)).toEqual(names.map((name) => letter(name)));

  expect(await mailmarks('collect', 'old', '--delete-anyway')).toMatchObject({ deleted: names.length });
  expect(await mailmarks('verify', '--repair')).toMatchObject({ code: 0, delivered: names.length, damaged: 0 });
  expect(inMaildir(root).map(withoutId).sort()).toEqual([...names, 'sound'].map((name) => letter(name)).sort());
  expect(readdirSync(join(root, 'mailmarks-damaged'))).toHaveLength(names.length);
});

describe('a provider that rewrites as Exchange does', () => {
  const MAIL = [letter('plain'), richLetter('rich'), richLetter('stripped')];
  const rewrite = (text) =>
    likeExchange(text, (parsed) => (/stripped/.test(parsed.subject) ? { ...parsed, attachments: [] } : parsed));

  async function expectOnlyStrippedToStay(mailmarks, to, ...options) {
    const old = await scriptedPop3(MAIL);
    const collected = await mailmarks('collect', old.url, '--to', to, '--delete', 'delivered', ...options);
    expect(collected).toMatchObject({ code: 0, delivered: 3, deleted: 2, withheld: 1 });
    expect(old.box.map(({ text }) => text)).toEqual([MAIL[2]]);
    expect(await mailmarks('verify', '--contents')).toMatchObject({ present: 2, damaged: 1, notices: [] });
  }

  test('stops no deletion over IMAP, unless it has dropped a part', async () => {
    const { url } = await storingImap(await startDovecot(), 'me', rewrite);
    await expectOnlyStrippedToStay(computer(), url, '--tag', '[old] ');
  });

  test.each(['unchanged', 'from-me', 'attached'])('nor over SMTP in the style %s', async (style) => {
    const [dovecot, mailmarks] = [await startDovecot(), computer()];
    const store = async (bytes) => dovecot.add('me', [await rewrite(bytes.toString('latin1'))]);
    const smtp = await startSmtp({ deliver: store });
    const servers = ['--imap', dovecot.url('imap', 'me'), '--smtp', smtp.url];
    await mailmarks('account', 'add', 'home', '--address', 'me@example.net', ...servers);
    await expectOnlyStrippedToStay(mailmarks, smtp.url, '--style', style);
  });
});

test("at Gmail's API, a rewritten copy lets its original go, and a cut one does not", async () => {
  const { box, source, verify } = await arrange();
  const old = await source();
  await old.add([richLetter('rewritten'), letter('cut'), letter('changed')]);
  await old.collect();
  const named = (name) => box.messages.find(({ text }) => text.includes(`Mail ${name}`));
  named('rewritten').text = await likeExchange(named('rewritten').text);
  named('cut').text = cutTo(1000)(named('cut').text);
  expect(await old.collect({ delete: 'confirmed' })).toMatchObject({ deleted: 0 });
  named('changed').text = DAMAGES['changed in one letter'](named('changed').text);
  expect(await verify({ contents: true })).toMatchObject({ present: 1, damaged: 2 });
  expect(await old.collect({ delete: 'delivered' })).toMatchObject({ deleted: 1, withheld: 2 });
  expect(await verify({ repair: true })).toMatchObject({ delivered: 2, present: 3, damaged: 0 });
  expect(await old.collect({ delete: 'delivered' })).toMatchObject({ deleted: 2 });
});

test.each(['imap', 'pop3'])(
  'what a source over %s gives in part, or as a notice, is reported and stays',
  async (protocol) => {
    const [dovecot, mailmarks, root] = [await startDovecot(), computer(), temporaryFolder()];
    const texts = [letter('sound'), letter('short', 12), exchangeNotice(3)];
    const stump = cutTo(1000)(texts[1]);
    const override = (name, number) => (name === 'RETR' && number === '2' ? `+OK\r\n${stump}\r\n.\r\n` : undefined);
    const pop3 = await scriptedPop3(texts, { override });
    await dovecot.add('old', [texts[0], stump, texts[2]]);
    const imap = await faultyImap(dovecot, 'old', {
      reply: (text) => text.replace('RFC822.SIZE 1000', 'RFC822.SIZE 12000'),
    });
    const from = { imap, pop3: pop3.url }[protocol];
    const result = await mailmarks('collect', from, '--to', `maildir:${root}`, '--delete', 'delivered');
    expect(result).toMatchObject({
      code: 1,
      delivered: 1,
      deleted: 1,
      waiting: 2,
      notices: saying(/Exchange gave only/),
    });
    expect(result.stopped).toMatchObject({
      code: 'not-given',
      message: expect.stringMatching(/Message 2 .* gave only 1/),
    });
    expect(protocol === 'imap' ? await dovecot.messages('old') : pop3.box).toHaveLength(2);
    expect(inMaildir(root).map(withoutId)).toEqual([texts[0]]);
  },
);

test('what a server drops as it is fetched is set aside if it arrives damaged', async () => {
  const [dovecot, mailmarks] = [await startDovecot(), computer()];
  const destination = await storingImap(dovecot, 'me', (text) => (text.includes('Mail b') ? cutTo(1000)(text) : text));
  const old = await scriptedPop3(THREE, { capabilities: ['USER', 'UIDL', 'EXPIRE 0'] });
  expect(await mailmarks('collect', old.url, '--to', destination.url)).toMatchObject({
    code: 1,
    delivered: 2,
    failed: 1,
  });
  const kept = join(mailmarks.state, 'kept');
  expect([old.box, existsSync(kept) ? readdirSync(kept) : []]).toEqual([[], []]);
  destination.store = (text) => text;
  expect(await mailmarks('retry')).toMatchObject({ code: 0, delivered: 1 });
  expect(await textsAt(dovecot, 'me')).toEqual(expect.arrayContaining(THREE));
});

test.each([
  ['the source', 'imap', 'maildir', '', 1],
  ['the destination', 'pop3', 'imap', '', 1],
  ['neither', 'imap', 'imap', BARE, 0],
])('a clock that jumps ahead is shown up by %s', async (_, protocol, kind, settings, left) => {
  const [dovecot, mailmarks] = [await startDovecot({ settings }), computer()];
  await dovecot.add('old', [mail(1)]);
  const to = kind === 'imap' ? dovecot.url('imap', 'me') : `maildir:${temporaryFolder()}`;
  const args = ['collect', dovecot.url(protocol, 'old'), '--to', to, '--delete', '30d'];
  await mailmarks(...args);
  // The steady clock stays ahead once the computer's has been put right.
  for (const [days, told] of [
    [40, left],
    [0, 0],
  ]) {
    const { notices } = await mailmarks.at(days * DAY, ...args);
    expect([(await subjectsIn(dovecot, 'old')).length, notices.filter((each) => /clock/.test(each)).length]).toEqual([
      left,
      told,
    ]);
  }
});

test("mail goes once its days have passed by the server's clock too", async () => {
  const [dovecot, mailmarks] = [await startDovecot(), computer()];
  await dovecot.add('old', [mail(1)], 'INBOX', [], new Date(Date.now() - 50 * DAY));
  const args = ['collect', dovecot.url('imap', 'old'), '--to', dovecot.url('imap', 'me'), '--delete', '30d'];
  await mailmarks.at(-31 * DAY, ...args);
  await dovecot.add('old', [mail(2)]);
  await mailmarks(...args, '--delete', 'never');
  expect(await mailmarks.at(100 * DAY, ...args)).toMatchObject({ deleted: 1 });
  expect(await subjectsIn(dovecot, 'old')).toEqual(['Mail 2']);
});
