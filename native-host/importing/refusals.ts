import { MailmarksError } from '../protocol/errors.ts';
import { asFields, asList } from './containers/values.ts';
import { NAMES, plainName } from './link-record.ts';

const EXPORT_AGAIN = 'Export the bookmarks from your browser or service as HTML, and give that file.';

const PASSWORD = [
  ...['password', 'passwd', 'pwd', 'passwort', 'kennwort', 'mot.de.passe', 'contraseña', 'senha', 'wachtwoord'],
  ...[
    'hasło',
    'heslo',
    'lösenord',
    'passord',
    'adgangskode',
    'salasana',
    'пароль',
    '密码',
    '密碼',
    'パスワード',
    '비밀번호',
  ],
].join('|');

/** What lies beside bookmarks in an export, by the names of its fields. It has URLs and titles too. */
const PRIVATE: [what: string, field: RegExp][] = [
  ['passwords', new RegExp(`(^|_)(${PASSWORD}|passwords|totp|otp_?auth)_?\\d?$|^(login|pass|credentials)$`)],
  ['payment cards', /^(payment_cards|(credit_)?card_number|cvv|cvc)$/],
  ['browsing history', /^((browser_)?history|time_usec|visits|visit_(count|time|date)|last_visit(ed)?(_time|_date)?)$/],
];

export function refusePrivateFields(fields: Iterable<string>): void {
  const names = [...fields].map(plainName);
  // Some bookmark managers count visits, but no history has folders or tags.
  const isFiled = names.some((name) => NAMES.folder.includes(name) || NAMES.tags.includes(name));
  for (const [what, field] of PRIVATE) {
    if (names.some((name) => field.test(name)) && !(isFiled && what === 'browsing history'))
      throw new MailmarksError('bad-source', `It seems to hold ${what}, which Mailmarks never reads.`, {
        advice: EXPORT_AGAIN,
      });
  }
}

/** Looks at a list of records, or at an object and the lists in it. */
export function refusePrivateValue(value: unknown): void {
  const names = new Set(Object.keys(asFields(value)));
  for (const list of [value, ...Object.values(asFields(value))])
    for (const record of asList(list)) for (const name of Object.keys(asFields(record))) names.add(name);
  refusePrivateFields(names);
}

/** Whether most lines that have a URL for a cell have further cells. A URL can hold a comma, but few do. */
function isTable(text: string): boolean {
  const lines = text.match(/^(?:[^\n]{0,500}?[,;\t])?"?[a-z][a-z\d+.-]{1,20}:\/\/.*/gim) ?? [];
  const rows = lines.filter((line) => {
    const delimiter = /:\/\/[^\s,;|]*([,;|\t])/.exec(line)?.[1];
    // One tab sets a title apart.
    return delimiter && line.split(delimiter).length > (delimiter === '\t' || lines.length === 1 ? 2 : 1);
  });
  return rows.length * 2 > lines.length;
}

/** Loose text has no names for its parts, so a password in it would be taken for part of a URL, a title or a note. */
export function refusePrivateText(text: string): void {
  const labelled = new RegExp(String.raw`^[ \t>*-]*(${PASSWORD})\**[ \t]*[:=][ \t*]*(?!https?:|[[<*])\S`, 'im');
  if (labelled.test(text)) refusePrivateFields(['password']);
  if (isTable(text))
    throw notBookmarks(
      'a table with no column headed "url", and such a table can hold passwords',
      'If it holds links, put a row on top that names its columns, such as "url,title".',
    );
}

export function notBookmarks(seems: string, advice = EXPORT_AGAIN): MailmarksError {
  return new MailmarksError('bad-source', `It is not a bookmark file that Mailmarks knows: it seems to be ${seems}.`, {
    advice,
  });
}

export function encrypted(): MailmarksError {
  return new MailmarksError(
    'bad-source',
    'The browser has encrypted these bookmarks, so only the browser can read them.',
    { advice: 'Add the Mailmarks extension to that browser, or export its bookmarks as HTML.' },
  );
}

export const SAVE_AS_CSV = 'Save its links as CSV, with a column headed "url".';

const OTHER_BYTES: [opening: RegExp, seems: string, advice?: string][] = [
  [/^(1f8b|377abcaf|52617221|fd377a58|425a68|28b52ffd|504b)/, 'a compressed archive', 'Unpack it first.'],
  [/^25504446/, 'a PDF document'],
  [/^(89504e47|ffd8ff|47494638)/, 'a picture'],
  [/^d0cf11e0/, 'an office document', SAVE_AS_CSV],
];

const OTHER_TEXTS: [opening: RegExp, seems: string, advice?: string][] = [
  [/\0/, 'binary data'],
  [/<(rss|feed|opml)[\s>]/i, 'a feed or a list of feeds'],
  [/<(!doctype html|html|body)[\s>]/i, 'a web page'],
  [/^\s*</, 'XML of another kind'],
  [/^[\s[]*\{/, 'JSON that is broken'],
  [/^\s*(```|\/[/*]).*\s[\s[]*\{/, 'JSON with a comment or a code fence', 'Remove the lines that are not JSON.'],
  [/^(From |Received:|Return-Path:|Delivered-To:)/, 'mail'],
  [
    /^[^\n]*[,;\t][^\n]*\n[^\n]*[,;\t]/,
    'a table with no column of URLs',
    'Put a row on top that heads that column "url".',
  ],
];

/** Says what a file of no known format seems to be, and never quotes it. */
export function refusal(name: string, start: Buffer, opening: string): MailmarksError {
  if (/^Encrypted\w*Bookmarks/.test(name)) return encrypted();
  if (opening.trim() === '') return new MailmarksError('bad-source', 'It is empty.');
  const [, seems = 'text with no list of links', advice] =
    OTHER_BYTES.find(([magic]) => magic.test(start.toString('hex', 0, 4))) ??
    OTHER_TEXTS.find(([pattern]) => pattern.test(opening.slice(0, 1024))) ??
    [];
  return notBookmarks(seems, advice);
}
