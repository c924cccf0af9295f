export const CR = 0x0d;
export const LF = 0x0a;

const scratch = Buffer.allocUnsafeSlow(256 * 1024);
const roomFor = (length: number): Buffer => (length <= scratch.length ? scratch : Buffer.allocUnsafe(length));
const viewOf = ({ buffer, byteOffset, length }: Buffer): DataView => new DataView(buffer, byteOffset, length);

/** Whether one of these four bytes is `byte`. Every byte of every message passes through here, so they go in fours. */
function holds(word: number, byte: number): boolean {
  const differences = word ^ Math.imul(byte, 0x01010101);
  return ((differences - 0x01010101) & ~differences & 0x80808080) !== 0;
}

/** Gives every line a CRLF. Returns the same buffer where that is so already. */
export function toCrlf(bytes: Buffer): Buffer {
  const end = bytes.length;
  const input = viewOf(bytes);
  let bare = 0;
  for (let at = 0; at < end; at++) {
    while (at + 4 < end && !holds(input.getInt32(at, true), LF)) at += 4;
    if (bytes[at] === LF && (at === 0 || bytes[at - 1] !== CR)) bare++;
  }
  const ending = end === 0 || bytes[end - 1] === LF ? '' : bytes[end - 1] === CR ? '\n' : '\r\n';
  if (bare === 0 && !ending) return bytes;

  const result = Buffer.allocUnsafe(end + bare + ending.length);
  const output = viewOf(result);
  let length = 0;
  for (let at = 0; at < end; at++) {
    for (; at + 4 < end && !holds(input.getInt32(at, true), LF); at += 4, length += 4)
      output.setInt32(length, input.getInt32(at, true), true);
    if (bytes[at] === LF && (at === 0 || bytes[at - 1] !== CR)) result[length++] = CR;
    result[length++] = bytes[at] as number;
  }
  result.write(ending, length);
  return result;
}

/** The result lasts until the next call. */
export function toLf(bytes: Buffer): Buffer {
  const end = bytes.length;
  const result = roomFor(end);
  const [input, output] = [viewOf(bytes), viewOf(result)];
  let length = 0;
  for (let at = 0; at < end; at++) {
    for (; at + 4 < end && !holds(input.getInt32(at, true), CR); at += 4, length += 4)
      output.setInt32(length, input.getInt32(at, true), true);
    // After a stray CR the pair stays whole, or reading it back would take that CR for part of the line end.
    const isDropped = bytes[at] === CR && bytes[at + 1] === LF && (at === 0 || bytes[at - 1] !== CR);
    if (!isDropped) result[length++] = bytes[at] as number;
  }
  return result.subarray(0, length);
}
