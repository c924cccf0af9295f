import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import type { Entry, Listing } from '../listing.ts';
import type { Window } from '../window.ts';
import { namesIn } from './entries.ts';

/** The sections are those of PKWARE's APPNOTE. */

export const LOCAL = 'PK\x03\x04';
export const CENTRAL = 'PK\x01\x02';
const END = 'PK\x05\x06';

/** It stands for a number that is in the zip64 field. */
const TOO_LARGE = 0xffffffff;
const UNIX = 3;

export interface ZipEntry extends Entry {
  flags: number;
  method: number;
  crc: number;
  packedSize: number;
}

export const isEncrypted = ({ flags }: ZipEntry): boolean => (flags & 1) > 0;

const long = (bytes: Buffer, at: number): number => Number(bytes.readBigUInt64LE(at));

function extraFields(bytes: Buffer): Map<number, Buffer> {
  const fields = new Map<number, Buffer>();
  for (let at = 0; at + 4 <= bytes.length; at += 4 + bytes.readUInt16LE(at + 2))
    fields.set(bytes.readUInt16LE(at), bytes.subarray(at + 4, at + 4 + bytes.readUInt16LE(at + 2)));
  return fields;
}

/** §4.4.6: the packer's local time. */
function dosTime(time: number, date: number): Date {
  const [year, month, day] = [1980 + (date >> 9), ((date >> 5) & 15) - 1, date & 31];
  return new Date(year, month, day, time >> 11, (time >> 5) & 63, (time & 31) * 2);
}

/** §4.3.7 and §4.3.12: the header before an entry's bytes, or its record in the directory. They share a middle. */
export function recordAt(file: Window, at: number, signature: string): { entry: ZipEntry; end: number } | undefined {
  const isCentral = signature === CENTRAL;
  const [length, middle] = isCentral ? [46, 8] : [30, 6];
  if (at + length > file.size || file.text(at, 4) !== signature) return undefined;
  const fixed = Buffer.from(file.view(at, length));
  const [short, word] = [
    (from: number) => fixed.readUInt16LE(middle + from),
    (from: number) => fixed.readUInt32LE(middle + from),
  ];
  const rest = file.view(at + length, short(20) + short(22));
  if (rest.length < short(20) + short(22)) return undefined;
  const extra = extraFields(rest.subarray(short(20)));

  // §4.5.3: it has only the numbers that did not fit, in this order.
  const zip64 = extra.get(1) ?? Buffer.alloc(0);
  let taken = 0;
  const widened = (value: number): number =>
    value === TOO_LARGE && taken * 8 + 8 <= zip64.length ? long(zip64, 8 * taken++) : value;
  const [size, packedSize] = [widened(word(16)), widened(word(12))];
  const start = isCentral ? widened(fixed.readUInt32LE(42)) : at;

  // Many packers write UTF-8 without saying so. §4.6.9 is a second name, in UTF-8.
  const isUnix = isCentral && fixed[5] === UNIX;
  const raw = extra.get(0x7075)?.subarray(5) ?? rest.subarray(0, short(20));
  const path = iconv.decode(raw, isUtf8(raw) ? 'utf8' : isUnix ? 'latin1' : 'cp437').replaceAll('\\', '/');
  const isLink = isUnix && fixed.readUInt16LE(40) >> 12 === 0o12;
  const stamp = extra.get(0x5455);
  const hasStamp = stamp && stamp.length >= 5 && stamp.readUInt8(0) & 1;
  const entry: ZipEntry = {
    names: namesIn(path),
    is: path.endsWith('/') ? 'folder' : isLink ? 'link' : 'file',
    size,
    modified: hasStamp ? new Date(stamp.readUInt32LE(1) * 1000) : dosTime(short(4), short(6)),
    at: start,
    flags: short(0),
    method: short(2),
    crc: word(8),
    packedSize,
  };
  return { entry, end: at + length + rest.length + (isCentral ? short(24) : 0) };
}

/** §4.3.14 to §4.3.16. It has to end where its own record starts, or this is the end of a zip inside a cut one. */
function directoryBefore(file: Window, record: number): [start: number, end: number] | undefined {
  if (record + 22 > file.size) return undefined;
  const isZip64 = record >= 20 && file.text(record - 20, 4) === 'PK\x06\x07';
  const end = isZip64 ? long(file.view(record - 12, 8), 0) : record;
  if (isZip64 && (end + 56 > file.size || file.text(end, 4) !== 'PK\x06\x06')) return undefined;
  const bytes = file.view(end, 56);
  const [size, start] = isZip64 ? [long(bytes, 40), long(bytes, 48)] : [bytes.readUInt32LE(12), bytes.readUInt32LE(16)];
  return start + size === end ? [start, end] : undefined;
}

/** What the directory at the end lists, if it is there and whole. The listing stops after `most` entries. */
export function readDirectory(file: Window, most = Infinity): Listing<ZipEntry> | undefined {
  const tailFrom = Math.max(0, file.size - 22 - 0xffff);
  const records = [...file.text(tailFrom, file.size - tailFrom).matchAll(new RegExp(END, 'g'))];
  const directory = records.map(({ index }) => directoryBefore(file, tailFrom + index)).findLast(Boolean);
  if (!directory) return undefined;
  const entries: ZipEntry[] = [];
  for (let [at, end] = directory; at < end && entries.length < most; ) {
    const record = recordAt(file, at, CENTRAL);
    if (!record || record.end > end) return undefined;
    entries.push(record.entry);
    at = record.end;
  }
  return { entries };
}
