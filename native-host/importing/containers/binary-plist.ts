import { damaged, MAX_NESTING, tooDeep } from '../reading.ts';

export const BINARY_PLIST_MAGIC = 'bplist00';
const APPLE_EPOCH = Date.UTC(2001, 0);

/** Objects refer to each other by number, so a damaged file can loop or multiply. This reader's work is bounded. */
export function parseBinaryPlist(bytes: Buffer): unknown {
  const broken = () => damaged('its property list is broken or cut off');
  const texts = new Map<number, string>();
  // In a tree each reference is followed once, and takes at least a byte.
  let budget = bytes.length;

  function slice(at: number, length: number): Buffer {
    if (at < 0 || at + length > bytes.length) throw broken();
    return bytes.subarray(at, at + length);
  }
  const integer = (at: number, width: number): number => slice(at, width).reduce((sum, byte) => sum * 256 + byte, 0);

  const trailer = bytes.length - 32;
  const offsetWidth = integer(trailer + 6, 1);
  const referenceWidth = integer(trailer + 7, 1);
  const table = integer(trailer + 24, 8);
  if (![offsetWidth, referenceWidth].every((width) => width >= 1 && width <= 8)) throw broken();

  function object(number: number, depth: number): unknown {
    if (--budget < 0) throw broken();
    if (depth > MAX_NESTING) throw tooDeep();
    const at = integer(table + number * offsetWidth, offsetWidth);
    const kind = integer(at, 1) >> 4;
    if (kind === 0x3) return new Date(APPLE_EPOCH + slice(at + 1, 8).readDoubleBE() * 1000);
    // Numbers, booleans and data are of no use to a bookmark.
    if (![0x5, 0x6, 0xa, 0xd].includes(kind)) return null;

    const short = integer(at, 1) & 15;
    const width = short === 15 ? 2 ** (integer(at + 1, 1) & 3) : 0;
    const count = width ? integer(at + 2, width) : short;
    const start = at + 1 + (width && width + 1);
    if (kind === 0x5 || kind === 0x6) {
      const text =
        texts.get(at) ??
        (kind === 0x5
          ? slice(start, count).toString('latin1')
          : Buffer.from(slice(start, count * 2))
              .swap16()
              .toString('utf16le'));
      texts.set(at, text);
      return text;
    }
    slice(start, count * referenceWidth);
    const member = (index: number) => object(integer(start + index * referenceWidth, referenceWidth), depth + 1);
    const members = Array.from({ length: count }, (_, index) => member(index));
    return kind === 0xa
      ? members
      : Object.fromEntries(members.map((key, index) => [typeof key === 'string' ? key : '', member(count + index)]));
  }

  return object(integer(trailer + 16, 8), 0);
}
