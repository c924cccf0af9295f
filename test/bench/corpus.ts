import { createCipheriv } from 'node:crypto';
import { netscapeHtml } from '../support/machine.ts';
import { mail, seededRandom } from '../support/mail.ts';

const WORDS =
  'harbour winter ledger violet engine garden paper signal market thread copper window recipe planet river studio'.split(
    ' ',
  );
const pick = (random, count) => Array.from({ length: count }, () => WORDS[Math.floor(random() * WORDS.length)]);

/** Mail with log-normal sizes: a median of 5 kB and a mean of 13 kB. */
export function* realisticMails(count) {
  const random = seededRandom();
  const text = Array.from({ length: 40_000 }, () => `${pick(random, 10).join(' ')}\r\n`).join('');
  const sigma = Math.sqrt(2 * Math.log(13 / 5));
  for (let number = 0; number < count; number++) {
    const normal = Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
    const size = Math.min(Math.max(5000 * Math.exp(sigma * normal) - 160, 1), text.length - 200);
    yield mail(number, {
      headers: `Message-ID: <${number}@example.org>\r\n`,
      body: text.slice(0, text.indexOf('\n', size) + 1),
    });
  }
}

/** Base64 of bytes that do not compress, as photos and PDFs are. */
export function attachment(size, seed = 0) {
  const noise = createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.from(String(seed).padStart(16)));
  const text = noise.update(Buffer.alloc(Math.ceil(size / 78) * 57)).toString('base64');
  return text.replace(/.{76}/g, '$&\r\n');
}

/** The same sizes. The words alone would shrink to a seventh, so all past the first 3 kB is an attachment. */
export function* mailsWithAttachments(count) {
  let number = 0;
  for (const text of realisticMails(count)) {
    const end = text.indexOf('\n', 3000) + 1 || text.length;
    yield text.slice(0, end) + attachment(text.length - end, number++);
  }
}

export function realisticLinks(count) {
  const random = seededRandom();
  return Array.from({ length: count }, (_, number) => ({
    title: `${pick(random, 4).join(' ')} ${number}`,
    url: `https://${pick(random, 1)}${number % 500}.example.org/${pick(random, 2).join('/')}/${number}`,
    tags: pick(random, 2).join(),
  }));
}

/** In folders of fifty. In one flat list buku's time grows with the square, which would flatter us. */
export function realisticExport(count) {
  const links = realisticLinks(count);
  const folders = Array.from({ length: count / 50 }, (_, number) => {
    const list = /<DL>.*/s.exec(netscapeHtml(links.slice(number * 50, number * 50 + 50)))[0];
    return `<DT><H3>Folder ${number}</H3>\n${list}`;
  });
  return netscapeHtml([]).replace('</DL>', `${folders.join('')}</DL>`);
}

const COMMON = 'the of and to a in that is for it with as was on this there their which'.split(' ');

/** Prose of 6 kB a page. Its words follow Zipf's law over 200,000, and its quotation marks are not ASCII. */
function* pageTexts(count) {
  const random = seededRandom();
  const letter = () => 'eeeetttaaaooiinnsshrrdlcumwfgypbvk'[Math.floor(random() * 34)];
  const madeUp = Array.from({ length: 200_000 }, () => Array.from({ length: 3 + random() * 8 }, letter).join(''));
  const vocabulary = [...COMMON, ...WORDS, ...madeUp];
  const sentence = () =>
    Array.from({ length: 12 }, () => vocabulary[Math.floor(vocabulary.length ** random()) - 1]).join(' ');
  for (let number = 0; number < count; number++) {
    let text = `Page zq${number}x.`;
    while (text.length < 5900) text += `\n\n${sentence()}, “${sentence()}”. ${sentence()}.`;
    yield text;
  }
}

/** As `export` writes it. */
export function libraryWithText(count, withText = true) {
  const texts = pageTexts(withText ? count : 0);
  const entryOf = (link) => ({ ...link, folder: [], note: '', added: null, tags: link.tags.split(',') });
  return JSON.stringify(realisticLinks(count).map((link) => ({ ...entryOf(link), text: texts.next().value })));
}
