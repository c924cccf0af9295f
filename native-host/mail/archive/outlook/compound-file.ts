/** [MS-CFB]: the little file system inside a .msg, as inside Office's old documents. */

export interface Storage {
  streams: Map<string, () => Buffer>;
  storages: Map<string, () => Storage>;
}

const LAST_SECTOR = 0xfffffffa;
const [ENTRY_BYTES, SMALL_SECTOR_BYTES, SMALL_STREAM_BYTES] = [128, 64, 4096];

const damaged = (): never => {
  throw new Error('It is damaged.');
};

/** The sectors that follow each other from `first`. A chain that is longer than its table runs in a circle. */
function chain(table: Buffer, first: number): number[] {
  const sectors: number[] = [];
  for (let at = first; at <= LAST_SECTOR; at = table.readUInt32LE(at * 4))
    if (at * 4 + 4 > table.length || sectors.push(at) * 4 > table.length) damaged();
  return sectors;
}

export function openCompoundFile(file: Buffer): Storage {
  const cut = (): never => {
    throw new Error(`It is cut off or damaged: it ends at byte ${file.length}, before all its parts.`);
  };
  if (file.length < 512) cut();
  const size = { 9: 512, 12: 4096 }[file.readUInt16LE(30)] ?? damaged();
  const sector = (at: number): Buffer =>
    (at + 1) * size < file.length ? file.subarray((at + 1) * size, (at + 2) * size) : cut();

  const lists = [file.subarray(76, 512)];
  for (let at = file.readUInt32LE(68), left = file.readUInt32LE(72); at <= LAST_SECTOR && left > 0; left--) {
    if (lists.push(sector(at).subarray(0, -4)) * size > file.length) damaged();
    at = sector(at).readUInt32LE(size - 4);
  }
  const [list, count] = [Buffer.concat(lists), file.readUInt32LE(44)];
  if (count * 4 > list.length || count * size > file.length) damaged();
  const table = Buffer.concat(Array.from({ length: count }, (_, index) => sector(list.readUInt32LE(index * 4))));
  const large = (first: number): Buffer => Buffer.concat(chain(table, first).map(sector));

  const directory = large(file.readUInt32LE(48));
  const entryAt = (index: number): Buffer =>
    (index + 1) * ENTRY_BYTES <= directory.length ? directory.subarray(index * ENTRY_BYTES) : damaged();
  const [smallTable, smallSectors] = [large(file.readUInt32LE(60)), large(entryAt(0).readUInt32LE(116))];
  const smallSector = (at: number) => smallSectors.subarray(at * SMALL_SECTOR_BYTES, (at + 1) * SMALL_SECTOR_BYTES);

  function stream(entry: Buffer): Buffer {
    const [first, length] = [entry.readUInt32LE(116), entry.readUInt32LE(120)];
    if (length === 0) return Buffer.of();
    const bytes = length < SMALL_STREAM_BYTES ? Buffer.concat(chain(smallTable, first).map(smallSector)) : large(first);
    return bytes.length < length ? cut() : bytes.subarray(0, length);
  }

  const owners = new Map<number, number>();
  function storage(owner: number): Storage {
    const found: Storage = { streams: new Map(), storages: new Map() };
    const members = new Set([entryAt(owner).readUInt32LE(76)]);
    for (const index of members) {
      if (index > LAST_SECTOR) continue;
      if (index === 0 || (owners.get(index) ?? owner) !== owner) damaged();
      owners.set(index, owner);
      const entry = entryAt(index);
      const [name = ''] = entry.toString('utf16le', 0, Math.min(entry.readUInt16LE(64), 64)).split('\0');
      if (entry[66] === 1) found.storages.set(name, () => storage(index));
      else found.streams.set(name, () => stream(entry));
      members.add(entry.readUInt32LE(68)).add(entry.readUInt32LE(72));
    }
    return found;
  }
  return storage(0);
}
