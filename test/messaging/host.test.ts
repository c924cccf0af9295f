import { once } from 'node:events';
import { expect, test } from 'vitest';
import { MAX_REQUEST_BYTES } from '../../native-host/messaging/frames.ts';
import { PROTOCOL_VERSION } from '../../native-host/protocol/identity.ts';
import { createMachine, MAIN, numberedLinks, signedInMachine } from '../support/machine.ts';
import { greetedPort, openPort } from '../support/port.ts';
import { startSmtp } from '../support/smtp.ts';

const failure = (code) => expect.objectContaining({ code });

function frame(body) {
  return Buffer.concat([Buffer.from(new Uint32Array([body.length]).buffer), body]);
}

async function offer(port, count, options) {
  await port.call('batch.bookmarks', { batch: 'b', bookmarks: numberedLinks(count) });
  return (params) => port.call('sync', { batch: 'b', ...params }, options);
}

test('wants a handshake first, and an extension that it knows', async () => {
  const machine = createMachine();
  await expect(openPort(machine).call('status', {})).rejects.toEqual(failure('bad-request'));
  const stranger = [process.execPath, MAIN, `chrome-extension://${'a'.repeat(32)}/`];
  await expect(greetedPort(machine, stranger)).rejects.toEqual(failure('not-permitted'));
});

test('speaks the older of its own protocol and that of the extension', async () => {
  const port = openPort(createMachine());
  expect(await port.call('hello', { protocol: 1 })).toMatchObject({ protocol: 1 });
  expect(await port.call('hello', { protocol: 1000 })).toMatchObject({ protocol: PROTOCOL_VERSION });
});

test('answers malformed and oversized frames with an error, and carries on', async () => {
  const port = await greetedPort(createMachine());
  for (const body of ['{oops', 'null', '', '{"id":"x"}', 'x'.repeat(MAX_REQUEST_BYTES + 1)])
    port.child.stdin.write(frame(Buffer.from(body)));
  await expect(port.call('constructor', {})).rejects.toEqual(failure('bad-request'));
  await expect(port.call('batch.bookmarks', { batch: 'b', bookmarks: [{ url: 5 }] })).rejects.toEqual(
    failure('bad-request'),
  );
  expect((await port.call('status', {})).bookmarks.to).toBeNull();
  expect(port.replies.filter(({ id }) => id === null)).toEqual(
    Array(5).fill({ id: null, error: failure('bad-request') }),
  );
});

test('holds more than 50 new bookmarks for approval, then reports progress', async () => {
  const [machine, smtp] = [createMachine(), await startSmtp()];
  await machine.ok('config', 'set', 'bookmarks.to', smtp.url);
  const port = await greetedPort(machine);
  expect(await (await offer(port, 51))({})).toMatchObject({ delivered: 0, waiting: 51, preview: expect.anything() });
  const progress = [];
  const sync = await offer(port, 51, { onProgress: (event) => progress.push(event) });
  expect(await sync({ approved: true })).toMatchObject({ delivered: 51 });
  expect(progress[0]).toEqual({ done: 1, total: 51 });
  expect(await (await offer(port, 101))({})).toMatchObject({ delivered: 50 });
});

test('a refused login stops automatic runs until the user acts', async () => {
  const [machine, smtp] = [signedInMachine(), await startSmtp({ login: true })];
  await machine.ok('config', 'set', 'bookmarks.to', smtp.url);
  smtp.accepts.password = 'changed';
  const port = await greetedPort(machine);
  await (await offer(port, 1))({ automatic: true });
  expect((await port.call('sync', { includeWaiting: true, automatic: true })).stopped.code).toBe('login-refused');
  expect(smtp.seen.logins).toBe(1);
  await port.call('sync', { includeWaiting: true });
  expect(smtp.seen.logins).toBe(2);
});

test('exits by itself when the browser goes away in the middle of a sync', async () => {
  const [machine, smtp] = [createMachine(), await startSmtp()];
  await machine.ok('config', 'set', 'bookmarks.to', smtp.url);
  await machine.ok('config', 'set', 'limits.perMinute', '2');
  const port = await greetedPort(machine);
  (await offer(port, 5))({});
  await smtp.waitFor(2);
  port.child.stdin.end();
  expect(await once(port.child, 'exit')).toEqual([0, null]);
  expect((await machine.ok('status')).bookmarks).toMatchObject({ delivered: 2, waiting: 3 });
});
