import { readFileSync, statSync } from 'node:fs';
import fc from 'fast-check';
import PostalMime from 'postal-mime';
import { describe, expect, test } from 'vitest';
import { isMail, recognise } from '../../native-host/mail/archive/kinds.ts';
import { splitMbox } from '../../native-host/mail/archive/mbox.ts';
import { messageAt } from '../../native-host/mail/archive/messages.ts';
import { createWindow } from '../../native-host/mail/archive/window.ts';
import { parseMailDate } from '../../native-host/mail/dates.ts';
import { mailId } from '../../native-host/mail/header.ts';
import { createMachine } from '../support/machine.ts';
import { AWKWARD, mail, mbox } from '../support/mail.ts';
import { samples } from '../support/samples.ts';

function messagesAt(path) {
  const bytes = readFileSync(path);
  const file = createWindow((into, position) => bytes.copy(into, 0, position), bytes.length);
  const contents = recognise(file);
  if (!isMail(contents)) throw new Error(contents.what);
  return Array.from(contents.extents, (extent) =>
    messageAt(file, contents, extent, { modified: statSync(path).mtime }),
  );
}

const read = (text) => messagesAt(createMachine().write('file', Buffer.from(text, 'latin1')));
const textsOf = (text) => read(text).map(({ bytes }) => bytes.toString('latin1'));
const lf = (text) => text.replaceAll('\r\n', '\n');
const [one, two] = [mail(1), mail(2)];

test.each([
  'From - Fri Aug 12 07:33:13 2005',
  'From -',
  'From 1628424719502045299@xxx Tue Mar 19 09:13:51 +0000 2019',
  'From someone@example.org',
  'From someone at example.org  Fri Aug  5 07:33 PDT 2005',
  'From ???@??? Fri Aug 12 07:33:13 2005\n>From someone Fri Aug 12 07:33:13 2005',
])('splits at %j, with or without a blank line before it', (separator) => {
  for (const gap of ['\n', '']) {
    const file = `${separator}\n${lf(one)}${gap}${separator}\n${lf(two)}${gap}`;
    for (const saved of [file, `\xef\xbb\xbf\n\n${file}`, file.replaceAll('\n', '\r\n'), file.replaceAll('\n', '\r')])
      expect(textsOf(saved)).toEqual([one, two]);
  }
});

test('undoes quoting, and leaves a bare "From " line in its message', () => {
  expect(textsOf(mbox([AWKWARD, two]).toString('latin1'))).toEqual([AWKWARD, two]);
  const bare = mail(1, {
    body: '\r\nFrom Paris with love\r\nYear: 2010\r\n\r\nFrom Monday 3 Jan 2005 10:00 we meet\r\n>From me\r\n',
  });
  expect(textsOf(`From -\n${lf(bare)}\nFrom -\n${lf(two)}`)).toEqual([bare, two]);
});

test('believes Content-Length only where a message ends there', () => {
  const body = `Here is my mbox:\n\nFrom - Fri Aug 12 07:33:13 2005\n${lf(two)}`;
  const withLength = (length, text) =>
    mail(1, { headers: `Content-Length: ${length}\r\n`, body: text.replaceAll('\n', '\r\n') });
  for (const first of [
    withLength(body.length, body),
    ...[2, 30, 99_999].map((length) => withLength(length, 'Short one\n')),
  ])
    expect(textsOf(`From -\n${lf(first)}\nFrom -\n${lf(two)}`)).toEqual([first, two]);
});

test('the result does not depend on where reads are split', () => {
  const line = fc.constantFrom(
    'From - Fri Aug 12 07:33:13 2005',
    'From -',
    'From x',
    '>From y',
    'Subject: s',
    'To: t',
    'Content-Length: 7',
    '',
    'text',
  );
  const files = fc
    .tuple(fc.array(line, { size: 'medium' }), fc.constantFrom('\n', '\r\n'))
    .map(([lines, end]) => Buffer.from(['From -', ...lines].join(end)));
  fc.assert(
    fc.property(
      files,
      fc.integer({ min: 1, max: 90 }),
      fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 }),
      (file, capacity, sizes) => {
        let reads = 0;
        const split = (window) =>
          [...splitMbox(window, 0)].map((extent) => ({
            ...extent,
            text: window.text(extent.start, extent.end - extent.start),
          }));
        const inPieces = (into, at) => file.copy(into, 0, at, at + sizes[reads++ % sizes.length]);
        const whole = createWindow((into, at) => file.copy(into, 0, at), file.length);
        expect(split(createWindow(inPieces, file.length, capacity))).toEqual(split(whole));
      },
    ),
    { numRuns: 500 },
  );
});

test('any messages come back from an mboxrd as they went in', () => {
  const line = fc.oneof(
    fc.string(),
    fc.constantFrom('From - Fri Aug 12 07:33:13 2005', '>From x', '>>From ', '', '\xe9'),
  );
  const mails = fc.array(fc.array(line).map((lines) => mail(0, { body: lines.map((each) => `${each}\r\n`).join('') })));
  fc.assert(fc.property(mails, (texts) => void expect(textsOf(mbox(texts).toString('latin1'))).toEqual(texts)));
});

test('reads an .emlx with its flags', () => {
  const plist = `<?xml version="1.0"?><plist><dict><key>flags</key><integer>${2 ** 33 + 1 + 16}</integer></dict></plist>`;
  expect(read(`${lf(one).length}   \n${lf(one)}${plist}`)).toMatchObject([
    { bytes: Buffer.from(one), flags: ['seen', 'flagged'] },
  ]);
});

test('takes the date from Date, else from Received, else from the separator', () => {
  const dates = [
    'Date: 1 Jan 99 10:00 EST',
    'Date: soon\nReceived: by x;\n Tue, 2 Jan 2001 10:00:00 +0100',
    'Date: Thu, 1 Jan 1970 00:00:00 +0000',
  ].map((header) => read(`From x Tue Mar 19 09:13:51 -0100 2019\n${header}\n\nBody\n`)[0].date.toISOString());
  expect(dates).toEqual(['1999-01-01T15:00:00.000Z', '2001-01-02T09:00:00.000Z', '2019-03-19T10:13:51.000Z']);
  expect(parseMailDate('Monday, March 3, 2003 1:05 PM').toISOString()).toBe('2003-03-03T13:05:00.000Z');
});

test('an id ignores status headers and nothing else, and never changes', () => {
  const id = (headers) => mailId(Buffer.from(mail(1, { headers })));
  expect(id('X-Mozilla-Status: 0001\r\nX-Gmail-Labels: a,\r\n b\r\nStatus: RO\r\n')).toBe(id(''));
  expect(id('Cc: x\r\n')).not.toBe(id(''));
  expect(mailId(Buffer.from('Status: RO\r\n'))).toBe(
    'e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855',
  );
});

const outside = samples('mail');
describe.skipIf(outside.length === 0)('files from other programs', () => {
  test.each(outside)('$name', async ({ path, expected }) => {
    if (expected.count === 0) return expect(() => messagesAt(path)).toThrow('is not mail');
    const parsed = await Promise.all(messagesAt(path).map(({ bytes }) => PostalMime.parse(bytes)));
    const spaced = (subject) => subject?.replace(/\s+/g, ' ') ?? null;
    expect(parsed.map(({ subject }) => spaced(subject))).toEqual(expected.subjects.map(spaced));
  });
});
