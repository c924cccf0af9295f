import { expect, test } from 'vitest';
import { parseMailedLink } from '../../native-host/library/pull/mailed-links/parse.ts';
import { sharedMail } from '../support/mail.ts';

const URL = 'https://example.org/soup?a=1&b=2#top';
const HREF = URL.replace('&', '&amp;');
const ANCHOR = `<a href="${HREF}">${HREF}</a>`;

const plain = (body, subject = 'Soup') => sharedMail(body, { subject });
function multipart(parts, subject = 'Soup', kind = 'alternative') {
  const body = Object.entries(parts).map(([type, text]) => `--part\nContent-Type: ${type}; charset=utf-8\n\n${text}\n`);
  return sharedMail(`${body.join('')}--part--`, { subject, 'content-type': `multipart/${kind}; boundary=part` });
}
const html = (body, subject) =>
  multipart({ 'text/html': `<html><head><style>p {}</style></head><body>${body}</body></html>` }, subject);

async function read(message) {
  const record = (await parseMailedLink(Buffer.from(message, 'latin1')))?.record;
  return record && { url: record.url, title: record.title, tags: record.tags ?? [], note: record.note ?? '' };
}

const RICH = `<div class="apple-rich-link" data-url="${HREF}"><a class="lp-rich-link" href="${HREF}"><table><tr><td><img src="cid:1"></td></tr>
<tr><td><div class="lp-rich-link-captionBar-textStack-topCaption-leading"><a href="${HREF}"><font>Lentil soup</font></a></div>
<div class="lp-rich-link-captionBar-textStack-bottomCaption-leading"><a href="${HREF}">example.org</a></div></td></tr></table></a></div>`;
const OUTLOOK = 'Get <a href="https://aka.ms/o0ukef">Outlook for iOS</a>';

