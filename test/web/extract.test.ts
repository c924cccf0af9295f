import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { extractText } from '../../native-host/web/extract.ts';
import { openReader } from '../../native-host/web/reader.ts';
import { onCleanup } from '../support/cleanup.ts';
import { article, READER } from '../support/web.ts';

const body = (page, contentType = 'text/html') => ({ bytes: new Uint8Array(Buffer.from(page)), contentType });
const PROSE = 'Soup, as everybody knows, is best on the second day, when it has had time to think. '.repeat(8).trim();

test('keeps the article as paragraphs, with its markup as text', async () => {
  const page = `<title>Soup &amp;\n bread</title><style>p{}</style><nav><a href=/>Home</a></nav>
    <article><p>${PROSE}<p>One<br>two <b>bold</b>ly &lt;script&gt; &amp;lt; &copy;<script>hidden()</script>
    <svg><title>icon</title></svg><p hidden>unseen<ul><li>first<li>second</ul><pre>a\n  b</pre></article>
    <footer class=footer>Imprint</footer>`;
  expect(await extractText(body(page))).toEqual({
    title: 'Soup & bread',
    text: `${PROSE}\n\nOne\ntwo boldly <script> &lt; ©\n\n• first\n• second\n\na\n  b`,
    isCut: false,
  });
});

const meta = (charset) => `<meta http-equiv="Content-Type" content="text/html; charset=${charset}">`;
test.each([
  ['the header', 'Щи', 'koi8-r', '', 'text/html; charset="KOI8-R"'],
  ['the header before the page', 'Щи', 'windows-1251', meta('koi8-r'), 'text/html;charset=windows-1251'],
  ['a byte order mark before the header', 'Щи', 'utf-16le', '\ufeff', 'text/html; charset=koi8-r'],
  ['the page, past an unknown name', '味噌汁', 'shift_jis', '<meta charset=Shift_JIS>', 'text/html; charset=none'],
  ['a late tag, and no comment', '汤', 'gbk', `<!-- <meta charset=big5>${' '.repeat(5000)}-->${meta('gb2312')}`, ''],
  ['Latin-1 as browsers read it', '“€5”', 'windows-1252', meta('iso-8859-1'), 'text/html'],
  ['a page that wrongly says UTF-16', 'é', 'utf-8', meta('utf-16'), 'text/html'],
  ['the bytes, in UTF-8', 'é', 'utf-8', '', 'text/html'],
  ['the bytes, in anything else', 'é', 'windows-1252', '', 'text/html'],
])('the charset goes by %s', async (_, word, encoding, start, contentType) => {
  const page = iconv.encode(start + article(word, word), encoding);
  expect(await extractText(body(page, contentType))).toMatchObject({
    title: word,
    text: expect.stringContaining(word),
  });
});

test('plain text stays as it is, and a file with no type gives none', async () => {
  expect((await extractText(body('<b>a</b>\n\nb\n', 'text/plain'))).text).toBe('<b>a</b>\n\nb');
  expect((await extractText(body('PK\x03\x04\0\0 words', ''))).text).toBe('');
});

test('any tag soup can be read', async () => {
  const tags = 'html head body title p div table tr td a svg math br img form select textarea pre h1 o:p font'.split(
    ' ',
  );
  const pieces = tags.flatMap((tag) => [`<${tag}>`, `</${tag}>`, `<${tag} class='"<' href="//[" />`]);
  const soup = fc.array(fc.constantFrom(...pieces, 'word ', '&', '<', '<!--', '-->', '<![CDATA[', '&#0;'), {
    maxLength: 40,
    size: 'max',
  });
  await fc.assert(
    fc.asyncProperty(soup, async (parts) => {
      expect((await extractText(body(`<p>${PROSE}</p>${parts.join('')}`))).text).toContain(PROSE);
    }),
  );
});

test('text is found however deep it lies, and a page that goes on too far is cut', async () => {
  const deep = await extractText(body(`${'<div>'.repeat(3000)}<p>${PROSE}<p>Second`));
  expect(deep).toMatchObject({ text: `${PROSE}\n\nSecond`, isCut: false });
  expect(await extractText(body(`<p>${PROSE}${'<b>'.repeat(500_000)}`))).toMatchObject({ text: PROSE, isCut: true });
});

test('the reader gives up on a page that takes too long, and can be cancelled', async () => {
  const controller = new AbortController();
  const [hasty, reader] = [{ ...READER, timeoutMs: 1 }, READER].map((options) =>
    openReader(controller.signal, options),
  );
  onCleanup(reader.close);
  for (const _ of [1, 2])
    await expect(hasty.read(body(article('A', PROSE)))).rejects.toMatchObject({ kind: 'too-complex' });
  const pages = await Promise.all(['A', 'B'].map((title) => reader.read(body(article(title, PROSE)))));
  expect(pages.map(({ title }) => title)).toEqual(['A', 'B']);
  const cancelled = reader.read(body(article('C', PROSE)));
  controller.abort(new Error('Enough'));
  await expect(cancelled).rejects.toThrow('Enough');
});
