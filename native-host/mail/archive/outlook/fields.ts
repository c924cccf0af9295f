import { encodedWords, headerDate, headerLine, isPlainText } from '../../compose.ts';
import { readHeader } from '../../header.ts';
import { toCrlf } from '../../line-ends.ts';
import { type Item, numberOf, type Properties, type Tag, TYPES, textOf, timeOf } from './properties.ts';

const ADDRESS = /^[^\s<>(),;:"\\@]+@[^\s<>(),;:"\\@]+$/;
const ABOUT_THE_BODY = /^(mime-version|content-(type|transfer-encoding|length|disposition|md5|id))$/;

export const oneLine = (text: string): string => text.replace(/\p{Cc}+/gu, ' ').trim();
const canStandBare = (text: string): boolean => isPlainText(text) && !/\S{900}/.test(text);

/** Exchange knows its own users by a path such as /O=FIRM/CN=ANN, and Outlook keeps some people by name alone. */
function mailbox(name: string, ...known: string[]): string {
  const smtp = [...known, name].map((each) => each.trim().replace(/^'(.*)'$/, '$1')).find((each) => ADDRESS.test(each));
  const alias = /\/cn=([\w-]+(?:\.[\w-]+)*)$/i.exec(known.join(''))?.[1];
  const [shown, address] = [oneLine(name), smtp ?? `${alias ?? 'unknown'}@outlook.invalid`];
  if (!shown || shown === address) return smtp || alias ? address : '';
  return `${canStandBare(shown) ? `"${shown.replace(/["\\]/g, '\\$&')}"` : encodedWords(shown)} <${address}>`;
}

/** [MS-PST] §2.5.3.1.1.1: a subject can start with a mark and the length of its "Re: ". */
export function subjectOf(properties: Properties, codePage?: number): string {
  const subject = textOf(properties, 'subject', codePage);
  return oneLine(subject.startsWith('\x01') ? subject.slice(2) : subject);
}

export const writtenAt = (properties: Properties): Date | undefined =>
  timeOf(properties, 'sentAt') ?? timeOf(properties, 'receivedAt') ?? timeOf(properties, 'createdAt');

/** [MS-OXCDATA] §2.3.3: a list of entries, in which an Internet address stands as 8-bit or UTF-16 text. */
function replyAddresses({ replyTo }: Properties): string[] {
  const texts = [replyTo?.bytes.toString('latin1'), replyTo?.bytes.toString('utf16le')].join('\0').split('\0');
  return texts.filter((text, index) => texts[index - 1] === 'SMTP' && ADDRESS.test(text));
}

function fieldsFromProperties({ properties, recipients }: Item, codePage: number): Record<string, string | undefined> {
  const text = (tag: Tag, of = properties): string => textOf(of, tag, codePage);
  const listed = (type: number, names = ''): string =>
    (recipients.length === 0
      ? names.split(';').map((name) => mailbox(name))
      : recipients
          .filter((each) => ((numberOf(each, 'recipientType') ?? 1) & 3) === type)
          .map((each) => mailbox(text('name', each), text('smtpAddress', each), text('address', each)))
    )
      .filter(Boolean)
      .join(', ');
  const sender = mailbox(text('senderName'), text('senderSmtpAddress'), text('senderAddress'));
  const author = mailbox(text('authorName'), text('authorSmtpAddress'), text('authorAddress'));
  const isOnBehalf = author && text('authorAddress').toLowerCase() !== text('senderAddress').toLowerCase();
  const [subject, date] = [subjectOf(properties, codePage), writtenAt(properties)];
  return {
    From: isOnBehalf || !sender || (author && sender.includes('@outlook.invalid')) ? author : sender,
    Sender: isOnBehalf ? sender : '',
    'Reply-To': replyAddresses(properties).join(', '),
    To: listed(1, text('displayTo')),
    Cc: listed(2, text('displayCc')),
    Bcc: listed(3),
    Subject: canStandBare(subject) ? subject : encodedWords(subject),
    Date: date && headerDate(date),
    'Message-ID': oneLine(text('messageId')),
    'In-Reply-To': oneLine(text('inReplyTo')),
    References: oneLine(text('references')),
    Importance: ['low', '', 'high'][numberOf(properties, 'importance') ?? 1],
  };
}

/** Exchange puts a line of its own above the header, and the headers of the parts below it. */
function originalHeader(properties: Properties): Buffer {
  const { type, bytes = Buffer.of() } = properties.header ?? {};
  const raw = type === TYPES.unicode ? Buffer.from(textOf(properties, 'header')) : bytes;
  return toCrlf(Buffer.from(raw.toString('latin1').replace(/^[\r\n]+|\0/g, ''), 'latin1'));
}

/** The header that the message came with, but for what describes its body. Mail that never travelled has none. */
export function headerOf(item: Item, codePage: number): Buffer {
  const original = originalHeader(item.properties);
  const header = readHeader(original);
  const kept = header.fields.flatMap(({ name, start, end }) =>
    ABOUT_THE_BODY.test(name) ? [] : original.subarray(start, end),
  );
  const made = Object.entries(header.find('from') ? {} : fieldsFromProperties(item, codePage)).map(([name, value]) =>
    value && !header.find(name) ? headerLine(name, value.replaceAll('\r\n', '')) : '',
  );
  return Buffer.concat([...kept, Buffer.from(`${made.join('')}MIME-Version: 1.0\r\n`)]);
}
