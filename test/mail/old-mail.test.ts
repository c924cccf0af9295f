import { execFileSync } from 'node:child_process';
import fs, { mkdirSync, symlinkSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { dirname, join, relative } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { readArchives } from '../../native-host/delivery/archives.ts';
import { onCleanup } from '../support/cleanup.ts';
import { temporaryFolder } from '../support/machine.ts';
import { mail, subjectOf } from '../support/mail.ts';

const SEPARATOR = 'From ann@example.org Fri Aug 12 07:33:13 2005\r\n';
const PATCH = `From ${'0a'.repeat(20)} Mon Sep 17 00:00:00 2001\r\n${mail('patch')}`;
const [one, two, three] = [mail(1), mail(2), mail(3)];
const entry = (text) => `${SEPARATOR}${text}\r\n`;
const entries = (...texts) => texts.map(entry).join('');
const ending = (end, text) => text.replaceAll('\r\n', end);
const multipart = (number, part, last = '--cut--\r\n') =>
  mail(number, {
    headers: 'Content-Type: multipart/mixed;\r\n boundary="cut"\r\n',
    body: `--cut\r\n\r\nSee below.\r\n--cut\r\nContent-Type: text/plain\r\n\r\n${part}${last}`,
  });
const emlx = (text, flags) =>
  `${text.length}\n${text}<?xml version="1.0"?><plist><dict><key>flags</key><integer>${flags}</integer></dict></plist>`;
const gzipped = (text) => gzipSync(Buffer.from(text, 'latin1')).toString('latin1');

/** A file is its text, or a function that makes it. */
async function upload(files, root = temporaryFolder()) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(root, name);
    mkdirSync(dirname(path), { recursive: true });
    if (typeof content === 'function') content(path);
    else fs.writeFileSync(path, content, 'latin1');
  }
  const archives = await readArchives({ paths: [root] }, { mailbox: { protocol: 'imap' } });
  const messages = [];
  for await (const each of archives.messages) messages.push({ ...each, text: each.bytes.toString('latin1') });
  const leftOut = archives.leftOut();
  return {
    ...leftOut,
    messages,
    texts: messages.map(({ text }) => text),
    places: messages.map(({ text, folder, flags }) => [subjectOf(text), folder.join('/'), ...flags].join(' ').trim()),
    listed: leftOut.skippedFiles.map(({ path }) => relative(root, path)),
  };
}

const withPatch = multipart(1, PATCH);
const withMbox = multipart(1, entries(two, three));
const neverClosed = multipart(1, 'The rest is lost\r\n', '');
const pasted = mail(1, { body: `Try this:\r\n\r\n${PATCH}` });
const travelled = mail(2, { headers: 'Message-ID: <2@example.org>\r\n' });
const forwarded = mail(1, { body: `--- Forwarded message ---\r\n${travelled}` });
const strayCr = mail(1, { headers: 'X-Note: a\rb\r\n', body: '10%\r20%\r\r\nFrom here\r\n' });

test.each([
  ['lines of spaces come first', ` \n\t\n${' \n'.repeat(9000)}${entries(one, two)}`, [one, two]],
  [
    'line ends change',
    ending('\n', entry(one)) + ending('\r', entries(two, three)) + entry(one),
    [one, two, three, one],
  ],
  ['line ends change in a header', entry(one).replace(/(?<=To:.*)\r\n/gs, '\r') + entry(two), [one, two]],
  ['line ends change in a body', entry(pasted).replace(/(?<=Try.*)\r\n/gs, '\r') + entry(two), [pasted, two]],
  ['line ends were converted twice', ending('\r\r\n', entries(one, two)), [one, two]],
  ['a CR ends no line', entries(strayCr, two), [strayCr, two]],
  ['blank lines follow the separators', entries(`\r\n${one}`, ` \r\n\r\n${two}`), [one, two]],
  ['a blank line follows bare separators', `From -\n\n${one}\nFrom -\n\n${two}`, [one, two]],
  ['a patch is attached', entries(withPatch, two), [withPatch, two]],
  ['a patch is pasted in', entries(pasted, two), [pasted, two]],
  ['a message is quoted', entries(forwarded, two), [forwarded, two]],
  ['it is a series of patches', `${PATCH}\r\n${PATCH}`, [mail('patch'), mail('patch')]],
  ['an mbox is attached', entries(withMbox, two), [withMbox, two]],
  ['a part never ends', entries(neverClosed, two, withPatch, three), [neverClosed, two, withPatch, three]],
  ['files were joined', `${SEPARATOR}${one.trimEnd()}${entry(two)}\xef\xbb\xbf${entry(three)}`, [one, two, three]],
  ['the first separator is lost', `${one}\r\n${entry(two)}`, [one, two]],
])('an mbox is read whole where %s', async (_, content, texts) => {
  expect(await upload({ box: content })).toMatchObject({ texts, notices: [] });
});

