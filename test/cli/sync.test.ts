import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createMachine, netscapeHtml, numberedLinks } from '../support/machine.ts';
import { samples } from '../support/samples.ts';
import { startSmtp } from '../support/smtp.ts';

async function arrange(links) {
  const machine = createMachine();
  return { machine, smtp: await startSmtp(), file: machine.write('bookmarks.html', netscapeHtml(links)) };
}

test('the totals add up for a reader', async () => {
  const machine = createMachine();
  const links = [...numberedLinks(3), ...numberedLinks(1), { title: 'Recent', url: 'place:sort=8' }];
  const { stdout } = await machine.run('sync', machine.write('b.html', netscapeHtml(links)), '--to', 'maildir:Mail');
  expect(stdout.split('\n')).toEqual([
    '3 sent, 2 skipped.',
    'Skipped: 1 (repeat), 1 (saved query).',
    "That makes 5: the source's 4 bookmarks, and 1 entry that is no bookmark.",
    '',
  ]);
});

test('--count 100 and then --count 200 send 100 each', async () => {
  const { machine, smtp, file } = await arrange(numberedLinks(300));
  expect(await machine.ok('sync', file, '--to', smtp.url, '--count', '100')).toMatchObject({
    delivered: 100,
    total: 100,
  });
  const { stdout } = await machine.run('sync', file, '--to', smtp.url, '--count', '200');
  expect(stdout).toBe(
    "100 sent, 100 already there.\nThat is 200 of the source's 300 bookmarks (positions 0 to 199).\n",
  );
  expect(await machine.ok('sync', file, '--to', smtp.url, '--start', '290')).toMatchObject({ delivered: 10 });
  expect(new Set(await smtp.subjects()).size).toBe(210);
  expect(smtp.seen.connections).toBeLessThanOrEqual(9);
});

test('a dry run lists what would go and sends nothing', async () => {
  const { machine, smtp, file } = await arrange(numberedLinks(2));
  const { stdout } = await machine.run('sync', file, '--to', smtp.url, '--dry-run');
  expect(stdout).toContain('Page 1  https://example.org/1\n2 would be sent.');
  expect(smtp.seen.connections).toBe(0);
  expect((await machine.ok('status')).bookmarks.waiting).toBe(0);
});

test('a new title, note or tag is sent again; a bare copy and a repeat are not', async () => {
  const link = { title: 'A', url: 'https://a.example/' };
  const { machine, smtp } = await arrange([]);
  const sync = (...links) => machine.ok('sync', machine.write('b.html', netscapeHtml(links)), '--to', smtp.url);
  expect(await sync(link, { ...link, tags: 'x,y' }, link)).toMatchObject({ delivered: 1, skipped: 2, total: 3 });
  expect(await sync(link, { ...link, tags: 'y' })).toMatchObject({ delivered: 0, alreadyDelivered: 2 });
  expect(await sync({ ...link, note: 'Later' }, { ...link, title: 'B' })).toMatchObject({ delivered: 2 });
});

test('files into a Maildir once, even from a machine with no history', async () => {
  const { machine, file } = await arrange(numberedLinks(70));
  const maildir = join(machine.home, 'Mail');
  expect(await machine.ok('sync', file, '--to', 'maildir:~/Mail', '--prefix', 'Link')).toMatchObject({ delivered: 70 });
  expect(await createMachine().ok('sync', file, '--to', `maildir:${maildir}`)).toMatchObject({
    delivered: 0,
    alreadyDelivered: 70,
  });
  const names = readdirSync(join(maildir, 'new'));
  expect(names).toHaveLength(70);
  expect(readFileSync(join(maildir, 'new', names[0]), 'utf8')).toMatch(/^Subject: Link:Page \d+$/m);
});

test('leaves out excluded folders', async () => {
  const { machine, smtp } = await arrange([]);
  const file = machine.write(
    'b.html',
    '<DL><DT><H3>Private</H3><DL><DT><A HREF="http://a.example">a</A></DL><DT><A HREF="http://b.example">b</A></DL>',
  );
  await machine.ok('config', 'set', 'bookmarks.excludedFolders', 'private, Toolbar / Work');
  expect(await machine.ok('sync', file, '--to', smtp.url)).toMatchObject({ delivered: 1, skipped: 1 });
  expect(await smtp.subjects()).toEqual(['Bk-Mrk:b']);
});

test('three runs at once send each bookmark once', async () => {
  const { machine, smtp, file } = await arrange(numberedLinks(200));
  const runs = await Promise.all([1, 2, 3].map(() => machine.ok('sync', file, '--to', smtp.url)));
  expect(runs.reduce((sum, { delivered }) => sum + delivered, 0)).toBe(200);
  expect(smtp.received).toHaveLength(200);
});

test.each([
  [['sync', 'bookmarks.html'], 2, 'No mailbox is set'],
  [['sync', 'bookmarks.html', '--count', '-1'], 2, 'whole number'],
  [['sync', 'bookmarks.html', '--to', 'nobody'], 2, 'no account named'],
  [['sync', 'bookmarks.html', '--to', 'smtp://me:hunter2@127.0.0.1/a@b.c'], 2, 'password cannot be part'],
  [['sync', 'absent.html', '--to', 'maildir:m'], 1, 'absent.html'],
  [['config', 'set', 'limits.perDay', 'many'], 2, 'limits.perDay'],
  [['nonsense'], 2, 'unknown command'],
  [['import', 'bookmarks.html'], 2, "'import'\nUse `mailmarks sync FILE`"],
  [['move'], 2, "'move'\nUse `mailmarks upload`"],
])('%j ends with %i', async (args, code, words) => {
  const result = await (await arrange(numberedLinks(1))).machine.run(...args);
  expect(result).toMatchObject({ code, stdout: '', stderr: expect.stringContaining(words) });
  expect(result.stderr).not.toContain('hunter2');
});

const exported = samples('bookmarks').filter(({ name }) => name.startsWith('netscape-bookmark-parser/'));
describe.skipIf(exported.length === 0)('exports from other programs', () => {
  test.each(exported)('$name syncs', async ({ path, expected }) => {
    const { machine, smtp } = await arrange([]);
    await machine.ok('sync', path, '--to', smtp.url);
    expect((await smtp.mails()).map(({ text }) => text.split('\n')[0].slice(5)).sort()).toEqual(
      expected.urls.toSorted(),
    );
  });
});