test.each([
  ['a bare link', plain(URL), {}],
  [
    'tags and a note',
    plain(`${URL}\n\n#food #Café/crème\nTry it\n\nwith #lemon, #food and C# in #12.`),
    { tags: ['food', 'Café/crème', 'lemon'], note: 'Try it\n\nwith lemon, food and C# in #12.' },
  ],
  [
    'tags in the subject',
    plain(URL, 'Why #soup matters #later'),
    { title: 'Why #soup matters', tags: ['soup', 'later'] },
  ],
  ['an encoded subject', plain(URL, '=?utf-8?Q?Cr=C3=A8me?='), { title: 'Crème' }],
  ['a subject that is the link', plain(URL, URL), { title: '' }],
  ['a link in the subject alone', plain('Sent from my iPad', `Soup - ${URL}`), {}],
  ["another tab's address for a subject", plain(URL, 'https://example.com/other'), { title: '' }],
  ['the title again in the text', plain(`Soup\n${URL}`), {}],
  [
    'a title with a tag, again in the text',
    plain(`Why #soup matters ${URL}`, 'Why #soup matters'),
    { title: 'Why #soup matters', tags: ['soup'] },
  ],
  ['a link in a sentence', plain(`Try this (${URL}) tonight.`), { note: 'Try this tonight.' }],
  ['a link that ends a sentence', plain(`For Sunday: ${URL}.`), { note: 'For Sunday' }],
  ['brackets of its own', plain('https://example.org/Soup_(food)'), { url: 'https://example.org/Soup_(food)' }],
  ['a further link', plain(`${URL}\nLike https://example.com/stew`), { note: 'Like https://example.com/stew' }],
  ['a signature with a link', plain(`${URL}\n\n-- \nMe\nhttps://me.example/`), {}],
  ['a German iPhone', plain(`\n\nVon meinem iPhone gesendet\n${URL}`), {}],
  ['a note that starts like a signature', plain(`${URL}\nSent from Anna`), { note: 'Sent from Anna' }],
  [
    'a quotation',
    plain(`${URL}\n\nOn 2 Mar 2020, at 09:00, Me <me@example.net>\nwrote:\n> https://example.com/old #old`),
    {},
  ],
  [
    "iOS's rich link",
    html(
      `${RICH}<div>#food Nice</div><br><div id="AppleMailSignature">Me, <a href="https://me.example/">site</a></div>`,
      '',
    ),
    { title: 'Lentil soup', tags: ['food'], note: 'Nice' },
  ],
  [
    'newer iOS',
    html(
      `${RICH}<br id="lineBreakAtBeginningOfSignature"><div dir="ltr">Me<div>https://me.example/</div></div>`,
      'Soup',
    ),
    {},
  ],
  [
    'a rich link that the text lacks',
    multipart({ 'text/plain': 'Sent from my iPhone', 'text/html': `${RICH}<div>Sent from my iPhone</div>` }),
    {},
  ],
  [
    'Gmail',
    multipart({
      'text/plain': `${URL}\n\nMe https://me.example/`,
      'text/html': `<div dir="auto">${ANCHOR}&nbsp;#food<div>Like <a href="http://stew.example">stew.example</a></div><div data-smartmail="gmail_signature">Me <a href="https://me.example/">https://me.example/</a></div></div><div class="gmail_quote">https://example.com/old</div>`,
    }),
    { tags: ['food'], note: 'Like stew.example' },
  ],
  [
    "Outlook's text",
    plain(
      `${URL}<${URL}>\n\nGet Outlook for iOS<https://aka.ms/o0ukef>\n${'_'.repeat(32)}\nFrom: Me\nhttps://example.com/old`,
    ),
    {},
  ],
  ["Outlook's label", plain(`Soup<${URL}>\n\nObtenir Outlook pour Android<https://aka.ms/AAb9ysg>`), {}],
  [
    "Outlook's HTML",
    html(
      `<div><a href="https://safelinks.example/?url=x" originalsrc="${HREF}">Lentils</a></div><div id="ms-outlook-mobile-signature">${OUTLOOK}</div><hr><div id="divRplyFwdMsg">From: Me</div><div>https://example.com/old</div>`,
      '',
    ),
    { title: 'Lentils' },
  ],
  ["Outlook's signature with no name", html(`<div>${ANCHOR}</div><div>${OUTLOOK}</div>`, 'Soup'), {}],
  [
    'a preview that is cut off',
    multipart({ 'text/html': RICH, 'image/png': `${'A'.repeat(76)}\n`.repeat(4000) }, 'Soup', 'related'),
    {},
  ],
])('reads %s', async (_, message, expected) => {
  expect(await read(message)).toEqual({ url: URL, title: 'Soup', tags: [], note: '', ...expected });
});

test.each([
  ['a note with no link', plain('Buy lentils\n\nGet Outlook for iOS<https://aka.ms/o0ukef>')],
  ['a link in the signature alone', html(`Buy lentils<div class="gmail_signature">${ANCHOR}</div>`, 'List')],
  ['a link in a quotation alone', html(`Yes<blockquote type="cite">${ANCHOR}</blockquote>`, 'Re: Soup')],
  ['forwarded mail', plain(`---------- Forwarded message ---------\nFrom: Shop\n\n${URL}`)],
  ['a letter with a greeting', plain(`Dear me,\n\nthe recipe:\n${URL}\n\nYours`)],
  ['a long letter', plain(`${URL}\n${'It was a long day.\n'.repeat(30)}`)],
  [
    'a paragraph around a link',
    plain(`${'We spoke of it. '.repeat(6)}See ${URL} for more. ${'Call on Monday. '.repeat(6)}`),
  ],
  ['a text with several links', plain(`Compare ${URL} and https://example.com/stew`)],
  ['mail with a document', multipart({ 'text/plain': URL, 'application/pdf': '%PDF' }, 'Bill', 'mixed')],
  ['a script', html('<a href="javascript:alert(1)">Soup</a>', 'Soup')],
  ['one endless line', plain(`${URL}${')'.repeat(100_000)}`)],
])('leaves out %s', async (_, message) => {
  expect(await read(message)).toBeUndefined();
});