test('an mbox whose beginning is lost gives the rest, and fails the upload', async () => {
  expect(await upload({ box: `last words\n\n${entries(one, two)}` })).toMatchObject({
    texts: [one, two],
    listed: ['box'],
    stopped: { code: 'unreadable-mail', message: expect.stringContaining('12 bytes') },
  });
});

test("a folder's internal data is skipped, and mail that only carries its counters is not", async () => {
  const data = "From: Mail System Internal Data <MAILER-DAEMON@example.org>\r\nSubject: DON'T DELETE THIS MESSAGE\r\n";
  const first = mail(1, { headers: 'X-IMAPbase: 1123831993 2\r\n' });
  expect(
    await upload({ box: entries(`${data}X-IMAP: 1123831993 0000000002\r\n\r\nCounters\r\n`, first) }),
  ).toMatchObject({
    texts: [first],
    skipped: 1,
    notices: [expect.stringContaining('internal data')],
  });
});

test('a message that has lost its boundaries goes as it is, with a notice', async () => {
  const text = mail(1, { headers: 'Content-Type: multipart/alternative; boundary=gone\r\n', body: '<x-html>\r\n' });
  expect(await upload({ 'In.mbx': entries(text, two) })).toMatchObject({
    texts: [text, two],
    notices: [expect.stringMatching(/may show blank.*Eudora.*Mail 1/)],
  });
});

test.each([
  ['is damaged', one, SEPARATOR.replace('From', 'Fr\xf6m')],
  ['is lost', one, ''],
  ['is lost after a multipart message', withPatch, ''],
])('where a separator %s, two messages go as one, with a notice', async (_, first, separator) => {
  const merged = `${first}\r\n${separator}${travelled}`;
  expect(await upload({ box: entries(merged, three) })).toMatchObject({
    texts: [merged, three],
    notices: [expect.stringMatching(/seems to hold a second one.*Mail 1/)],
  });
});

test('what any format marks as deleted is skipped, with a notice', async () => {
  const marked = (field) => mail(0, { headers: `${field}\r\n` });
  const kept = marked('X-Status: DONE');
  const fields = ['X-Mozilla-Status: 0009', 'X-Status: AD', 'X-Evolution: 0000002a-0012'];
  expect(
    await upload({ '1.emlx': emlx(one, 3), 'a/cur/1.host:2,ST': two, box: entries(...fields.map(marked), kept) }),
  ).toMatchObject({ texts: [kept], skipped: 5, notices: [expect.stringMatching(/5 messages.*marked deleted/)] });
});

const starred = mail(1, { headers: 'X-Mozilla-Status: 0005\r\n', body: `>From me\r\n\r\n${entry(two)}` });

test.each([
  [
    'KMail',
    {
      '.inbox.directory/.Family.directory/Old': entry(one),
      '.inbox.directory/Family/new/2.host': two,
      'inbox/cur/3:2,S': three,
    },
    ['Mail 1 inbox/Family/Old', 'Mail 2 inbox/Family', 'Mail 3 inbox seen'],
  ],
  ['a hidden folder', { '.mail/box': entry(one), '.git/cur/2:2,': two }, ['Mail 2 git', 'Mail 1 mail/box']],
  [
    'a Maildir with only cur',
    { '.Sent/cur/1.host!2,S': one, 'cur/2.host;2,F': two },
    ['Mail 1 Sent seen', 'Mail 2  flagged'],
  ],
  ['folders that are only called so', { 'a/new/2005': entries(one, two) }, ['Mail 1 a/new/2005', 'Mail 2 a/new/2005']],
  ['a compressed Maildir', { 'a/cur/1.host:2,S': gzipped(one) }, ['Mail 1 a seen']],
  [
    'a Maildir that has lost its colons',
    { 'a/cur/1.host 2,RS': one, 'a/cur/2.host2,S': two, 'a/cur/3.host,S=12%3A2%2CF': three },
    ['Mail 1 a answered seen', 'Mail 2 a seen', 'Mail 3 a flagged'],
  ],
  ['Opera', { 'me/2005/08/12/1.mbs': entry(one), 'me/2005/09/01/2.mbs': entry(two) }, ['Mail 1 me', 'Mail 2 me']],
])('%s keeps its folders and flags', async (_, files, places) => {
  expect(await upload(files)).toMatchObject({ places, notices: [] });
});

