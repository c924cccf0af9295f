import { readFileSync } from 'node:fs';
import iconv from 'iconv-lite';
import PostalMime from 'postal-mime';
import { expect, test } from 'vitest';
import { browse } from '../../native-host/jobs/mail/browse.ts';
import { readMsg } from '../../native-host/mail/archive/outlook/msg.ts';
import { createMachine } from '../support/machine.ts';
import { seededRandom } from '../support/mail.ts';
import { msgFile, readUpload, wordDocument } from '../support/outlook.ts';

const [CLASS, SUBJECT, HEADER, TEXT, RTF, HTML, DATA] = [0x1a, 0x37, 0x7d, 0x1000, 0x1009, 0x1013, 0x3701];
const NOTE = { [CLASS]: 'IPM.Note' };
const person = (type, name, address) => ({ 3093: type, 12289: name, 12291: address });
const PICTURE = Buffer.from(Array.from({ length: 5000 }, (_, n) => n));

const SENT = {
  ...NOTE,
  [SUBJECT]: 'Grüße aus Köln',
  57: new Date('2005-08-31T23:30:00Z'),
  3098: 'Example, "Ann"',
  3103: '/O=FIRM/OU=SALES/CN=RECIPIENTS/CN=ANN',
  3591: 1,
  4149: '<1@example.org>',
  4225: 102,
  4240: 2,
  16350: 28592,
  [TEXT]: 'Łódź\r\n',
  [HTML]: iconv.encode('<p>Łódź <img src="cid:logo@1"></p>', 'iso-8859-2'),
  recipients: [
    person(1, 'Jörg', 'j@example.org'),
    { ...person(2, 'Bo', '/O=FIRM/CN=BO'), 14846: 'bo@example.org' },
    person(3, 'cy@example.org', 'cy@example.org'),
  ],
  attachments: [
    { 14087: 'logo.png', 14098: 'logo@1', [DATA]: PICTURE },
    { 14087: 'Übersicht "neu".pdf', [DATA]: Buffer.from('%PDF') },
    { embedded: { ...NOTE, [SUBJECT]: 'Inner', [TEXT]: 'Inside', recipients: [person(1, 'Di', 'di@example.org')] } },
  ],
};

async function rebuilt(item) {
  const { messages, notices } = await readUpload(createMachine().write('a.msg', msgFile({ ...NOTE, ...item })));
  const [{ bytes, ...message }] = messages;
  const parsed = await PostalMime.parse(bytes, { forceRfc822Attachments: true });
  return { ...parsed, message, notices, source: bytes.toString() };
}

test('sent mail gets a header, and keeps its state, bodies, attachments and attached messages', async () => {
  const mail = await rebuilt(SENT);
  expect(mail).toMatchObject({
    from: { name: 'Example, "Ann"', address: 'ANN@outlook.invalid' },
    to: [{ name: 'Jörg', address: 'j@example.org' }],
    cc: [{ name: 'Bo', address: 'bo@example.org' }],
    bcc: [{ address: 'cy@example.org' }],
    subject: 'Grüße aus Köln',
    date: '2005-08-31T23:30:00.000Z',
    messageId: '<1@example.org>',
    text: expect.stringContaining('Łódź'),
    html: expect.stringContaining('<p>Łódź <img'),
    message: { flags: ['seen', 'answered', 'flagged'], date: SENT[0x39] },
    notices: [expect.stringContaining('rebuilt')],
    attachments: [
      { mimeType: 'image/png', disposition: 'inline', contentId: '<logo@1>', related: true },
      { filename: 'Übersicht "neu".pdf', disposition: 'attachment' },
      { mimeType: 'message/rfc822' },
    ],
  });
  expect(Buffer.from(mail.attachments[0].content)).toEqual(PICTURE);
  expect(await PostalMime.parse(mail.attachments[2].content)).toMatchObject({
    subject: 'Inner',
    to: [{ address: 'di@example.org' }],
    text: expect.stringContaining('Inside'),
  });
  // If this changes, everyone's next upload sends their Outlook mail again.
  expect(mail.message.id).toMatchInlineSnapshot(`"76eaab2357f4e01b0ee04da56de2a17b9055c0f8e9d5556a49f34878faffd199"`);
});

test('another time zone, language, file name or state of reading gives the same id', async () => {
  const here = createMachine();
  const there = createMachine({ TZ: 'Pacific/Kiritimati', LANG: 'tr_TR.UTF-8', LC_ALL: 'tr_TR.UTF-8' });
  const to = `maildir:${here.home}/Mail`;
  expect(await here.ok('upload', here.write('a.msg', msgFile(SENT)), '--to', to)).toMatchObject({ delivered: 1 });
  const unread = there.write('b', msgFile({ ...SENT, 3591: 0 }));
  expect(await there.ok('upload', unread, '--to', to)).toMatchObject({ delivered: 0, alreadyDelivered: 1 });
});

test('the original header stays, but for what describes the body', async () => {
  const kept = 'Received: from a\r\n\tby b\r\nFrom: ann@example.org\r\nSubject: =?latin1?q?f=FCr?=\r\n';
  const header = `Microsoft Mail Internet Headers Version 2.0\r\n${kept}Content-Type: multipart/mixed;\r\n boundary=x\r\n\r\n--x\r\nX-Part: 1\r\n`;
  const { source } = await rebuilt({ [HEADER]: header, [SUBJECT]: 'Other', [TEXT]: 'Hello' });
  expect(source).toBe(`${kept}MIME-Version: 1.0\r\nContent-Type: text/plain; charset=utf-8\r\n\r\nHello\r\n`);
});

