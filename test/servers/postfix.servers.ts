import { expect, test } from 'vitest';
import { startCyrus } from '../support/cyrus.ts';
import { netscapeHtml, numberedLinks, signedInMachine } from '../support/machine.ts';
import { mail, mbox, numberedMails, subjectOf } from '../support/mail.ts';
import { startPostfix } from '../support/postfix.ts';

async function start(options) {
  const cyrus = await startCyrus();
  const { url } = await startPostfix(cyrus, options);
  async function inbox(count) {
    await expect.poll(() => cyrus.messages('me')).toHaveLength(count);
    return (await cyrus.messages('me')).map(({ text }) => text);
  }
  return { cyrus, url, inbox, to: `${url}/me@example.net`, machine: signedInMachine() };
}

test('bookmarks go through Postfix once, and can be pulled from where they arrive', async () => {
  const { cyrus, inbox, to, machine } = await start();
  const file = machine.write('b.html', netscapeHtml(numberedLinks(5)));
  for (const delivered of [5, 0]) expect(await machine.ok('sync', file, '--to', to)).toMatchObject({ delivered });
  await inbox(5);
  expect(await signedInMachine().ok('pull', cyrus.url('imap', 'me'), '--adopt')).toMatchObject({ entries: 5 });
});

test('uploaded mail keeps its body, and what is too large holds up no other', async () => {
  const { inbox, to, machine } = await start({ settings: 'message_size_limit = 20000' });
  const body = '.\r\n..two\r\nFrom here\r\ncaf\xc3\xa9\r\n';
  const sent = [mail('large', { body: 'line\r\n'.repeat(9000) }), mail('dots', { body }), ...numberedMails(5)];
  const upload = () => machine.attempt('upload', machine.write('a.mbox', mbox(sent)), '--to', to);
  expect(await upload()).toMatchObject({ code: 1, delivered: 6, failed: 1 });
  expect(await upload()).toMatchObject({ delivered: 0, alreadyDelivered: 6 });
  expect((await inbox(6)).filter((text) => text.endsWith(`\r\n\r\n${body}`)).map(subjectOf)).toEqual(['Mail dots']);
});

test('collected mail is deleted at its source once Postfix has it', async () => {
  const { cyrus, inbox, to, machine } = await start();
  await cyrus.add('old', numberedMails(3));
  const args = [cyrus.url('pop3', 'old'), '--to', to, '--delete', 'delivered'];
  expect(await machine.ok('collect', ...args)).toMatchObject({ delivered: 3, deleted: 3 });
  expect((await inbox(3)).map(subjectOf).sort()).toEqual(['Mail 0', 'Mail 1', 'Mail 2']);
  expect(await cyrus.messages('old')).toEqual([]);
});

test('a recipient that Postfix will not relay to costs the source nothing', async () => {
  const { cyrus, url, machine } = await start();
  await cyrus.add('old', numberedMails(2));
  const args = [cyrus.url('imap', 'old'), '--to', `${url}/me@elsewhere.invalid`, '--delete', 'delivered'];
  expect(await machine.attempt('collect', ...args)).toMatchObject({ code: 1, delivered: 0, deleted: 0 });
  expect(await cyrus.messages('old')).toHaveLength(2);
});
