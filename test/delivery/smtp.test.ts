import { describe, expect, test } from 'vitest';
import { makeCertificate } from '../support/certificates.ts';
import { netscapeHtml, numberedLinks, PASSWORD, signedInMachine } from '../support/machine.ts';
import { smtpReply, startSmtp } from '../support/smtp.ts';
import { listen } from '../support/sockets.ts';

function arrange(count) {
  const machine = signedInMachine();
  const file = machine.write('bookmarks.html', netscapeHtml(numberedLinks(count)));
  return { machine, file, sync: (to, ...flags) => machine.attempt('sync', file, '--to', to, ...flags) };
}

describe.each([
  ['TLS', true],
  ['STARTTLS', false],
])('with %s', (_, secure) => {
  test('logs in and sends once the authority is trusted, and not before', async () => {
    const { key, cert, certFile } = makeCertificate();
    const smtp = await startSmtp({ key, cert, secure, login: true });
    const { sync } = arrange(5);
    expect(await sync(smtp.url)).toMatchObject({ code: 1, waiting: 5, stopped: { code: 'bad-certificate' } });
    expect(smtp.seen.logins).toBe(0);
    const traced = await sync(smtp.url, '--ca-file', certFile, '--trace');
    expect(traced).toMatchObject({ code: 0, delivered: 5, stderr: expect.stringContaining('C: AUTH PLAIN (hidden)') });
    expect(traced.stderr).not.toMatch(/horse|Page 1/);
    expect(smtp.received.map((mail) => mail.secure)).toEqual(Array(5).fill(true));
  });

  test('refuses a trusted certificate for another name', async () => {
    const { key, cert, certFile } = makeCertificate('DNS:other.example');
    const smtp = await startSmtp({ key, cert, secure });
    expect(await arrange(1).sync(smtp.url, '--ca-file', certFile)).toMatchObject({
      stopped: { code: 'bad-certificate' },
    });
  });
});

test('tries a wrong password once, and keeps everything waiting', async () => {
  const smtp = await startSmtp({ login: true });
  const { machine, sync } = arrange(9);
  smtp.accepts.password = 'another';
  expect(await sync(smtp.url)).toMatchObject({ code: 1, delivered: 0, waiting: 9, stopped: { code: 'login-refused' } });
  expect(smtp.seen.logins).toBe(1);
  expect((await machine.ok('status')).problems).toMatchObject([{ code: 'login-refused' }]);
  smtp.accepts.password = PASSWORD;
  expect(await machine.ok('retry')).toMatchObject({ delivered: 9 });
  expect((await machine.ok('status')).problems).toEqual([]);
});

test('stops for now when the server is down or silent', async () => {
  const { machine, sync } = arrange(3);
  const down = await startSmtp();
  await down.close();
  expect(await sync(down.url)).toMatchObject({ code: 75, waiting: 3, stopped: { code: 'offline' } });
  await machine.ok('config', 'set', 'network.timeoutSeconds', '0.3');
  const silent = await listen(() => {});
  expect(await sync(`smtp://127.0.0.1:${silent}/me@example.net`)).toMatchObject({
    code: 75,
    waiting: 3,
    stopped: { code: 'timeout' },
  });
});

test("sets a refused message aside with the server's words, until retry", async () => {
  let picky = true;
  const smtp = await startSmtp({
    deliver: (bytes) => picky && bytes.includes('Page 2') && Promise.reject(smtpReply(554, '5.7.1 Looks like spam')),
  });
  const { machine, sync } = arrange(8);
  expect(await sync(smtp.url)).toMatchObject({ code: 1, delivered: 7, failed: 1 });
  expect((await machine.ok('status')).refused).toMatchObject([
    { label: 'Page 2', reason: '554 5.7.1 Looks like spam' },
  ]);
  picky = false;
  expect(await machine.ok('retry')).toMatchObject({ delivered: 1, total: 1 });
});

test('backs off from a temporary failure, and goes past a message that always gets one', async () => {
  let hiccups = 2;
  const smtp = await startSmtp({
    deliver: (bytes) => (bytes.includes('Page 0') || hiccups-- > 0) && Promise.reject(smtpReply(451, '4.3.0 Later')),
  });
  expect(await arrange(12).sync(smtp.url)).toMatchObject({
    code: 75,
    delivered: 11,
    waiting: 1,
    stopped: { code: 'server-busy' },
  });
});

test("takes Gmail's daily quota for a pause, not a refusal", async () => {
  const smtp = await startSmtp({
    deliver: () => Promise.reject(smtpReply(550, '5.4.5 Daily user sending quota exceeded')),
  });
  expect(await arrange(6).sync(smtp.url)).toMatchObject({
    code: 75,
    failed: 0,
    waiting: 6,
    stopped: { code: 'limit-reached' },
  });
});

test('the daily limit holds across runs, and says when it lifts', async () => {
  const smtp = await startSmtp();
  const { sync } = arrange(10);
  const first = await sync(smtp.url, '--per-day', '4');
  expect(first).toMatchObject({ code: 75, delivered: 4, waiting: 6, total: 10 });
  expect(Math.round((Date.parse(first.stopped.until) - Date.now()) / 3_600_000)).toBe(24);
  expect(await sync(smtp.url, '--per-day', '4')).toMatchObject({
    code: 75,
    delivered: 0,
    alreadyDelivered: 4,
    waiting: 6,
  });
});

test('Ctrl-C during the pause for the minute stops cleanly', async () => {
  const smtp = await startSmtp();
  const { machine, file } = arrange(10);
  const { child, done } = machine.start('sync', file, '--to', smtp.url, '--per-minute', '3', '--json');
  await smtp.waitFor(3);
  child.kill('SIGINT');
  const { code, stdout } = await done;
  expect({ code, ...JSON.parse(stdout) }).toMatchObject({
    code: 75,
    delivered: 3,
    waiting: 7,
    stopped: { code: 'cancelled' },
  });
});

test('after a kill, what was in doubt goes again with the same Message-ID, and the user is told', async () => {
  const smtp = await startSmtp();
  const { machine, file, sync } = arrange(100);
  const { child, done } = machine.start('sync', file, '--to', smtp.url);
  smtp.onArrival(() => smtp.received.length === 40 && child.kill('SIGKILL'));
  await done;
  expect(await sync(smtp.url)).toMatchObject({ code: 0, notices: [expect.stringContaining('may be there twice')] });
  expect(new Set((await smtp.mails()).map(({ messageId }) => messageId)).size).toBe(100);
  expect(smtp.received.length).toBeLessThanOrEqual(103);
});
