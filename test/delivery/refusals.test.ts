import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { deliver } from '../../native-host/delivery/deliver.ts';
import { outgoingMail } from '../../native-host/delivery/mail.ts';
import { listSetAside } from '../../native-host/delivery/set-aside.ts';
import { mailTarget } from '../../native-host/delivery/target.ts';
import { updateSettings } from '../../native-host/store/core/settings.ts';
import { startDovecot } from '../support/dovecot.ts';
import { PASSWORD, signedInMachine } from '../support/machine.ts';
import { mail, mbox, numberedMails, subjectOf } from '../support/mail.ts';
import { scriptedImap } from '../support/scripted-imap.ts';
import { smtpReply, startSmtp } from '../support/smtp.ts';
import { startRelay } from '../support/sockets.ts';
import { useMachine } from '../support/state.ts';

const numberOf = (text) => Number(subjectOf(String(text)).slice('Mail '.length));

function send(to, count, again = false) {
  const messages = numberedMails(count).map((text) =>
    outgoingMail({ bytes: Buffer.from(text), date: new Date(0), flags: [] }),
  );
  const run = { signal: new AbortController().signal, report() {} };
  return deliver(mailTarget({ to }), { messages, again, progress: (done) => ({ done }) }, run);
}

/** `refuse(number)` gives the words of a refusal, or nothing. */
const SERVERS = {
  smtp: (refuse) =>
    startSmtp({
      deliver(bytes) {
        const words = refuse(numberOf(bytes));
        // A refusal overtakes the acceptance before it.
        return words ? Promise.reject(smtpReply(554, words)) : sleep(5);
      },
    }),
  imap: (refuse) => scriptedImap({ answer: (text) => (refuse(numberOf(text)) ?? 'OK done').replace(/^(?!OK)/, 'NO ') }),
};

describe.each(['smtp', 'imap'])('over %s', (protocol) => {
  test('a quota in unknown words stops every run with nothing set aside, until it lifts', async () => {
    useMachine();
    let [left, refused] = [7, 0];
    const { url } = await SERVERS[protocol](() => (left-- > 0 ? undefined : `Policy 7 applies [id ${refused++}f]`));
    const stopped = { code: 'limit-reached', message: expect.stringContaining('Policy 7 applies') };
    expect(await send(url, 30)).toMatchObject({ delivered: 7, failed: 0, waiting: 23, stopped });
    if (protocol === 'smtp') expect(refused).toBeLessThanOrEqual(6);
    expect(await send(url, 30)).toMatchObject({ delivered: 0, failed: 0, waiting: 23, stopped });
    expect(await send(url, 9)).toMatchObject({ failed: 0, waiting: 2, stopped: { code: 'server-busy' } });
    expect(listSetAside()).toEqual([]);
    left = 100;
    expect(await send(url, 30)).toMatchObject({ delivered: 23, waiting: 0 });
  });

  test('many in a row are set aside where the words are about each message', async () => {
    useMachine();
    const { url } = await SERVERS[protocol](() => 'Message has an invalid header');
    expect(await send(url, 9)).toMatchObject({ failed: 9, waiting: 0 });
  });

  test('a row of messages that are always refused holds up the rest for a run or two at most', async () => {
    useMachine();
    const { url } = await SERVERS[protocol]((number) => (number < 7 || number === 19 ? 'Not this' : undefined));
    await send(url, 20);
    await send(url, 20);
    expect(await send(url, 20)).toMatchObject({ alreadyDelivered: 12, failed: 8, waiting: 0 });
    expect(await send(url, 20, true)).toMatchObject({ failed: 8, waiting: 0 });
    expect(listSetAside()).toHaveLength(8);
  });
});

test.each(['NO Server Unavailable. 15', 'BAD User is authenticated but not connected.'])(
  '"%s" sets nothing aside',
  async (reply) => {
    useMachine();
    let times = 2;
    const { url } = await scriptedImap({ answer: () => (times-- > 0 ? reply : 'OK done') });
    expect(await send(url, 1)).toMatchObject({ delivered: 1 });
  },
);

