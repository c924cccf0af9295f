/** Fills `into` from a position in a file, as far as it likes. Returns how many bytes it read; 0 at the end. */
export type ReadAt = (into: Buffer, position: number) => number;

export type Window = ReturnType<typeof createWindow>;

/** Looks at a file of any size through one buffer. */
export function createWindow(read: ReadAt, size: number, capacity = 1024 * 1024) {
  const buffer = Buffer.allocUnsafe(Math.min(capacity, size));
  let held: Buffer = buffer.subarray(0, 0);
  let heldFrom = 0;

  function fill(into: Buffer, position: number): Buffer {
    let filled = 0;
    for (let count = 1; count > 0 && filled < into.length; filled += count)
      count = read(into.subarray(filled), position + filled);
    return into.subarray(0, filled);
  }

  /** These bytes, or as many as there are. They last until the next look. */
  function view(start: number, wanted: number): Buffer {
    const length = Math.max(0, Math.min(wanted, size - start));
    if (length > buffer.length) return fill(Buffer.allocUnsafe(length), start);
    if (start < heldFrom || start + length > heldFrom + held.length) {
      // If the read fails, the buffer is half overwritten.
      held = buffer.subarray(0, 0);
      held = fill(buffer.subarray(0, Math.max(0, size - start)), start);
      heldFrom = start;
    }
    return held.subarray(start - heldFrom, start - heldFrom + length);
  }

  /** Where `needle` is next, or -1. */
  function find(needle: Buffer, from: number, until = size): number {
    for (let at = from; at + needle.length <= Math.min(until, size); ) {
      const inHand = at >= heldFrom ? heldFrom + held.length - at : 0;
      const step = inHand >= needle.length ? inHand : Math.max(buffer.length, needle.length);
      const bytes = view(at, Math.min(step, until - at));
      const index = bytes.indexOf(needle);
      if (index !== -1) return at + index;
      // The file has shrunk since it was opened.
      if (bytes.length < needle.length) break;
      at += bytes.length - needle.length + 1;
    }
    return -1;
  }

  /** Splitting takes many small looks, and making a buffer for each would cost more than the look. */
  function text(start: number, length: number): string {
    const from = start - heldFrom;
    return from >= 0 && from + length <= held.length
      ? held.toString('latin1', from, from + length)
      : view(start, length).toString('latin1');
  }

  return { size, view, find, text };
}
