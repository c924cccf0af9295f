import { checkSize, damaged } from '../reading.ts';

export const MOZLZ4_MAGIC = 'mozLz40\0';

/** The magic, the size unpacked, then one raw LZ4 block. Every step is checked, which lz4js does not do. */
export function unpackMozLz4(packed: Buffer): Buffer {
  const broken = () => damaged('its compressed data is broken or cut off');
  if (packed.length < 12) throw broken();
  checkSize(packed.readUInt32LE(8));
  const output = Buffer.alloc(packed.readUInt32LE(8));
  let read = 12;
  let written = 0;

  function byte(): number {
    if (read >= packed.length) throw broken();
    return packed[read++] as number;
  }

  /** Four bits that are all set are continued in the bytes that follow. */
  function length(nibble: number): number {
    let total = nibble;
    for (let more = nibble === 15 ? 255 : 0; more === 255; total += more) more = byte();
    return total;
  }

  while (written < output.length) {
    const token = byte();
    const literals = length(token >> 4);
    if (packed.copy(output, written, read, read + literals) < literals) throw broken();
    read += literals;
    written += literals;
    if (written === output.length) break;
    const distance = byte() | (byte() << 8);
    const end = written + length(token & 15) + 4;
    if (distance === 0 || distance > written || end > output.length) throw broken();
    // A match may overlap what it writes, so it goes byte by byte.
    for (; written < end; written++) output[written] = output[written - distance] as number;
  }
  return output;
}
