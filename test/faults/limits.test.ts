import { appendFileSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { LIMITS } from '../../native-host/protocol/limits.ts';
import { createMachine, netscapeHtml, numberedLinks, runUnder, signedInMachine } from '../support/machine.ts';
import { mail, mbox } from '../support/mail.ts';
import { scriptedPop3 } from '../support/scripted-pop3.ts';
import { IS_FULL, PATIENCE } from './scenario.ts';

/** 2 GB of memory and two minutes of processor time. */
const capped = (machine, ...args) => runUnder(machine, 'ulimit -d 2097152 -t 120; exec', ...args);
const read = (machine, file) => runUnder(machine, 'ulimit -d 2097152 -t 120; exec >/dev/null', 'read', file);
const refusal = (words) => ({ code: 1, stderr: expect.stringContaining(words) });
const large = test.runIf(IS_FULL);

test.each(['html', 'json'])('%s may go 200 folders deep, and no deeper', async (format) => {
  const machine = createMachine();
  const nested = {
    html: (depth) => `<DL>${'<DT><H3>F</H3><DL>'.repeat(depth)}<DT><A HREF="https://example.org/">Deep</A>`,
    json: (depth) =>
      `{"roots":{"other":${'{"name":"F","children":['.repeat(depth)}{"url":"https://example.org/"}${']}'.repeat(depth)}}}`,
  }[format];
  expect(await read(machine, machine.write('file', nested(200)))).toMatchObject({ code: 0 });
  for (const depth of [201, 200_000])
    expect(await read(machine, machine.write('file', nested(depth)))).toMatchObject(refusal('200 deep'));
});

test.each(['url', 'title', 'note'])('a %s may be 64 kB; one byte more costs that entry alone', async (field) => {
  const machine = createMachine();
  const sized = (link, extra) => ({ ...link, [field]: `${link.url}/`.padEnd(LIMITS.fieldBytes + extra, 'x') });
  const links = numberedLinks(2).map(sized);
  const { stdout } = await capped(
    machine,
    'sync',
    machine.write('b.html', netscapeHtml(links)),
    '--to',
    'maildir:Mail',
    '--json',
  );
  expect(JSON.parse(stdout)).toMatchObject({ delivered: 1, skippedEntries: [{ reason: 'longer than 64 kB' }] });
  const other = createMachine();
  await other.ok('pull', `maildir:${machine.home}/Mail`);
  expect(await other.ok('search', '')).toMatchObject([links[0]]);
});

large('a bookmark file may be 256 MB', PATIENCE, async () => {
  const machine = createMachine();
  const file = machine.write('b.html', netscapeHtml(numberedLinks(1)).padEnd(LIMITS.bookmarkFileBytes, ' \n'));
  expect(await read(machine, file)).toMatchObject({ code: 0 });
  appendFileSync(file, ' ');
  expect(await read(machine, file)).toMatchObject(refusal('256 MB'));
});

large.each(['html', 'csv', 'json'])('%s may hold 500,000 links', PATIENCE, async (format) => {
  const machine = createMachine();
  const csv = (links) => `url,title\n${links.map(({ url, title }) => `${url},${title}\n`).join('')}`;
  const write = (count) =>
    machine.write('file', { html: netscapeHtml, csv, json: JSON.stringify }[format](numberedLinks(count)));
  expect(await read(machine, write(LIMITS.linksPerFile))).toMatchObject({ code: 0 });
  expect(await read(machine, write(LIMITS.linksPerFile + 1))).toMatchObject(refusal('500,000 links'));
});

const ofSize = (number, bytes) =>
  `${mail(number)
    .padEnd(bytes - 2, `${'x'.repeat(997)}\r\n`)
    .replace(/\r$/, 'x')}\r\n`;

large.each(['upload', 'collect'])(
  '%s takes a message of 150 MB, and sets a larger one aside',
  PATIENCE,
  async (job) => {
    const machine = signedInMachine();
    const texts = [ofSize(1, LIMITS.messageBytes), ofSize(2, LIMITS.messageBytes + 1), mail(3)];
    const server = job === 'collect' ? await scriptedPop3(texts) : undefined;
    const source = server ? [server.url, '--delete', 'delivered'] : [machine.write('a.mbox', mbox(texts))];
    const { stdout, stderr } = await capped(machine, job, ...source, '--to', 'maildir:Mail', '--json');
    expect(JSON.parse(stdout), stderr).toMatchObject({
      delivered: 2,
      failed: 1,
      refusals: [{ reason: expect.stringContaining('150 MB') }],
    });
    if (server) expect(server.box.map(({ uid }) => uid)).toEqual(['u1']);
  },
);

large('a message far past the limit is set aside whole without being held', PATIENCE, async () => {
  const machine = createMachine();
  const file = machine.write('a.mbox', mbox([mail(1)]));
  for (let pieces = 0; pieces < 25; pieces++) appendFileSync(file, Buffer.alloc(100e6, 'line\n'));
  appendFileSync(file, mbox([mail(2)]));
  expect(JSON.parse((await capped(machine, 'upload', file, '--to', 'maildir:Mail', '--json')).stdout)).toMatchObject({
    delivered: 1,
    failed: 1,
  });
  const aside = join(machine.state, 'set-aside');
  expect(statSync(join(aside, readdirSync(aside)[0])).size).toBeGreaterThan(2.5e9);
});

test('a message that never ends is given up at the limit', PATIENCE, async () => {
  const lines = Buffer.alloc(1e6, `${'x'.repeat(998)}\r\n`);
  function override(name, number, socket) {
    if (name !== 'RETR' || number !== '1') return undefined;
    const pour = () => socket.write(lines, (error) => error || pour());
    setImmediate(pour);
    return '+OK\r\n';
  }
  const [machine, server] = [signedInMachine(), await scriptedPop3([mail(1), mail(2)], { override })];
  const collect = async () =>
    JSON.parse((await capped(machine, 'collect', server.url, '--to', 'maildir:Mail', '--json')).stdout);
  expect(await collect()).toMatchObject({ failed: 1, delivered: 1 });
  expect(await collect()).toMatchObject({ failed: 1, alreadyDelivered: 1 });
});
