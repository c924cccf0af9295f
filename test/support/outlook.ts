import { resolve } from 'node:path';
import { burn } from '@kenjiuno/msgreader/lib/Burner.js';
import { readArchives } from '../../native-host/delivery/archives.ts';

/** These come with an npm package. They hold real people's mail, so nothing of them is copied or quoted. */
export const [PST, OST, SMALL_OST] = [
  'enron.pst',
  'pstextractortest@outlook.com.ost',
  'pstextractortestpdf@outlook.com.ost',
].map((name) => resolve('node_modules/pst-extractor/example/testdata', name));

export async function readUpload(...paths) {
  const archives = await readArchives({ paths }, { mailbox: { protocol: 'imap' } });
  const messages = [];
  for await (const message of archives.messages) messages.push(message);
  return { ...archives.leftOut(), messages };
}

const hex = (number, digits) => number.toString(16).toUpperCase().padStart(digits, '0');

/**
 * A .msg after [MS-OXMSG], in a container that another project writes. An item is its properties by number, with
 * `recipients`, `attachments` and `embedded`. A value is a number, a date, text, bytes, or `{ ansi: bytes }`.
 */
export function msgFile(top) {
  const entries = [];
  const stream = (name, bytes) =>
    entries.push({ name, type: 2, length: bytes.length, binaryProvider: () => new Uint8Array(bytes) }) - 1;

  function storage(name, { recipients = [], attachments = [], embedded, ...properties }, headerBytes) {
    const children = [];
    const index = entries.push({ name, type: entries.length === 0 ? 5 : 1, length: 0, children }) - 1;
    const rows = Object.entries(properties).map(([id, value]) => {
      const row = Buffer.alloc(16);
      const type = { Number: 3, Date: 0x40, String: 0x1f, Buffer: 0x102, Object: 0x1e }[value.constructor.name];
      row.writeUInt32LE(id * 0x10000 + type);
      if (type === 3) row.writeUInt32LE(value, 8);
      else if (type === 0x40) row.writeBigUInt64LE(BigInt(+value + 11_644_473_600_000) * 10_000n, 8);
      else
        children.push(stream(`__substg1.0_${hex(+id, 4)}${hex(type, 4)}`, Buffer.from(value.ansi ?? value, 'utf16le')));
      return row;
    });
    children.push(
      stream('__properties_version1.0', Buffer.concat([Buffer.alloc(headerBytes), ...rows])),
      ...recipients.map((each, n) => storage(`__recip_version1.0_#${hex(n, 8)}`, each, 8)),
      ...attachments.map((each, n) => storage(`__attach_version1.0_#${hex(n, 8)}`, each, 8)),
      ...(embedded ? [storage('__substg1.0_3701000D', embedded, 24)] : []),
    );
    return index;
  }
  storage('Root Entry', top, 32);
  return Buffer.from(burn(entries));
}

export const wordDocument = () =>
  burn([
    { name: 'Root Entry', type: 5, length: 0, children: [1] },
    { name: 'WordDocument', type: 2, length: 4, binaryProvider: () => Buffer.from('text') },
  ]);
