import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readBody } from '../../native-host/mail/pop3/body.ts';
import { Pop3Client } from '../../native-host/mail/pop3/client.ts';
import { MailmarksError } from '../../native-host/protocol/errors.ts';
import { makeCertificate } from '../support/certificates.ts';
import { startDovecot } from '../support/dovecot.ts';
import { PASSWORD, temporaryFolder } from '../support/machine.ts';
import { AWKWARD, mail } from '../support/mail.ts';
import { scriptedPop3 } from '../support/scripted-pop3.ts';
import { startRelay } from '../support/sockets.ts';

const credentials = { user: 'me', password: PASSWORD };
const endpoint = (port, more) => ({ host: '127.0.0.1', port, tls: false, timeoutMs: 30_000, credentials, ...more });
const failure = (code) => expect.objectContaining({ code });

test('a body is the same wherever its reply is split', () => {
  const bodies = fc
    .array(fc.string({ unit: fc.constantFrom('.', '\r', '\n', '\r\n', 'a', '\xff') }))
    .map((lines) => lines.map((line) => `${line}\r\n`).join(''));
  return fc.assert(
    fc.asyncProperty(bodies, async (body) => {
      const wire = Buffer.from(`${body.replace(/(^|\r\n)\./g, '$1..')}.\r\n+OK next`, 'latin1');
      const inTwo = Array.from(wire, (_, at) => [wire.subarray(0, at + 1), wire.subarray(at + 1)]);
      for (const chunks of [...inTwo, Array.from(wire, (byte) => Buffer.of(byte))]) {
        const pieces = [];
        await readBody(
          { read: async () => chunks.shift(), unread: (rest) => rest.length && chunks.unshift(rest) },
          (piece) => pieces.push(piece),
        );
        expect([pieces, chunks].map((each) => Buffer.concat(each).toString('latin1'))).toEqual([body, '+OK next']);
      }
    }),
  );
});

test('goes through every command and state against Dovecot', async () => {
  const dovecot = await startDovecot();
  await dovecot.add('me', [AWKWARD, mail(2)]);
  const lines = [];
  const client = new Pop3Client(endpoint(dovecot.ports.pop3, { trace: (line) => lines.push(line) }));
  await expect(client.noop()).rejects.toEqual(failure('wrong-state'));
  await client.connect();
  expect([client.state, client.capabilities.has('PIPELINING')]).toEqual(['authorization', true]);
  await expect(client.list()).rejects.toEqual(failure('wrong-state'));
  await client.logIn(credentials, 'USER');
  await expect(client.logIn(credentials)).rejects.toEqual(failure('wrong-state'));

  expect(await client.stat()).toEqual({ count: 2, bytes: AWKWARD.length + mail(2).length });
  expect([...(await client.list(2))]).toEqual([[2, mail(2).length]]);
  expect((await client.uidl()).get(2)).toBe((await client.uidl(2)).get(2));
  expect((await client.top(1, 1)).toString()).toMatch(/awkward\r\n\r\n\.\r\n$/);
  const [file, progress] = [join(temporaryFolder(), 'one.eml'), []];
  const [bytes] = await Promise.all([
    client.retr(1),
    client.retrToFile(1, file, (count) => progress.push(count)),
    client.noop(),
  ]);
  expect([bytes.toString('latin1'), readFileSync(file, 'latin1'), progress.at(-1)]).toEqual([
    AWKWARD,
    AWKWARD,
    AWKWARD.length,
  ]);
  await expect(client.retr(9)).rejects.toEqual(failure('server-refused'));
  expect(await client.raw('XYZZY')).toMatchObject({ ok: false, text: expect.stringContaining('XYZZY') });
  await expect(client.raw('NOOP\r\nDELE 2')).rejects.toEqual(failure('usage'));

  await client.dele(2);
  await client.rset();
  await client.dele(1);
  const quitting = client.quit();
  expect(client.state).toBe('update');
  await quitting;
  expect(client.state).toBe('disconnected');
  expect(await dovecot.messages('me')).toMatchObject([{ text: mail(2) }]);
  expect(lines).toEqual(expect.arrayContaining(['C: PASS (hidden)', 'C: RETR 1', `S: (${AWKWARD.length} bytes)`]));
  expect(lines.join()).not.toMatch(/horse|long long/);
});

test.each(['USER', 'APOP', 'PLAIN'])(
  'logs in with %s after STLS, and is refused a wrong password',
  async (mechanism) => {
    const certificate = makeCertificate();
    const dovecot = await startDovecot({ certificate });
    const client = new Pop3Client(endpoint(dovecot.ports.pop3, { ca: String(certificate.cert) }));
    await client.connect();
    expect(client.capabilities.has('STLS')).toBe(false);
    await expect(client.logIn({ user: 'me', password: 'wrong' }, mechanism)).rejects.toEqual(failure('login-refused'));
    await client.logIn(credentials, mechanism);
    expect(await client.stat()).toEqual({ count: 0, bytes: 0 });
    await client.quit();
  },
);

test.each([
  [['USER'], 3],
  [['USER', 'PIPELINING'], 1],
])('with the capabilities %j, three commands take %i round trips', async (capabilities, roundTrips) => {
  const relay = await startRelay((await scriptedPop3([], { capabilities })).port);
  const client = await Pop3Client.open(endpoint(relay.port));
  const before = relay.seen.roundTrips;
  await Promise.all([client.noop(), client.noop(), client.noop()]);
  expect(relay.seen.roundTrips - before).toBe(roundTrips);
});

test.each([
  ['HTTP/1.1 400 Bad Request\r\n', 'bad-reply'],
  [`+OK ${'x'.repeat(70_000)}`, 'bad-reply'],
  ['+OK\r\none two\r\n.\r\n', 'bad-reply'],
  ['+OK\r\n1 20\r\n', 'timeout'],
])('broken reply %# is a typed error, and ends the connection', async (reply, code) => {
  const { port } = await scriptedPop3([], { override: (name) => (name === 'LIST' ? reply : undefined) });
  const client = await Pop3Client.open(endpoint(port, code === 'timeout' ? { timeoutMs: 2000 } : {}));
  await expect(client.list()).rejects.toEqual(failure(code));
  expect(client.state).toBe('disconnected');
});

test('a cancel ends a download, and deletes nothing', async () => {
  const server = await scriptedPop3([mail(1), mail(2)], {
    override: (name) => (name === 'RETR' ? '+OK\r\nSubject: sl' : undefined),
  });
  const controller = new AbortController();
  const client = await Pop3Client.open(endpoint(server.port, { signal: controller.signal }));
  await client.dele(1);
  const cancel = () => controller.abort(new MailmarksError('cancelled', 'Cancelled.'));
  await expect(client.retr(2, cancel)).rejects.toEqual(failure('cancelled'));
  expect(server.box).toHaveLength(2);
});
