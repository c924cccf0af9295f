export const MEGABYTE = 1024 * 1024;
export const DAY = 86_400_000;

export const LIMITS = {
  bookmarkFileBytes: 256 * MEGABYTE,
  linksPerFile: 500_000,
  folderDepth: 200,
  fieldBytes: 64 * 1024,
  /** Of a page's text. Escaped as JSON it can double, and must still fit a native message. */
  textBytes: 500_000,
  messageBytes: 150 * MEGABYTE,
  /** A larger message is read from a file in pieces, and not held in memory. */
  heldBytes: 8 * MEGABYTE,
  /** Of a page that the host fetches, after unpacking. */
  pageBytes: 20 * MEGABYTE,
  pageSeconds: 30,
  redirects: 10,
  /** More new bookmarks than this, found in a browser at once, wait for approval. */
  withoutApproval: 50,
} as const;

const encoder = new TextEncoder();

/** Splits items into pages that fit a native message; browsers close the port past one megabyte. */
export function* inPages<T>(items: Iterable<T>, maxBytes = MEGABYTE / 2): Generator<T[]> {
  let page: T[] = [];
  let bytes = 0;
  for (const item of items) {
    const size = encoder.encode(JSON.stringify(item)).length + 1;
    if (page.length > 0 && bytes + size > maxBytes) {
      yield page;
      page = [];
      bytes = 0;
    }
    page.push(item);
    bytes += size;
  }
  if (page.length > 0) yield page;
}

export function exceedsField(text: string): boolean {
  return text.length * 3 > LIMITS.fieldBytes && encoder.encode(text).length > LIMITS.fieldBytes;
}
