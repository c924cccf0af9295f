import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { constants, deflateRawSync, inflateRawSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { createDeflater } from '../../native-host/mail/deflate.ts';
import { ImapClient } from '../../native-host/mail/imap/client.ts';
import { COMPRESSING, LIKE_GMAIL, startDovecot } from '../support/dovecot.ts';
import { faultyImap } from '../support/faulty-imap.ts';
import { PASSWORD, signedInMachine } from '../support/machine.ts';
import { AWKWARD, fillMaildir, inMaildir, mail, mbox, withoutId } from '../support/mail.ts';
import { listen, startRelay } from '../support/sockets.ts';

const FLUSHED = { finishFlush: constants.Z_SYNC_FLUSH };
const lines = (number) => `${randomBytes(300).toString('base64')}\r\n${`Line of ${number}\r\n`.repeat(600)}`;
const TEXTS = [AWKWARD, ...Array.from({ length: 30 }, (_, number) => mail(number, { body: lines(number) }))].sort();
const SIZE = TEXTS.join('').length;

function expectNoSecretsIn(trace, user) {
  for (const secret of [PASSWORD, btoa(`\0${user}\0${PASSWORD}`), 'Line of']) expect(trace).not.toContain(secret);
}

/** Cuts one connection, once so many bytes have come from that side. */
function cutAfter(side, count) {
  let left = count;
  function onData(from, bytes, link) {
    if (from !== side || left < 0) return;
    left -= bytes.length;
    if (left >= 0) return;
    if (side === 'server') link.client.write(bytes.subarray(0, left));
    link.cut();
    return bytes.subarray(0, left);
  }
  return Object.assign(onData, { hasCut: () => left < 0 });
}

test.each([
  ['stock Dovecot', ''],
  ["Gmail's capabilities", `${LIKE_GMAIL} COMPRESS=DEFLATE`],
])('an upload with %s is compressed, can be traced, and arrives once after a cut', async (_, settings) => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot({ settings: `${settings}\n${COMPRESSING}` })];
  const texts = [...TEXTS, ...TEXTS.map((text) => `X: 1\r\n${text}`), ...TEXTS.map((text) => `X: 2\r\n${text}`)];
  const onData = cutAfter('client', 9000);
  const { port, seen } = await startRelay(dovecot.ports.imap, { onData });
  const args = ['upload', machine.write('old.mbox', mbox(texts)), '--to', dovecot.url('imap', 'me', port), '--trace'];
  const { code, stderr } = await machine.run(...args);
  expect(code).toBe(0);
  expect(stderr).toMatch(/C: A\d+ COMPRESS DEFLATE.*C: A\d+ APPEND.*S: A\d+ OK \[APPENDUID/s);
  expectNoSecretsIn(stderr, 'me');
  expect((await dovecot.messages('me')).map(({ text }) => withoutId(text)).sort()).toEqual(texts.sort());
  expect(onData.hasCut()).toBe(true);
  expect(seen.bytes).toBeLessThan(SIZE / 2);
});

test('a server that refuses to compress gets the mail as it is', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const reply = (text) => text.replaceAll('IMAP4rev1 ', 'IMAP4rev1 COMPRESS=DEFLATE ');
  const to = await faultyImap(dovecot, 'me', { reply });
  const { stderr } = await machine.run('upload', machine.write('a.mbox', mbox([AWKWARD])), '--to', to, '--trace');
  expect(stderr).toContain('COMPRESS DEFLATE');
  expect((await dovecot.messages('me')).map(({ text }) => withoutId(text))).toEqual([AWKWARD]);
});

test('a download is compressed and survives a cut, and a poll with nothing new does not ask for it', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot({ settings: COMPRESSING })];
  fillMaildir(dovecot.maildir('old'), TEXTS);
  const { port, seen } = await startRelay(dovecot.ports.imap, { roundTripMs: 16, onData: cutAfter('server', 8000) });
  const collect = () => machine.run('collect', dovecot.url('imap', 'old', port), '--to', 'maildir:Mail', '--trace');
  const { code, stderr } = await collect();
  expect(code).toBe(0);
  expect(stderr).toMatch(/C: \w+ COMPRESS DEFLATE.*C: \w+ UID FETCH.*S: \w+ OK Fetch/s);
  expectNoSecretsIn(stderr, 'old');
  expect(seen.connections).toBeGreaterThan(1);
  expect(inMaildir(join(machine.home, 'Mail')).map(withoutId).sort()).toEqual(TEXTS);
  expect(seen.bytes).toBeLessThan(SIZE / 3);
  expect(await collect()).toMatchObject({ code: 0, stderr: expect.not.stringContaining('COMPRESS DEFLATE') });
});

/** Ends the DEFLATE stream, says more, and closes only once the client has. */
const endStream = (socket) => socket.write(Buffer.concat([deflateRawSync(''), Buffer.from('* BYE\r\n')]));

test.each([
  ['silence is a timeout', () => {}, { code: 'timeout' }],
  ['damage is a bad reply', (socket) => socket.write(Buffer.of(0xff, 0xff)), { code: 'bad-reply' }],
  ['a cut is a lost connection', (socket) => socket.end(), { code: 'connection-lost' }],
  ['an end of its stream is a lost connection', endStream, { code: 'connection-lost' }],
  ['last words are heard', (socket) => socket.end(deflateRawSync('A3 NO full\r\n', FLUSHED)), { text: 'full' }],
])('COMPRESS shares the round trip of the first command, and after it %s', async (_, answer, expected) => {
  const port = await listen((socket) => {
    let input = '';
    socket.write('* PREAUTH [CAPABILITY IMAP4rev1 COMPRESS=DEFLATE] ready\r\n');
    socket.on('data', (bytes) => {
      if (input === 'A1 NOOP\r\nA2 COMPRESS DEFLATE\r\n') return answer(socket);
      input += bytes;
      if (!input.includes('COMPRESS')) return;
      socket.write(Buffer.concat([Buffer.from('A1 OK\r\nA2 OK\r\n'), deflateRawSync('* OK early\r\n', FLUSHED)]));
    });
  });
  const client = await ImapClient.connect({ host: '127.0.0.1', port, tls: false, timeoutMs: 30_000 });
  await client.command(['NOOP']);
  if (expected.code === 'timeout') client.connection.endpoint.timeoutMs = 50;
  expect(await client.command(['NOOP']).catch((error) => error)).toMatchObject(expected);
});

test('compressing stops while the line is faster, and starts again when it slows', () => {
  // Time passes only in a step, and on the line.
  const clock = { now: 0, isInStep: false };
  const deflate = createDeflater(() => {
    clock.now += Number(clock.isInStep);
    clock.isInStep = true;
    return clock.now;
  });
  const megabyte = Buffer.concat([randomBytes(2 ** 20 - 2 ** 16), Buffer.alloc(2 ** 16)]);
  const stream = [];
  /** Says whether the last megabyte was compressed. */
  function send(count, lineMs) {
    for (let sent = 0; sent < count; sent++) {
      const steps = [];
      for (const step of deflate(megabyte)) {
        steps.push(step);
        Object.assign(clock, { now: clock.now + lineMs, isInStep: false });
      }
      stream.push(Buffer.concat(steps));
    }
    return stream.at(-1).length < megabyte.length;
  }
  expect([send(10, 100), send(18, 0), send(10, 100)]).toEqual([true, false, true]);
  expect(inflateRawSync(Buffer.concat(stream), FLUSHED).equals(Buffer.concat(stream.map(() => megabyte)))).toBe(true);
});