test("Thunderbird's Maildir loses its separators, and nothing else", async () => {
  expect(
    await upload({ 'Inbox/cur/1.eml': `From - Fri Aug 12 07:33:13 2005\n${starred}`, 'Inbox/tmp/.keep': '' }),
  ).toMatchObject({
    texts: [starred],
    places: ['Mail 1 Inbox seen flagged'],
    notices: [],
  });
});

test('keywords are read from wherever a program keeps them', async () => {
  const marked = (fields) => mail(0, { headers: `${fields}\r\n` });
  const { messages, notices } = await upload({
    '1.emlx': emlx(one, 256),
    'a/cur/1.host_2,PSac': one,
    'a/dovecot-keywords': '0 Taxes\n1 Unused\n2 $label1\n',
    box: entries(
      marked('X-Keywords: Taxes $MDNSent      '),
      marked('X-Keywords: Work, To do'),
      marked('X-Mozilla-Status: 1001\r\nX-Mozilla-Keys: $label2 $forwarded   \r\n     '),
      marked('X-Mozilla-Status2: 06000000'),
    ),
  });
  expect([messages.map(({ keywords }) => keywords.join()), notices]).toEqual([
    ['$Forwarded', '$Forwarded,Taxes,$label1', 'Taxes,$MDNSent', 'Work,To do', '$label2,$Forwarded', '$label3'],
    [],
  ]);
});

test.each([
  ['in another way', 'BZh91AY&SY\0'],
  ['and cut off', gzipped(one).slice(0, -12)],
])('a message that is compressed %s fails the upload, and holds up no other', async (_, content) => {
  expect(await upload({ 'cur/1.host:2,S': content, 'cur/2.host:2,S': two })).toMatchObject({
    texts: [two],
    stopped: { code: 'unreadable-mail', message: expect.stringContaining('is compressed') },
  });
});

test('a file that the disk fails to read holds up no other', async () => {
  const { readSync } = fs;
  const spy = vi.spyOn(fs, 'readSync').mockImplementation((file, into, ...rest) => {
    const count = readSync(file, into, ...rest);
    if (into.subarray(0, count).includes('bad sector')) throw Object.assign(new Error('i/o error'), { code: 'EIO' });
    return count;
  });
  syncBuiltinESMExports();
  onCleanup(() => {
    spy.mockRestore();
    syncBuiltinESMExports();
  });
  const long = mail(2, { body: `${'line\r\n'.repeat(300_000)}bad sector\r\n` });
  expect(await upload({ a: 'bad sector', b: entries(one, long), c: entry(three) })).toMatchObject({
    texts: [one, three],
    listed: ['a', 'b'],
    stopped: { message: expect.stringContaining('i/o error') },
  });
});

test('every skipped file is listed, however many notices that would be', async () => {
  const notes = Object.fromEntries(Array.from({ length: 30 }, (_, number) => [`${number}.txt`, 'Dear reader']));
  const { listed, notices } = await upload({
    ...notes,
    box: entry(one),
    pipe: (path) => execFileSync('mkfifo', [path]),
  });
  expect([listed.length, notices.length, notices.at(-1)]).toEqual([31, 21, expect.stringContaining('11 more')]);
});

const lineEnd = fc.constantFrom('\n', '\r\n', '\r');
const plainLine = fc.constantFrom('', 'text', 'caf\xe9', '>From me', 'From Paris with love', '--cut', 'Year: 2010');
const anyLine = fc.oneof(plainLine, fc.constantFrom(SEPARATOR.trim(), 'From -\r\nSubject: inner'));
const bodyOf = (line) => fc.array(line, { maxLength: 6 }).map((lines) => lines.map((each) => `${each}\r\n`).join(''));

/** Each gives a message as a function of its number, and how its writer stores it. A bare line tells of no quoting. */
const DIALECTS = [
  bodyOf(anyLine).map((body) => ({
    text: (number) => mail(number, { body }),
    stored: (text) => text.replace(/^>*From /gm, '>$&'),
  })),
  bodyOf(plainLine).map((body) => ({ text: (number) => mail(number, { body: `From here\r\n${body}.\r\n` }) })),
  bodyOf(anyLine).map((body) => ({ text: (number) => multipart(number, `${PATCH}${body}`) })),
  bodyOf(anyLine).map((lines) => {
    const body = `From here\r\n${lines}.\r\n`;
    return {
      text: (number, end) => mail(number, { headers: `Content-Length: ${ending(end, body).length}\r\n`, body }),
    };
  }),
];

