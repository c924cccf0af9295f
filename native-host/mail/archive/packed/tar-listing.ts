import type { Entry, Listing } from '../listing.ts';
import { namesIn, type Pieces, whereItEnds } from './entries.ts';
import { gathered, sizeOf } from './pieces.ts';

/** POSIX's ustar and pax, and GNU's long names and large numbers. */

export const BLOCK = 512;

const LONGEST_NOTE = 1024 * 1024;
const KINDS: Record<string, Entry['is']> = {
  2: 'link',
  3: 'device',
  4: 'device',
  5: 'folder',
  6: 'device',
  D: 'folder',
};

function field(header: Buffer, start: number, length: number): Buffer {
  const bytes = header.subarray(start, start + length);
  return bytes.includes(0) ? bytes.subarray(0, bytes.indexOf(0)) : bytes;
}

function numberAt(header: Buffer, start: number, length: number): number {
  if (header[start] === 0x80)
    return header.subarray(start + 1, start + length).reduce((sum, byte) => sum * 256 + byte, 0);
  return Math.max(0, Number.parseInt(field(header, start, length).toString('latin1'), 8) || 0);
}

export function isTarHeader(header: Buffer): boolean {
  const sum = header.reduce((total, byte, at) => total + (at >= 148 && at < 156 ? 32 : byte), 0);
  return header.length === BLOCK && sum === numberAt(header, 148, 8);
}

function pathIn(header: Buffer): Buffer {
  const prefix = header.toString('latin1', 257, 263) === 'ustar\0' ? field(header, 345, 155) : Buffer.alloc(0);
  return Buffer.concat([prefix, Buffer.from('/'), field(header, 0, 100)]);
}

/** Each record is its own length, a space, `key=value` and a line end. */
function* paxRecords(bytes: Buffer): Generator<[string, Buffer]> {
  for (let at = 0; ; ) {
    const [lead, length, key] = /^([1-9]\d*) ([^=]+)=/.exec(bytes.toString('latin1', at, at + 200)) ?? [];
    if (!lead || !key) return;
    yield [key, bytes.subarray(at + lead.length, at + Number(length) - 1)];
    at += Number(length);
  }
}

export async function listTar(range: (start: number, end: number) => Pieces): Promise<Listing> {
  const entries: Entry[] = [];
  const files = new Map<string, Entry>();
  const endedBy = (fault: string): Listing => ({ entries, fault: `${fault} ${whereItEnds(entries)}` });
  /** What the headers before an entry say of it. */
  let notes = new Map<string, Buffer>();
  const noted = (key: string): number | undefined => {
    const text = String(notes.get(key));
    return /^\d{1,15}(\.\d+)?$/.test(text) ? Number.parseInt(text, 10) : undefined;
  };

  for (let at = 0, hasEnded = false; ; ) {
    const header = await gathered(range(at, at + BLOCK), BLOCK);
    if (header.length < BLOCK) return hasEnded ? { entries } : endedBy('is cut off');
    at += BLOCK;
    // Zeros mark the end, but archives that were joined go on after them.
    hasEnded = !header.some(Boolean);
    if (hasEnded) continue;
    if (!isTarHeader(header)) return endedBy('is damaged, and cannot be read');

    const type = header.toString('latin1', 156, 157);
    const isNote = 'xgLKV'.includes(type);
    const stated = (isNote ? undefined : noted('size')) ?? numberAt(header, 124, 12);
    const [start, size] = [at, /[2-6]/.test(type) ? 0 : stated];
    at += Math.ceil(size / BLOCK) * BLOCK;
    if (isNote) {
      const length = Math.min(size, LONGEST_NOTE);
      const bytes = await gathered(range(start, start + length), length);
      if (type === 'x') notes = new Map([...notes, ...paxRecords(bytes)]);
      if (type === 'L' || type === 'K') notes.set(type === 'L' ? 'path' : 'linkpath', field(bytes, 0, length));
      continue;
    }

    const names = namesIn(notes.get('path') ?? pathIn(header));
    const modified = new Date((noted('mtime') ?? numberAt(header, 136, 12)) * 1000);
    const present = await sizeOf(range(start, start + size));
    const entry: Entry = { names, is: KINDS[type] ?? 'file', size: present, modified, at: start };
    if (present < size) entry.isCut = true;
    // Dovecot copies a message to another folder as a hard link, and tar keeps its bytes once.
    const twin = type === '1' && files.get(namesIn(notes.get('linkpath') ?? field(header, 157, 100)).join('/'));
    entries.push(twin ? { ...twin, names } : type === '1' ? { ...entry, is: 'link' } : entry);
    if (entry.is === 'file' && type !== '1') files.set(names.join('/'), entry);
    notes = new Map();
  }
}