test('a line end in a property starts no field', async () => {
  const text = 'a\r\nX-Added: 1';
  const attachments = [{ 14087: text, 14094: text, 14098: text, [DATA]: PICTURE }];
  const { source } = await rebuilt({ [SUBJECT]: text, 4149: text, recipients: [person(1, text, text)], attachments });
  expect(source).not.toMatch(/^X-Added/m);
});

test.each([
  ['its own code page', { 16381: 1251 }, 'cp1251', 'Привет'],
  ['its language', { 16369: 1032, 16350: 65001 }, 'cp1253', 'Γειά'],
  ['the code page that it came in', { 16350: 50220 }, 'cp932', 'こんにちは'],
  ['nothing', {}, 'cp1252', '5 €'],
])('8-bit text is read by %s', async (_, properties, encoding, text) => {
  const ansi = { ansi: iconv.encode(text, encoding) };
  const mail = await rebuilt({
    ...properties,
    [SUBJECT]: ansi,
    [TEXT]: ansi,
    attachments: [{ 14087: ansi, [DATA]: PICTURE }],
  });
  expect([mail.subject, mail.text.trim(), mail.attachments[0].filename]).toEqual([text, text, text]);
});

const stored = (rtf) => Buffer.concat([Buffer.alloc(8), Buffer.from(`MELA\0\0\0\0${rtf}`)]);
const RTF_TOP = String.raw`{\rtf1\ansi\ansicpg1251`;
const FONTS = String.raw`\deff0{\fonttbl{\f0\fswiss Arial;}}`;

test('a body that is only RTF gives the HTML that it wraps, or else its text and itself', async () => {
  const wrapped = String.raw`${RTF_TOP}\fromhtml1 ${FONTS}{\*\htmltag64 <p>}\htmlrtf x\htmlrtf0 \'c4\'e0{\*\htmltag72 </p>}}`;
  const html = await rebuilt({ [RTF]: stored(wrapped) });
  expect([html.html.trim(), html.attachments]).toEqual(['<p>Да</p>', []]);
  const real = String.raw`${RTF_TOP}${FONTS}{\stylesheet{ Normal;}}{\info{\author Ann}}{\b \'c4\'e0}\par{\pict 00ff}5 \u8364?}`;
  const { text, attachments } = await rebuilt({ [RTF]: stored(real) });
  expect(text.trim().split(/\r?\n/)).toEqual(['Да', '5 €']);
  expect(Buffer.from(attachments[0].content).toString()).toBe(real);
});

test('signed mail keeps its body byte for byte', async () => {
  const body =
    'Content-Type: multipart/signed; boundary=s\r\n\r\n--s\r\n\r\nText \r\n--s\r\n\r\nSignature\r\n--s--\r\n';
  const { source } = await rebuilt({
    [CLASS]: 'IPM.Note.SMIME.MultipartSigned',
    attachments: [{ [DATA]: Buffer.from(body) }],
  });
  expect(source).toBe(`MIME-Version: 1.0\r\n${body}`);
});

test('an attachment that is only a link is named', async () => {
  const { notices, text } = await rebuilt({ attachments: [{ 14087: 'plan.doc', 14093: 'S:\\plan.doc' }] });
  expect(notices.join()).toContain('lacks the attachment "plan.doc"');
  expect(text).toContain('S:\\plan.doc');
});

test('what is not mail is counted by kind, and a cut file holds up no other', async () => {
  const { home, write } = createMachine();
  write('in/a.msg', msgFile(SENT).subarray(0, 3000));
  for (const [n, kind] of ['Contact', 'Contact', 'Task', 'Note'].entries())
    write(`in/b${n}.msg`, msgFile({ [CLASS]: `IPM.${kind}` }));
  write('in/c.doc', wordDocument());
  const { messages, skipped, notices, stopped, skippedFiles } = await readUpload(`${home}/in`);
  expect([messages.length, skipped]).toEqual([1, 3]);
  expect(notices).toContain('Skipped what is not mail: 2 contacts, 1 task.');
  expect(stopped.message).toMatch(/a\.msg .* ends at byte 3000/);
  expect(skippedFiles[1].reason).toContain('c.doc is not mail');
});

test('damage ends in an item or a clear error', () => {
  const [whole, random] = [msgFile(SENT), seededRandom()];
  const errors = new Set();
  for (let round = 0; round < 1000; round++) {
    const bytes = Buffer.from(whole);
    for (let n = 0; n < 20; n++)
      bytes.writeUInt32LE(Math.floor(random() * 40), Math.floor((random() * bytes.length) / 4) * 4);
    try {
      readMsg(bytes);
    } catch (error) {
      errors.add(error.message.slice(0, 13));
    }
  }
  expect(errors).toEqual(new Set(['It is damaged', 'It is cut off']));
});

test("the picker offers Outlook's files", () => {
  const { home, write } = createMachine();
  for (const name of ['a.PST', 'b.ost', 'c.msg', 'd.doc']) write(`in/${name}`, '');
  expect(browse(`${home}/in`).places.map(({ label }) => label)).toEqual(['a.PST', 'b.ost', 'c.msg']);
});

test('the packages that read them ship with their licences', () => {
  const sections = readFileSync('dist/host/THIRD-PARTY-LICENSES.md', 'utf8').split(/^## (?=\S+ - \d)/m);
  for (const name of [
    '@hiraokahypertools/pst-extractor',
    '@kenjiuno/decompressrtf',
    'rtf-stream-parser',
    'pako',
    'long',
  ])
    expect(sections.find((section) => section.startsWith(`${name} `))).toMatch(/copyright/i);
});
