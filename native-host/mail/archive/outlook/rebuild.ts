import { isAscii, isUtf8 } from 'node:buffer';
import { detectMimeType } from 'nodemailer/lib/mime-funcs';
import { readHeader } from '../../header.ts';
import { toCrlf } from '../../line-ends.ts';
import type { Flag } from '../../message.ts';
import { flagsWhere } from '../flags.ts';
import { otherKind } from './classes.ts';
import { charsetOf, systemCodePage } from './code-pages.ts';
import { headerOf, oneLine, writtenAt } from './fields.ts';
import { field, filePart, multipart, type Part, textPart } from './parts.ts';
import { type Item, numberOf, type Properties, type Tag, TYPES, textOf } from './properties.ts';
import { type RichText, readRichText } from './rtf.ts';

/**
 * Outlook keeps properties, not MIME. A message's id is a hash of the bytes made here, so they depend on the item
 * alone, and any change to them makes a second upload send that mail again.
 */

export interface Rebuilt {
  bytes: Buffer;
  date?: Date;
  flags: Flag[];
  keywords: string[];
  /** What the message lacks. Each follows "A message" in a sentence. */
  gaps: string[];
}

export const codePageOf = (properties: Properties): number | undefined =>
  systemCodePage(
    numberOf(properties, 'codePage'),
    numberOf(properties, 'locale'),
    numberOf(properties, 'internetCodePage'),
  );

const plainPart = (text: string): Part => textPart('plain', toCrlf(Buffer.from(text)));

/** HTML that Outlook has as bytes stays those bytes, under the name of their code page. */
function htmlOf(properties: Properties, codePage: number): { bytes: Buffer; charset?: string } {
  const { html } = properties;
  if (html?.type !== TYPES.binary) return { bytes: Buffer.from(textOf(properties, 'html', codePage)) };
  const bytes = html.bytes.at(-1) === 0 ? html.bytes.subarray(0, -1) : html.bytes;
  const named = charsetOf(numberOf(properties, 'internetCodePage'));
  return { bytes, charset: named ?? (isUtf8(bytes) ? 'utf-8' : charsetOf(codePage)) };
}

function bodyOf(properties: Properties, codePage: number) {
  const own = htmlOf(properties, codePage);
  const packed = own.bytes.length === 0 ? properties.rtf?.bytes : undefined;
  const rich: RichText = packed?.length ? readRichText(packed) : {};
  const text = textOf(properties, 'text', codePage) || rich.text || '';
  const html = rich.html ? { bytes: Buffer.from(rich.html) } : own;
  const hasHtml = html.bytes.length > 0;
  const forms = [
    ...(text || !hasHtml ? [plainPart(text)] : []),
    ...(hasHtml ? [textPart('html', html.bytes, html.charset)] : []),
  ];
  return { part: multipart('alternative', forms), html: html.bytes, rtf: rich.rtf };
}

function namedAs(type: string, name: string, disposition = 'attachment'): string {
  return (
    field('Content-Type', type, name ? { name } : {}) +
    field('Content-Disposition', disposition, name ? { filename: name } : {})
  );
}

/** RFC 2045 §6.4 allows no base64 for `message` and `multipart`. */
function typeOf(declared: string, name: string): string {
  const type = /^[\w.+-]+\/[\w.+-]+/.exec(declared)?.[0].toLowerCase() ?? detectMimeType(name);
  return /^(message|multipart)\//.test(type) ? 'application/octet-stream' : type;
}

function attachmentOf({ properties, embedded }: Item['attachments'][number], html: Buffer, context: Context) {
  const text = (tag: Tag): string => oneLine(textOf(properties, tag, context.codePage));
  const name = text('fileName') || text('shortFileName') || text('name');
  if (embedded) {
    const kind = otherKind(embedded.properties);
    if (kind) context.gaps.push(`keeps only the title and text of an attached ${kind}`);
    const message = messagePart(embedded, context);
    const encoding = message.some((piece) => !isAscii(piece)) ? 'Content-Transfer-Encoding: 8bit\r\n' : '';
    return { part: [Buffer.from(`${namedAs('message/rfc822', '')}${encoding}\r\n`), ...message] };
  }
  if (!properties.data) {
    context.gaps.push(`lacks the attachment "${name}", which is not in Outlook's file`);
    return { part: plainPart(`Outlook's file does not hold the attachment "${name}". ${text('linkedPath')}`.trim()) };
  }
  const [id = '', location = ''] = [text('contentId'), text('contentLocation')].map((each) =>
    each.replace(/[^!-~]|[<>]/g, ''),
  );
  const isInline = Boolean((id && html.includes(`cid:${id}`)) || (location && html.includes(location)));
  const fields =
    namedAs(typeOf(text('mimeType'), name), name, isInline ? 'inline' : 'attachment') +
    (id && `Content-ID: <${id}>\r\n`) +
    (location && `Content-Location: ${location}\r\n`);
  return { part: filePart(fields, properties.data.bytes), isInline };
}

/** [MS-OXOSMIME] §2.1: signed or encrypted mail has its whole body, as it came, in its only attachment. */
function securedBody({ properties, attachments }: Item): Part | undefined {
  const bytes = attachments.length === 1 ? attachments[0]?.properties.data?.bytes : undefined;
  const name = textOf(properties, 'messageClass');
  if (!bytes || !/\.SMIME(\.MultipartSigned)?$/i.test(name)) return undefined;
  if (/\.SMIME$/i.test(name)) return filePart(namedAs('application/pkcs7-mime', 'smime.p7m'), bytes);
  const entity = toCrlf(bytes);
  const { fields } = readHeader(entity);
  if (!fields.some(({ name }) => name === 'content-type')) return undefined;
  const own = fields.flatMap(({ name, start, end }) =>
    name.startsWith('content-') ? entity.subarray(start, end) : [],
  );
  return [...own, entity.subarray(fields.at(-1)?.end)];
}

interface Context {
  codePage: number;
  gaps: string[];
}

function contentOf(item: Item, context: Context): Part {
  const { part, html, rtf } = bodyOf(item.properties, context.codePage);
  const attached = item.attachments.map((attachment) => attachmentOf(attachment, html, context));
  return multipart('mixed', [
    multipart('related', [part, ...attached.filter(({ isInline }) => isInline).map(({ part }) => part)]),
    ...(rtf ? [filePart(namedAs('application/rtf', 'message.rtf'), rtf)] : []),
    ...attached.filter(({ isInline }) => !isInline).map(({ part }) => part),
  ]);
}

function messagePart(item: Item, outer: Context): Part {
  const context = { ...outer, codePage: codePageOf(item.properties) ?? outer.codePage };
  return [headerOf(item, context.codePage), ...(securedBody(item) ?? contentOf(item, context))];
}

export function rebuild(item: Item): Rebuilt {
  const { properties } = item;
  const gaps: string[] = [];
  // [MS-OXCMSG] §2.2.1.6, [MS-OXOFLAG] §2.2.1.1 and [MS-OXOMSG] §2.2.1.14.
  const [status, verb] = [numberOf(properties, 'messageFlags') ?? 0, numberOf(properties, 'lastVerb')];
  return {
    bytes: Buffer.concat(messagePart(item, { codePage: 1252, gaps })),
    date: writtenAt(properties),
    flags: flagsWhere({
      seen: status & 1,
      answered: verb === 102 || verb === 103,
      flagged: numberOf(properties, 'flagStatus') === 2,
      draft: status & 8,
    }),
    keywords: verb === 104 ? ['$Forwarded'] : [],
    gaps,
  };
}
