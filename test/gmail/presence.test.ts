import { expect, test, vi } from 'vitest';
import { updateSettings } from '../../native-host/store/core/settings.ts';
import { discardIndex } from '../../native-host/store/mail/mailbox-index.ts';
import { PASSWORD } from '../support/machine.ts';
import { mail, numberedMails } from '../support/mail.ts';
import { arrange, fill, withMessageId } from './arrange.ts';

const DELETING = { delete: 'delivered' };

test('a second computer finds mail in a large mailbox without reading the rest', async () => {
  const { box, count, upload, verify, changeComputer } = await arrange();
  fill(box);
  box.add(withMessageId('fetched'));
  const messages = [withMessageId(1), mail('no id'), withMessageId('fetched')];
  expect(await upload(messages)).toMatchObject({ delivered: 2, alreadyDelivered: 1 });
  changeComputer();
  expect(await upload([...messages, mail('same second')])).toMatchObject({ delivered: 1, alreadyDelivered: 3 });
  box.remove(box.messages.at(-1));
  expect(await verify()).toMatchObject({ present: 3, missing: 1 });
  expect(count('messages.get')).toBeLessThan(20);
});

test.each([
  ['by its history', () => {}],
  ['when its history has run out', (box) => box.forgetHistory()],
])('what the user archives, relabels, trashes and deletes is followed %s', async (_, passTime) => {
  const { gmail, box, upload, verify } = await arrange();
  gmail.pageSize = 2;
  const folders = { Work: numberedMails(4), Home: [mail(4)] };
  await upload(folders);
  const [archived, trashed, deleted] = box.under('Work');
  box.relabel(archived, [], [box.idOf('Work')]);
  box.relabel(trashed, ['TRASH']);
  box.remove(deleted);
  box.labels.find(({ name }) => name === 'Home').name = 'Family';
  passTime(box);
  expect(await upload(folders)).toMatchObject({ delivered: 2, alreadyDelivered: 3 });
  box.relabel(archived, ['SPAM']);
  box.remove(box.under('Family')[0]);
  expect(await verify()).toMatchObject({ present: 3, discarded: 1, missing: 1 });
});

test('what Gmail files as spam is not sent again, and stays at the source until it is rescued', async () => {
  const { box, source, verify } = await arrange();
  const old = await source();
  box.isSpam = (text) => text.includes('offer');
  await old.add([mail('offer 1'), mail('offer 2'), mail(3)]);
  expect(await old.collect(DELETING)).toMatchObject({ delivered: 3, deleted: 1, withheld: 2 });
  box.relabel(box.under('SPAM')[0], ['INBOX'], ['SPAM']);
  expect(await old.collect(DELETING)).toMatchObject({ delivered: 0, deleted: 1, withheld: 1 });
  expect(await verify({ repair: true, discarded: true })).toMatchObject({ delivered: 1, present: 3 });
  expect(box.under('INBOX')).toHaveLength(3);
});

test('nothing is deleted at the source that Gmail cannot show by our id', async () => {
  const { box, source, verify } = await arrange();
  const old = await source();
  Object.assign(box, { merges: true, isIndexLate: true });
  box.add(withMessageId('merged'));
  await old.add([withMessageId('merged'), mail('vanished'), mail('kept')]);
  expect(await old.collect()).toMatchObject({ delivered: 3 });
  // Not even the history tells of it.
  box.messages = box.messages.filter(({ text }) => !text.includes('vanished'));
  expect(await old.collect(DELETING)).toMatchObject({ deleted: 1, withheld: 2 });
  expect(await old.left()).toEqual(['Mail merged', 'Mail vanished']);
  expect(await verify()).toMatchObject({ present: 2, missing: 1 });
});

test('without its index, mail in a large mailbox is searched for, and only what has no clue waits for verify', async () => {
  const { box, count, source, verify } = await arrange();
  const old = await source();
  fill(box);
  await old.add([withMessageId(1), mail('dated'), mail('no clue').replace(/^Date:.*\r\n/m, '')]);
  await old.collect();
  discardIndex();
  expect(await old.collect(DELETING)).toMatchObject({ delivered: 0, deleted: 2, withheld: 1 });
  expect(await old.left()).toEqual(['Mail no clue']);
  expect(count('messages.get')).toBeLessThan(20);
  expect(await verify()).toMatchObject({ present: 3, missing: 0 });
  expect(await old.collect(DELETING)).toMatchObject({ deleted: 1 });
});

test('an account is one destination over IMAP and through the API', async () => {
  const { box, source, verify } = await arrange();
  const old = await source();
  const imap = { host: '127.0.0.1', port: old.dovecot.ports.imap, tls: false, user: 'me' };
  const account = { id: 'me', address: box.address, imap };
  const save = (more) => updateSettings(({ accounts }) => Object.assign(accounts, { me: { ...account, ...more } }));
  await old.add([mail('kept'), mail('deleted')]);
  await save({});
  vi.stubEnv('MAILMARKS_DESTINATION_PASSWORD', PASSWORD);
  expect(await old.collect({ to: 'me' })).toMatchObject({ delivered: 2 });
  // Dovecot has played Gmail's IMAP server.
  box.add((await old.dovecot.messages('me')).find(({ text }) => text.includes('kept')).text);
  await save({ oauth: 'google' });
  await old.add([mail('new')]);
  expect(await old.collect(DELETING)).toMatchObject({ delivered: 1, deleted: 2, withheld: 1 });
  expect(await verify()).toMatchObject({ present: 2, missing: 1 });
});

test('two Gmail accounts are two destinations, and one account is one however it is spelt', async () => {
  const { gmail, box, upload } = await arrange();
  await upload([mail(1)]);
  expect(await upload([mail(1)], { to: 'gmail:M.e@googlemail.com' })).toMatchObject({ alreadyDelivered: 1 });
  const other = gmail.account('other@gmail.com');
  vi.stubEnv('MAILMARKS_DESTINATION_TOKEN', other.token);
  expect(await upload([mail(2)])).toMatchObject({ delivered: 0, stopped: { code: 'sign-in-again' } });
  expect(await upload([mail(1)], { to: other.to })).toMatchObject({ delivered: 1 });
  expect([box.messages.length, other.messages.length]).toEqual([1, 1]);
});
