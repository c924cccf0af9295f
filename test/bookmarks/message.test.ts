import fc from 'fast-check';
import PostalMime from 'postal-mime';
import { expect, test } from 'vitest';
import { bookmarkMessage } from '../../native-host/library/format/bookmark-message.ts';
import { MARKER } from '../../native-host/library/format/markers.ts';
import { parseRecord } from '../../native-host/library/format/read-bookmark.ts';
import { bookmarkId, recordOf } from '../../native-host/library/model/records.ts';
import { bookmarkKey, cleanBookmark, skipReason } from '../../native-host/protocol/bookmark.ts';

const REVISED = '2026-12-21T09:30:00Z';
const addressing = { id: 'a'.repeat(64), from: 'me@example.net', to: 'me@example.net', prefix: 'Bk-Mrk' };
const paypal = {
  url: 'https://www.paypal.com/home',
  title: 'PayPalHome',
  folder: ['Toolbar', 'Money'],
  tags: ['bills', 'online shop'],
  note: 'Pays the hosting bill.',
  added: '2005-08-31T12:00:00Z',
};

test('writes the documented message', async () => {
  const mail = await PostalMime.parse(bookmarkMessage(recordOf(paypal, REVISED), addressing));
  expect(mail.subject).toBe('Bk-Mrk:PayPalHome');
  expect(mail.text).toBe(` ... https://www.paypal.com/home

Title: PayPalHome
Folder: Toolbar / Money
Tags: bills, online shop
Added: 2005-08-31T12:00:00Z
Revised: 2026-12-21T09:30:00Z
Words: Pay Pal Home paypal
Note: Pays the hosting bill.

aiNy4DpjnVCgP190KrbCoP
`);
});

test('drops the colon along with an empty prefix', async () => {
  const mail = await PostalMime.parse(bookmarkMessage(recordOf(paypal, REVISED), { ...addressing, prefix: '' }));
  expect(mail.subject).toBe('PayPalHome');
});

const traps = [
  '\r\nBcc: a@b.c',
  '\n',
  '\n\n',
  ',',
  '/',
  ' / ',
  '\\',
  ' ',
  '\t',
  '=',
  '=3D',
  '=?utf-8?B?eA==?=',
  '\n.\n',
  '\u2028',
  '\0',
  '\ud800',
  `\n${MARKER}\n`,
  '\nTitle: x',
  'x'.repeat(1200),
];
const text = fc
  .array(fc.oneof(fc.string({ unit: 'binary' }), fc.string(), fc.constantFrom(...traps)), { maxLength: 5 })
  .map((parts) => parts.join(''));
const anyBookmark = fc.record({
  url: fc
    .tuple(fc.constantFrom('https://example.org/', 'javascript:x', 'file:///'), text)
    .map((parts) => parts.join('')),
  title: text,
  folder: fc.array(text, { maxLength: 3 }),
  tags: fc.array(text, { maxLength: 3 }),
  note: text,
});

test('any bookmark survives the trip to a message and back, and adds no header', () =>
  fc.assert(
    fc.asyncProperty(anyBookmark, async (raw) => {
      const record = recordOf(cleanBookmark(raw), REVISED);
      const bytes = bookmarkMessage(record, addressing);
      const mail = await PostalMime.parse(bytes);
      expect(parseRecord(mail.text, { subject: '', date: '' })).toEqual(record);
      expect(mail.headers.map(({ key }) => key).join()).toBe(
        'from,to,subject,date,message-id,auto-submitted,mime-version,x-mailmarks-bookmark,content-type,content-transfer-encoding',
      );
      expect(
        bytes
          .toString('latin1')
          .split('\r\n')
          .filter((line) => !/^[\t -~]{0,998}$/.test(line)),
      ).toEqual([]);
    }),
    { numRuns: 1500 },
  ));

test('reads a Bookmarks02 message, whose title follows the first colon', () => {
  const header = { subject: 'Bk-Mrk:News: today', date: '2005-08-31T12:00:00.000Z' };
  expect(parseRecord(` ... http://example.org/\r\n\r\n${MARKER}\r\n`, header)).toEqual({
    url: 'http://example.org/',
    title: 'News: today',
    added: '2005-08-31T12:00:00Z',
    revised: '2005-08-31T12:00:00Z',
  });
});

test('the key ignores spacing, Unicode form, URL spelling and a password', () => {
  const key = bookmarkKey({ title: ' Cafe\u0301 \n menu', url: 'HTTPS://me:secret@Example.org:443' });
  expect(key).toBe('Café menu\nhttps://me@example.org/');
});

test('ids never change, because mailboxes hold them', () => {
  expect(bookmarkId('A\nhttps://a.example/')).toBe('0f6dfbc3257cdd086d0c928c61238aacd584dc9eaf0dc02b7a10459baf9b5151');
});

test.each([
  'ftp://me:s3cret@host/',
  'http:me:s3cret@host/',
  'view-source:https://me:s3@cret@host/',
  'http://me:s3cret@%s/',
])('takes the password out of %s', (url) => {
  expect(JSON.stringify(cleanBookmark({ url, title: 'see https://me:s3cret@host/' }))).not.toContain('cret');
});

test.each([
  ['place:sort=8', 'saved query'],
  ['data:', 'separator'],
  ['http://bookmark.placeholder.url/', 'separator'],
  ['/relative', 'no absolute URL'],
  ['javascript:void(0)', undefined],
  ['chrome://settings', undefined],
  ['https://%s.example.org/', undefined],
])('%s is skipped as: %s', (url, reason) => {
  expect(skipReason(cleanBookmark({ url }))).toBe(reason);
});