test.each(['drop', 'hang'])('a message at which an IMAP server would always %s holds up no other', async (fault) => {
  useMachine();
  await updateSettings(({ network }) => Object.assign(network, { timeoutSeconds: fault === 'hang' ? 2 : 30 }));
  vi.stubEnv('MAILMARKS_DESTINATION_PASSWORD', PASSWORD);
  const dovecot = await startDovecot();
  const relay = await startRelay(dovecot.ports.imap, {
    onData(from, bytes, link) {
      if (from !== 'client' || !bytes.includes('Subject: Mail 0')) return bytes;
      if (fault === 'drop') link.cut();
      link.isCut = true;
      return '';
    },
  });
  const to = dovecot.url('imap', 'me', relay.port);
  if (fault === 'hang') expect(await send(to, 5)).toMatchObject({ stopped: { code: 'timeout' } });
  const stopped = { message: expect.stringContaining('Mail 0') };
  expect(await send(to, 5)).toMatchObject({ delivered: 4, waiting: 1, stopped });
  expect((await dovecot.messages('me')).map(({ text }) => numberOf(text)).sort()).toEqual([1, 2, 3, 4]);
});

/** Its mail comes in several batches. */
async function slowSource(count) {
  const dovecot = await startDovecot();
  const body = `${'x'.repeat(98)}\r\n`.repeat(16_000);
  await dovecot.add(
    'old',
    Array.from({ length: count }, (_, number) => mail(number, { body })),
  );
  return dovecot.url('pop3', 'old');
}

test('collecting goes past a message at which SMTP always drops the connection', async () => {
  const [machine, smtp] = [signedInMachine(), await startSmtp()];
  const relay = await startRelay(smtp.port, {
    onData: (_, bytes, link) => (bytes.includes('Subject: Mail 0') ? (link.cut() ?? '') : bytes),
  });
  const to = `smtp://127.0.0.1:${relay.port}/me@example.net`;
  expect(await machine.attempt('collect', await slowSource(6), '--to', to, '--delete', 'delivered')).toMatchObject({
    code: 75,
    delivered: 5,
    waiting: 1,
    deleted: 5,
  });
});

test('collecting sees a quota across its batches', async () => {
  const [machine, from] = [signedInMachine(), await slowSource(7)];
  let isOver = true;
  const { url } = await SERVERS.smtp((number) => ((isOver ? number > 0 : number === 6) ? 'Not this' : undefined));
  const collect = () => machine.attempt('collect', from, '--to', url);
  expect(await collect()).toMatchObject({ code: 75, delivered: 1, failed: 0, waiting: 6 });
  isOver = false;
  expect(await collect()).toMatchObject({ code: 1, delivered: 5, failed: 1, waiting: 0 });
});

test('`retry --set-aside` ends the wait of a last few that are always refused', async () => {
  const machine = signedInMachine();
  const { url } = await SERVERS.smtp((number) => (number > 0 ? 'Not this' : undefined));
  await machine.attempt('upload', machine.write('a.mbox', mbox(numberedMails(7))), '--to', url);
  expect(await machine.attempt('retry')).toMatchObject({
    ...{ code: 75, failed: 0, waiting: 6 },
    stopped: { advice: expect.stringContaining('retry --set-aside') },
  });
  expect(await machine.attempt('retry', '--set-aside')).toMatchObject({ code: 1, failed: 6, waiting: 0 });
});

test('the style unchanged warns of a Cc, in a dry run too', async () => {
  const [machine, smtp] = [signedInMachine(), await startSmtp()];
  const file = machine.write('a.mbox', mbox([mail(1, { headers: 'Cc: other@example.org\r\n' })]));
  const notices = async (...flags) => (await machine.ok('upload', file, '--to', smtp.url, ...flags)).notices;
  expect(await notices('--dry-run', '--style', 'from-me')).toEqual([]);
  for (const flags of [['--dry-run'], []])
    expect(await notices(...flags)).toEqual([expect.stringContaining('Proton Mail Bridge')]);
});
