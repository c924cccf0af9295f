import { decodeText } from './code-pages.ts';

/** The properties that are read, by their numbers in [MS-OXPROPS]. */
const TAGS = {
  importance: 0x0017,
  messageClass: 0x001a,
  subject: 0x0037,
  sentAt: 0x0039,
  authorName: 0x0042,
  replyTo: 0x004f,
  authorAddress: 0x0065,
  header: 0x007d,
  recipientType: 0x0c15,
  senderName: 0x0c1a,
  senderAddress: 0x0c1f,
  displayCc: 0x0e03,
  displayTo: 0x0e04,
  receivedAt: 0x0e06,
  messageFlags: 0x0e07,
  text: 0x1000,
  rtf: 0x1009,
  html: 0x1013,
  messageId: 0x1035,
  references: 0x1039,
  inReplyTo: 0x1042,
  lastVerb: 0x1081,
  flagStatus: 0x1090,
  name: 0x3001,
  address: 0x3003,
  createdAt: 0x3007,
  topFolder: 0x35e0,
  trashFolder: 0x35e3,
  sentFolder: 0x35e4,
  draftsFolder: 0x36d7,
  data: 0x3701,
  shortFileName: 0x3704,
  attachMethod: 0x3705,
  fileName: 0x3707,
  linkedPath: 0x370d,
  mimeType: 0x370e,
  contentId: 0x3712,
  contentLocation: 0x3713,
  smtpAddress: 0x39fe,
  internetCodePage: 0x3fde,
  locale: 0x3ff1,
  codePage: 0x3ffd,
  senderSmtpAddress: 0x5d01,
  authorSmtpAddress: 0x5d02,
  rowId: 0x67f2,
} as const;

export type Tag = keyof typeof TAGS;

const NAMES = new Map<number, Tag>(Object.entries(TAGS).map(([name, id]) => [id, name as Tag]));
export const tagOf = (id: number): Tag | undefined => NAMES.get(id);

/** [MS-OXCDATA] §2.11.1. */
export const TYPES = { integer: 0x03, object: 0x0d, ansi: 0x1e, unicode: 0x1f, time: 0x40, binary: 0x102 } as const;

export type Properties = Partial<Record<Tag, { type: number; bytes: Buffer }>>;

/** What Outlook keeps of a message, appointment or the like, in whichever kind of file. */
export interface Item {
  properties: Properties;
  recipients: Properties[];
  attachments: { properties: Properties; embedded?: Item }[];
}

export const EMBEDDED_MESSAGE = 5;

/** Bounds the work that a damaged file can cause. */
export function checkDepth(depth: number): void {
  if (depth > 50) throw new Error('Its attached messages are more than 50 deep.');
}

export function numberOf(properties: Properties, tag: Tag): number | undefined {
  const { type, bytes } = properties[tag] ?? {};
  return type === TYPES.integer && bytes && bytes.length >= 4 ? bytes.readUInt32LE() : undefined;
}

export function textOf(properties: Properties, tag: Tag, codePage = 1252): string {
  const { type, bytes } = properties[tag] ?? {};
  if (!bytes) return '';
  return (type === TYPES.unicode ? bytes.toString('utf16le') : decodeText(bytes, codePage)).replaceAll('\0', '');
}

/** Times count tenths of a microsecond from 1601. Outlook writes the year 4501 for "none". */
export function timeOf(properties: Properties, tag: Tag): Date | undefined {
  const { type, bytes } = properties[tag] ?? {};
  if (type !== TYPES.time || !bytes || bytes.length < 8) return undefined;
  const time = new Date(Number(bytes.readBigUInt64LE() / 10_000n) - 11_644_473_600_000);
  return time.getUTCFullYear() > 1970 && time.getUTCFullYear() < 4500 ? time : undefined;
}
