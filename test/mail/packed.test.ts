import { execFileSync } from 'node:child_process';
import {
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { beforeEach, expect, test, vi } from 'vitest';
import { readArchives } from '../../native-host/delivery/archives.ts';
import { browse } from '../../native-host/jobs/mail/browse.ts';
import { createMachine, temporaryFolder } from '../support/machine.ts';
import { inMaildir, mail, mbox, numberedMails, seededRandom, subjectOf } from '../support/mail.ts';
import { msgFile, PST, readUpload } from '../support/outlook.ts';
import { zipped } from '../support/zip.ts';

let home: string;

beforeEach(() => {
  home = temporaryFolder();
  vi.stubEnv('MAILMARKS_HOME', join(home, 'state'));
  return () => vi.unstubAllEnvs();
});

function write(name, content) {
  const path = join(home, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content, 'latin1');
  utimesSync(path, 1_123_831_992, 1_123_831_992);
  return path;
}

const zipOf = (files, level = 6) =>
  Buffer.from(
    zipSync(Object.fromEntries(Object.entries(files).map(([name, text]) => [name, Buffer.from(text)])), { level }),
  );

const output = (program, ...args) => execFileSync(program, args, { cwd: home, maxBuffer: 2 ** 30 });
const zipFile = (name, ...flags) => zipped(home, name, ...flags);

/** Each packs a folder of `home`. */
const PACKERS = {
  zip: (name) => zipFile(name),
  'stored zip': (name) => zipFile(name, '-0'),
  zip64: (name) => zipFile(name, '-fz'),
  'streamed zip': (name) => zipFile(name, '-fd'),
  'streamed, stored zip': (name) => zipFile(name, '-0', '-fd'),
  tar: (name) => output('tar', '--format=gnu', '-c', name),
  'padded tgz': (name) => Buffer.concat([PACKERS.tgz(name), Buffer.alloc(512)]),
  tgz: (name) => output('tar', '--format=pax', '-cz', name),
};

async function upload(paths, options = {}) {
  const request = { paths: [paths].flat(), ...options };
  const archives = await readArchives(request, { mailbox: { protocol: 'imap' } });
  const [messages, texts, places, fractions] = [[], [], [], []];
  for await (const { id, bytes, folder, flags, keywords, date } of archives.messages) {
    messages.push([id, folder.join('/'), flags, keywords, +date].join(' '));
    texts.push(bytes.toString('latin1'));
    places.push(`${subjectOf(texts.at(-1))} ${folder.join('/')}`.trim());
    fractions.push(archives.progress(0).fraction);
  }
  const { skippedFiles, stopped, skipped } = archives.leftOut();
  const listed = skippedFiles.map(({ path }) => relative(home, path)).sort();
  return { messages: messages.sort(), texts, places, fractions, listed, skippedFiles, stopped, skipped };
}

const random = seededRandom();
const noise = (length) =>
  Buffer.from(Uint8Array.from({ length }, () => random() * 256))
    .toString('base64')
    .replace(/.{76}/g, '$&\r\n');
const noisy = (number, length) => mail(number, { body: `${noise(length)}\r\n` });

test.each(Object.keys(PACKERS))('a %s gives the ids, folders, flags and dates of its files', async (kind) => {
  const files = {
    Inbox: mbox([mail(1), mail(2, { headers: 'X-Mozilla-Status: 0009\r\n' })]),
    'Inbox.msf': '// mork',
    [`Büro.sbd/${'long '.repeat(30)}name`]: mbox([mail(3)]),
    'undated.eml': 'From: ann@example.org\r\nSubject: When?\r\n\r\nThen.\r\n',
    'Old.mbox/Data/Messages/1.emlx': `${mail(4).length}\n${mail(4)}<?xml?><key>flags</key><integer>17</integer>`,
    'box/cur/1.host:2,Sa': mail(5),
    'box/cur/2.host:2,F': gzipSync(mail(6)),
    'box/dovecot-keywords': '0 Taxes\n',
    'box/tmp/3.host': mail(7),
    'box/.Sent/cur/.keep': '',
    'more.mbox.gz': gzipSync(mbox([mail(8)])),
    'letter.txt': 'Dear reader',
    'letter.docx': zipOf({ 'word/document.xml': '<w/>' }),
    '.git/HEAD': 'ref: main',
    '.Trashes/a.eml': mail(9),
  };
  for (const [name, content] of Object.entries(files)) write(`Mail/${name}`, content);
  linkSync(join(home, 'Mail/box/cur/1.host:2,Sa'), join(home, 'Mail/box/.Sent/cur/1.host:2,R'));
  // Info-ZIP cannot put a link into a stream.
  const hasLink = !kind.startsWith('streamed');
  if (hasLink) symlinkSync('nowhere', join(home, 'Mail/gone'));
  const [unpacked, packed] = [await upload(join(home, 'Mail')), await upload(write('packed', PACKERS[kind]('Mail')))];
  expect([unpacked.messages.length, unpacked.listed.length]).toEqual([8, hasLink ? 5 : 4]);
  expect(unpacked.messages.join()).toContain('box seen Taxes');
  expect(packed).toMatchObject({ messages: unpacked.messages, skipped: 1, stopped: undefined });
  expect(packed.listed).toEqual(unpacked.listed.map((path) => `packed/${path}`));
});

test('an mbox too large to hold is streamed, also past a message that does not fit in memory', async () => {
  const lines = noise(30_000);
  const texts = Array.from({ length: 200 }, (_, number) =>
    mail(number, { body: `${lines.repeat(number === 50 ? 500 : 1)}\r\n` }),
  );
  const ids = (await upload(write('all.mbox', mbox(texts)))).messages;
  for (const bytes of [zipFile('all.mbox', '-1'), gzipSync(mbox(texts), { level: 1 })]) {
    const { messages, fractions, stopped } = await upload(write('packed', bytes));
    expect([messages.length, messages, stopped]).toEqual([200, ids, undefined]);
    expect([fractions[0] < 0.01, fractions.at(-1) > 0.99]).toEqual([true, true]);
  }
  expect(readdirSync(join(home, 'state'))).toEqual([]);

  const damaged = zipFile('all.mbox', '-0');
  damaged[damaged.length - 10_000] ^= 1;
  expect(await upload(write('packed', damaged))).toMatchObject({ texts: [], listed: ['packed/all.mbox'] });
  const nested = zipOf({ 'inner.zip': zipFile('all.mbox', '-0') }, 0);
  expect((await upload(write('packed', nested))).messages).toEqual(ids);
});

test.each(Object.keys(PACKERS))('a cut %s gives the whole messages before the cut, and says so', async (kind) => {
  const texts = Array.from({ length: 12 }, (_, number) => noisy(number, 600));
  for (const part of [0, 1, 2]) write(`Mail/${part}`, mbox(texts.slice(part * 4, part * 4 + 4)));
  const whole = PACKERS[kind]('Mail');
  const all = (await upload(write('packed', whole))).texts;
  const end = whole.findLastIndex(Boolean);
  let most = 0;
  for (let length = Math.floor(end / 4); length < end; length += 401) {
    // A download can have its full size from the start.
    const rest = Buffer.alloc(kind !== 'tar' && length % 2 ? 5000 : 0);
    const cut = await upload(write('packed', Buffer.concat([whole.subarray(0, length), rest])));
    expect(cut.texts).toEqual(all.slice(0, cut.texts.length));
    expect(cut.stopped.message).toMatch(/packed is cut off.* (in|after) Mail\/\d/);
    expect(cut.texts.length).toBeGreaterThanOrEqual(most);
    most = cut.texts.length;
  }
  expect(most).toBeGreaterThanOrEqual(11);
});

test.each(['zip', 'streamed zip', 'tgz'])(
  'no damage to a %s lets a wrong byte through, or goes unsaid',
  async (kind) => {
    const texts = [0, 1, 2].map((number) => noisy(number, 300));
    for (const [number, text] of texts.entries()) write(`Mail/${number}.eml`, text);
    const whole = PACKERS[kind]('Mail');
    const counts = new Set();
    for (let at = 0; at < whole.length; at += 17) {
      const bytes = Buffer.from(whole);
      bytes[at] ^= 0x10;
      const result = await upload(write('packed', bytes)).catch((error) => ({ texts: [], stopped: error }));
      expect(texts).toEqual(expect.arrayContaining(result.texts));
      if (result.texts.length < 3) expect(result.stopped?.code, `byte ${at}`).toMatch(/unreadable-mail|bad-source/);
      counts.add(result.texts.length);
    }
    expect(counts).toContain(kind === 'tgz' ? 0 : 2);
  },
);

test("Takeout's parts go together or in a folder, and of its other products only Drive is listed", async () => {
  const labelled = mail(1, { headers: 'X-Gmail-Labels: Taxes,Opened\r\n' });
  const parts = [
    write(
      'in/takeout-001.zip',
      zipOf({ 'Takeout/Google Photos/a.jpg': '\xff\xd8', 'Takeout/Kalender/a.ics': 'BEGIN' }),
    ),
    write('in/takeout-002.zip', zipOf({ 'Takeout/E-Mail/All.mbox': mbox([labelled]), 'Takeout/Drive/a.eml': mail(2) })),
  ];
  for (const paths of [parts, join(home, 'in')])
    expect(await upload(paths, { labels: true })).toMatchObject({
      places: ['Mail 1 Taxes'],
      listed: ['in/takeout-002.zip/Takeout/Drive'],
      stopped: undefined,
    });
  await expect(upload(parts[0])).rejects.toThrow('holds no mail');
  expect(browse(join(home, 'in')).places.map(({ path }) => path)).toEqual(parts);
});

test("Outlook's files are read inside a zip, and a PST that is cut with it gives what is sound", async () => {
  const found = ({ messages }) => messages.map(({ id, folder }) => `${id} ${folder.join('/')}`).sort();
  write('Mail/old.pst', readFileSync(PST));
  write('Mail/Saved/a.msg', msgFile({ 26: 'IPM.Note', 55: 'Saved', 4096: 'Text' }));
  const unpacked = found(await readUpload(join(home, 'Mail')));
  const packed = await readUpload(write('a.zip', zipFile('Mail', '-1')));
  expect([unpacked.length, found(packed), packed.skippedFiles]).toEqual([72, unpacked, []]);

  rmSync(join(home, 'Mail/Saved'), { recursive: true });
  const stored = zipFile('Mail', '-0');
  const cut = await readUpload(write('a.zip', stored.subarray(0, 7_000_200)));
  expect(found(cut)).toHaveLength(50);
  expect(unpacked).toEqual(expect.arrayContaining(found(cut)));
  expect(cut.skippedFiles.at(-1).reason).toMatch(/a.zip is cut off in Mail\/old.pst/);

  stored[5_000_000] ^= 1;
  await expect(readUpload(write('a.zip', stored))).rejects.toThrow('old.pst is damaged (its checksum is wrong)');
});

test('names never lead out of the archive, and archives go two deep', async () => {
  const second = zipOf({ 'b.mbox': mbox([mail(2)]), 'third.zip': zipOf({ 'c.eml': mail(3) }) });
  const path = write('a.zip', zipOf({ '../../up.mbox': mbox([mail(1)]), '/x\\second.zip': second }));
  expect(await upload(path)).toMatchObject({
    places: ['Mail 1 up', 'Mail 2 x/b'],
    listed: ['a.zip/x/second.zip/third.zip'],
  });
  expect(readdirSync(home)).toEqual(['a.zip']);
});

test.each([
  [() => zipFile('a.eml', '-P', 'secret'), /zip with a password/, /Unpack the zip/],
  [() => '7z\xbc\xaf\x27\x1c', /is a 7z archive/, /7-Zip/],
  [() => 'Rar!\x1a\x07\0', /is a RAR archive/, /unrar/],
])('an archive that cannot be opened says what it is, and what to do (%#)', async (make, message, advice) => {
  write('a.eml', mail(1));
  const error = await upload(write('packed', make())).catch((thrown) => thrown);
  expect([error.message, error.advice]).toEqual([expect.stringMatching(message), expect.stringMatching(advice)]);
});

test('the whole zip finishes what a cut one began, and mends what is deleted later', async () => {
  const machine = createMachine();
  const [box, to] = [join(machine.home, 'box'), ['--to', `maildir:${join(machine.home, 'box')}`]];
  const whole = zipOf({ 'old.mbox': mbox(numberedMails(10)) }, 0);
  const path = machine.write('old.zip', whole.subarray(0, whole.length * 0.55));
  expect(await machine.attempt('upload', path, ...to)).toMatchObject({ code: 1, delivered: 5 });
  machine.write('old.zip', whole);
  expect(await machine.ok('upload', path, ...to, '--dry-run')).toMatchObject({ waiting: 5, alreadyDelivered: 5 });
  expect(await machine.ok('upload', path, ...to)).toMatchObject({ delivered: 5, alreadyDelivered: 5 });
  for (const part of ['cur', 'new'])
    for (const name of readdirSync(join(box, part)).slice(0, 2)) rmSync(join(box, part, name));
  expect(inMaildir(box).length).toBeLessThan(10);
  await machine.ok('verify', '--repair');
  expect(inMaildir(box)).toHaveLength(10);
});
