import { createHash } from 'node:crypto';
import { type Bytes, inPieces, startingAt, topOf } from './bytes.ts';
import { ID_HEADER } from './message.ts';

/** Where a field lies in a message's bytes, its folded lines and last line end included. */
export interface Field {
  /** In lower case. */
  name: string;
  start: number;
  valueStart: number;
  end: number;
}

export interface Header {
  fields: Field[];
  find(name: string): Field | undefined;
  /** The first value of that name, unfolded, with one character for each byte. */
  get(name: string): string | undefined;
  all(name: string): string[];
}

const MAX_HEADER_BYTES = 1024 * 1024;
const FIELD_NAME = /([\x21-\x39\x3b-\x7e]+)[ \t]*:/y;

/** Finds the fields of a message with CRLF line ends. Lines that are no field are passed over. */
export function readHeader(message: Bytes, most = MAX_HEADER_BYTES): Header {
  const bytes = topOf(message);
  const top = bytes.length > most ? bytes.subarray(0, most) : bytes;
  const length = top[0] === 0x0d && top[1] === 0x0a ? 0 : top.indexOf('\r\n\r\n') + 2;
  const text = top.toString('latin1', 0, length === 1 ? top.length : length);
  const fields: Field[] = [];
  for (let start = 0, end = 0; start < text.length; start = end) {
    do end = text.indexOf('\n', end) + 1 || text.length;
    while (text[end] === ' ' || text[end] === '\t');
    FIELD_NAME.lastIndex = start;
    const name = FIELD_NAME.exec(text)?.[1]?.toLowerCase();
    if (name) fields.push({ name, start, valueStart: FIELD_NAME.lastIndex, end });
  }
  const value = ({ valueStart, end }: Field): string => text.slice(valueStart, end).replaceAll('\r\n', '').trim();
  const find = (name: string): Field | undefined => {
    const wanted = name.toLowerCase();
    return fields.find((field) => field.name === wanted);
  };
  return {
    fields,
    find,
    get(name) {
      const field = find(name);
      return field && value(field);
    },
    all: (name) => fields.filter((field) => field.name === name.toLowerCase()).map(value),
  };
}

/** What mail programs add and change as they keep a message. Ids in mailboxes depend on this list. */
const STATUS_FIELDS = new Set([
  ...['status', 'x-status', 'x-keywords', 'x-uid', 'x-uidl', 'x-imap', 'x-imapbase', 'content-length', 'lines'],
  ...['x-mozilla-status', 'x-mozilla-status2', 'x-mozilla-keys', 'x-account-key', 'x-evolution', 'x-evolution-source'],
  ...['x-gmail-labels', 'x-gm-thrid', ID_HEADER.toLowerCase()],
]);

/** The same for every copy of a message, whichever program kept it. */
export function mailId(bytes: Bytes, { fields }: Header = readHeader(bytes)): string {
  const hash = createHash('sha256');
  let from = 0;
  for (const { name, start, end } of fields) {
    if (!STATUS_FIELDS.has(name)) continue;
    hash.update(topOf(bytes).subarray(from, start));
    from = end;
  }
  for (const piece of inPieces(startingAt(bytes, from))) hash.update(piece);
  return hash.digest('hex');
}

/** The start of a `mailId`, which is enough to show damage. Second copies and mailed links change only the rest of an id. */
export const shortHash = (id: string): string => id.slice(0, 16);

/**
 * The hashes that a stored copy can be known by: its own, and that of all from our header on, since servers put lines
 * above it. The second is worked out only if it is asked for.
 */
export function* hashesOf(bytes: Bytes, header: Header = readHeader(bytes)): Generator<string> {
  yield mailId(bytes, header);
  const start = header.find(ID_HEADER)?.start;
  if (start) yield mailId(startingAt(bytes, start));
}

export function hasHash(bytes: Bytes, id: string): boolean {
  for (const hash of hashesOf(bytes)) if (hash === id) return true;
  return false;
}

/** The names of the fields that belong to the message itself, and not to the program that keeps it. */
export const contentFields = ({ fields }: Header): string[] =>
  [...new Set(fields.map(({ name }) => name))].filter((name) => !STATUS_FIELDS.has(name));

/** A lone CR becomes a line end on the way. In a field that the id leaves out, it would add lines that no hash covers. */
export function hidesFields(message: Bytes): boolean {
  const bytes = topOf(message);
  const hasLoneCr = (start: number, end: number): boolean => /\r[^\n]/.test(bytes.toString('latin1', start, end));
  const end = bytes.indexOf('\r\n\r\n');
  if (!hasLoneCr(0, Math.min(end === -1 ? bytes.length : end + 2, MAX_HEADER_BYTES))) return false;
  return readHeader(bytes).fields.some(({ name, start, end }) => STATUS_FIELDS.has(name) && hasLoneCr(start, end));
}

/**
 * Tells a message by its header alone, for copies that other programs made. Servers change case, spacing and 8-bit
 * bytes, and add fields. Without a Message-ID, only the whole header says enough.
 */
export function fingerprintOf(header: Header): string | undefined {
  const names = header.get('message-id') ? ['message-id', 'date', 'from', 'subject'] : contentFields(header);
  const text = names.map((name) => `${name}:${header.all(name)}`.replace(/[^!-~]+/g, '').toLowerCase()).join('\n');
  return text ? createHash('sha256').update(text).digest('base64url').slice(0, 22) : undefined;
}

/** The id in our header, if it has the form of one. */
export const stampOf = (header: Header): string | undefined => /^[0-9a-f]{64}$/.exec(header.get(ID_HEADER) ?? '')?.[0];