const anyMbox = fc.record({
  lead: fc.constantFrom('', '\xef\xbb\xbf', ' \n\t\r\n'),
  stored: fc.array(
    fc.record({
      dialect: fc.oneof(...DIALECTS),
      separator: fc.constantFrom(SEPARATOR, 'From -\r\n', `${SEPARATOR}\r\n`, `${SEPARATOR}>${SEPARATOR}`),
      end: lineEnd,
    }),
    { minLength: 1, maxLength: 4 },
  ),
});

/** Each makes a file from a source of new messages, and says what must become of it. */
const anyFile = fc.oneof(
  {
    weight: 4,
    arbitrary: fc
      .tuple(anyMbox, fc.constantFrom('box', '.box', 'a.mbox/mbox', 'b.mbx', '1.mbs'))
      .map(([{ lead, stored }, name]) => (next) => {
        const texts = stored.map(({ dialect, end }) => dialect.text(next(), end));
        const parts = stored.map(({ dialect: { stored = String }, separator, end }, index) =>
          ending(end, `${separator}${stored(texts[index])}\r\n`),
        );
        return { name, content: lead + parts.join(''), texts };
      }),
  },
  {
    weight: 3,
    arbitrary: fc
      .tuple(
        fc.constantFrom(
          ['a.eml', String],
          ['1.emlx', (text) => emlx(text, 1)],
          ['cur/1.host:2,S', String],
          ['cur/2.host_2,', gzipped],
          ['cur/1123831993.eml', (text) => SEPARATOR + text],
          ['cur/.3.host', String],
          ['cur/more/a.eml', String],
          ['new/4.host', String],
        ),
        lineEnd,
      )
      .map(([[name, store], end]) => (next) => {
        const text = mail(next());
        return { name, content: store(ending(end, text)), texts: [text] };
      }),
  },
  fc.constantFrom(
    ...[
      { name: 'box.msf', content: '// mork' },
      { name: '.DS_Store', content: '\0\0\0\x01Bud1' },
      { name: '.git/HEAD', content: 'ref: main' },
      { name: 'Trash', content: '' },
      { name: 'cur/9.host:2,T', content: one, skipped: 1 },
      { name: 'bare', content: SEPARATOR, skipped: 1 },
      { name: 'letter.txt', content: 'Dear reader', isListed: true },
      { name: '.hidden', content: 'Dear reader', isListed: true },
      { name: '.box.gz', content: gzipped(entry(one)), texts: [one] },
      { name: 'box.7z', content: '7z\xbc\xaf', isListed: true },
      { name: 'old.pst', content: '!BDN', isListed: true },
      { name: 'zeros', content: '\0'.repeat(99), isListed: true },
      { name: 'cur/8.host:2,', content: '', isListed: true },
      { name: 'gone', content: (path) => symlinkSync('nowhere', path), isListed: true },
      { name: 'loop', content: (path) => symlinkSync('.', path), isListed: true },
    ].map((file) => () => file),
  ),
);

const anyFolder = fc.array(fc.constantFrom('A', '.B', '.A.directory', 'A.sbd', '.C.D', 'Büro'), { maxLength: 3 });

test('every file and every message of any tree is uploaded whole, known not to be mail, or listed', async () => {
  const top = temporaryFolder();
  let runs = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(fc.tuple(anyFolder, anyFile), { maxLength: 8 }), async (layout) => {
      let number = 0;
      const made = layout.map(([folder, make]) => {
        const file = make(() => ++number);
        return [join(...folder, file.name), file];
      });
      const files = [...new Map([...made, ['first.eml', { content: mail(0), texts: [mail(0)] }]])];
      const contents = Object.fromEntries(files.map(([path, { content }]) => [path, content]));
      const { texts, listed, skipped } = await upload(contents, join(top, String(runs++)));
      expect(texts.sort()).toEqual(files.flatMap(([, file]) => file.texts ?? []).sort());
      expect(listed.sort()).toEqual(files.flatMap(([path, { isListed }]) => (isListed ? path : [])).sort());
      expect(skipped).toBe(files.filter(([, file]) => file.skipped).length);
    }),
    { numRuns: Number(process.env.SEQUENCES ?? 100) },
  );
});
